"""Checks to run before a long job.

With --config: the family's residuals must vanish on its known solution.
Without: the device must give the gradients of float64 finite differences, and train a small model.
Exit status: 0 passed, 2 bad input or a wrong residual, 3 the device failed.
"""

from .checks.device import check_device
from .checks.family import check_family
from .commands import cli
from .experiment.experiment import Experiment
from .inputs.configs import load_config


def main() -> int:
    parser = cli.Parser("python -m mindelec_mad.check", __doc__)
    parser.add_argument("--config", help="check this config's family, and not the device")
    parser.add_argument("--backend", choices=["auto", "fused", "portable"], default="auto")
    arguments = parser.parse_args()
    if arguments.config:
        for name, misfit in check_family(Experiment(load_config(arguments.config)).family).items():
            print(f"ok      {name}: the residual is {misfit:.1g} of its terms")
        return 0
    status = 0
    for finding in check_device(arguments.device, arguments.backend):
        verdict = "ok" if finding.passed else "FAILED"
        print(
            f"{verdict:<8}{finding.subject}: {finding.error:.1g} (limit {finding.limit:g})",
            flush=True,
        )
        status = status if finding.passed else cli.NOT_TRUSTED
    return status


if __name__ == "__main__":
    cli.run(main)
