"""Run the tests that need a card, and time a step on it beside PyTorch and JAX."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from mindelec_mad.commands import cli
from mindelec_mad.inputs.configs import load_config
from mindelec_mad.methods import start_method
from mindelec_mad.problems.experiment import Experiment
from mindelec_mad.runtime import start
from reproduce.forecast import step_seconds
from reproduce.record import ROOT, write_record

from ..speed import side_ours
from ..speed.fingerprint import of_the_papers_pretraining
from ..speed.problem import milliseconds
from .library import example, passes

FAMILIES = ("burgers", "maxwell", "laplace")
_PEERS, _PEER_SECONDS, _AGREEMENT = ("pytorch", "jax"), 40, 1e-3


def passes_ms(family: str, library: Path) -> float:
    """The operator's two passes with their copies, on the problem that the peers get."""
    experiment = side_ours.equation_only(family)
    network, (term,) = experiment.config.network, experiment.terms
    sizes = (len(network.input_factors), network.layers - 2, network.width, term.channels)
    arrays = example(len(term.streams), (1, side_ours.POINTS, *sizes), term.features)
    return milliseconds(lambda: passes(library, term.streams, arrays), 1.0)


def peer_ms(peer: str, family: str, python: str, folder: Path, ours: np.ndarray) -> float | str:
    """Its fastest form, or why there is no time."""
    # Our path may hold a NumPy that is too old for it.
    environment = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "PYTHONSAFEPATH")}
    try:
        result = subprocess.run(
            [python, "-m", f"benchmarks.speed.side_{peer}", folder, family, peer, "GPU"],
            cwd=ROOT,
            env=environment | {"XLA_PYTHON_CLIENT_PREALLOCATE": "false"},
            capture_output=True,
            text=True,
            timeout=_PEER_SECONDS,
            check=False,
        )
    except subprocess.TimeoutExpired:
        return f"no answer in {_PEER_SECONDS} s"
    if result.returncode:
        reasons = [line for line in result.stderr.splitlines() if "Error" in line]
        return reasons[-1] if reasons else f"exit status {result.returncode}"
    theirs = np.load(folder / f"{family}-{peer}.npz")
    gap = np.linalg.norm(theirs["gradient"] - ours) / np.linalg.norm(ours)
    if not gap <= _AGREEMENT:
        raise SystemExit(f"{peer} and fused disagree on {family} by {gap:.2g}.")
    return min(json.loads(str(theirs["forms"])).values())


def measure(family: str, library: Path, python: str, folder: Path) -> dict[str, Any]:
    inputs = side_ours.peer_inputs(family)
    np.savez(folder / f"{family}.npz", **inputs)
    step = side_ours.step_on("GPU", family, "fused", inputs)
    gradient = np.concatenate([block.ravel() for block in step()[1]])
    numbers: dict[str, Any] = {"passes_ms": passes_ms(family, library)}
    numbers["graph_ms"] = milliseconds(step, 1.0)
    numbers["peers_ms"] = peers = {p: peer_ms(p, family, python, folder, gradient) for p in _PEERS}
    if times := [ms for ms in peers.values() if not isinstance(ms, str)]:
        numbers["best_peer_over_passes"] = min(times) / numbers["passes_ms"]

    config = load_config(family, "paper", {"backend": "fused"})
    method = start_method(Experiment(config), "GPU")
    seconds = step_seconds(method, config.pretrain, config.tasks.pretrain, 1000)
    forecast = config.pretrain.steps * seconds / 60
    return numbers | {"whole_step_ms": 1000 * seconds, "pretraining_minutes_forecast": forecast}


def main() -> int:
    parser = argparse.ArgumentParser("benchmarks/gpu.sh", description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("runs/gpu"), metavar="DIR")
    parser.add_argument("--peers", default=sys.executable, metavar="PYTHON", help="one with them")
    arguments = parser.parse_args()
    card = start("GPU", "fused").card
    assert card is not None
    tests = [sys.executable, "-m", "pytest", "-q", "-m", "gpu", "-p", "no:cacheprovider"]
    have_passed = subprocess.call([*tests, "tests/card"], cwd=ROOT) == 0
    facts = {
        "card": card.chip.name,
        "compute_capability": card.chip.capability / 10,
        "driver_cuda": "{}.{}".format(*card.chip.cuda),
        "toolkit_cuda": "{}.{}".format(*card.toolkit.version),
        "tests_passed": have_passed,
    }
    numbers: dict[str, Any] = {}
    with tempfile.TemporaryDirectory() as folder:
        for family in FAMILIES:
            numbers[family] = measure(family, card.library, arguments.peers, Path(folder))
            print(family, json.dumps(numbers[family]), flush=True)
            found = of_the_papers_pretraining()
            write_record(
                arguments.out / "gpu.json", "bash benchmarks/gpu.sh", numbers, found, **facts
            )
    print(f"Written to {arguments.out}.")
    return 0 if have_passed else cli.NOT_TRUSTED


cli.run(main)
