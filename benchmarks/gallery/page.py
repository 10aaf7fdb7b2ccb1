"""docs/gallery.md, from the gallery's numbers."""

from typing import Any

from mindelec_mad.inputs.published import published
from reproduce.record import markdown_table, origin

from .problems import ENTRIES, TIGHTEST

_OPENING = f"""# Gallery

These are the usual benchmarks of physics-informed networks, and four problems that show what \
else a family can state. Each is one file of at most 40 lines in \
[examples/gallery](../examples/gallery), with no scales, weights or settings. To solve one \
yourself, run this in a clone:

```py
import mindelec_mad as mad
from examples.gallery.fin import TASK, Fin

mad.pretrain(Fin).solve(TASK, tolerance=1e-3).plot("fin.png")
```

## Errors and times

Each family is pre-trained with the defaults, and its task is then solved twice. The first solve \
has the target as its tolerance. The second asks for {TIGHTEST:g}, and so shows how far the \
network goes before it stops gaining. Near that limit the error wanders from step to step, so \
the second solve may end a little above the first. Errors are relative L2 errors.
"""

_REFERENCES = """## The references

[benchmarks/gallery](../benchmarks/gallery) computes the true solutions with code that shares \
nothing with the networks. The shock, Allen–Cahn and Korteweg–de Vries use Fourier modes. The \
holes and the fin are sums of fundamental solutions, and the cavity uses Galerkin's method for \
its stream function. The others have formulas or series. Each of these takes a few seconds at \
most, which is less than any pre-training here.

Where the public solutions are at hand, `tests/reproduce/test_gallery.py` checks ours against \
them. Those are the shock of Maziar Raissi's PINNs, Allen–Cahn and Korteweg–de Vries of jaxpi2, \
and the holes and the cavity of PINNacle.

The cavity's true error is that of its velocity. Its estimate takes in the pressure too, which \
is harder at the corners of the lid.
"""


def summary_table(problems: dict[str, Any]) -> str:
    rows = []
    for name, found in problems.items():
        entry, first, limit = ENTRIES[name], found["to_target"], found["to_the_limit"]
        rows.append(
            [
                entry.title,
                f"{entry.target:.0e}",
                f"{first['true_error']:.1e}",
                f"{first['estimated_error']:.1e}"
                + ("" if first["converged"] else ", not converged"),
                f"{found['pretrain_seconds']:.0f} s",
                f"{first['seconds']:.1f} s",
                f"{limit['true_error']:.1e} in {limit['seconds']:.0f} s",
                f"{found['peak_gb']:.1f} GB",
            ]
        )
    header = ["Problem", "Target", "True error", "Estimate", "Pre-training", "Solve"]
    return markdown_table([*header, "At its limit", "Memory"], rows)


def _others(problems: dict[str, Any]) -> list[str]:
    rows, best = [], published()["gallery"]
    for name, found in problems.items():
        if (peer := found.get("deepxde")) or name in best:
            theirs = f"{peer['error']:.1e} in {peer['seconds']:.0f} s" if peer else ""
            reported = "{error:.1e} ({by})".format(**best[name]) if name in best else ""
            rows.append(
                [
                    ENTRIES[name].title,
                    f"{found['to_the_limit']['true_error']:.1e}",
                    theirs,
                    reported,
                ]
            )
    return [
        "## Beside other solvers\n",
        "DeepXDE gets the time of our pre-training and our longer solve together. It has the "
        "settings of the nearest example in its own repository, whose schedule of Adam and then "
        "L-BFGS is cut to that time. Those examples are meant to run far longer, and would then "
        "do better; an error of some tenths means that it has not begun to converge. Their loss "
        "terms have equal weights, which a user could tune. The last column is what other work "
        "reports, with far more computing; we did not rerun it.\n",
        markdown_table(["Problem", "MAD-LM at its limit", "DeepXDE", "Lowest reported"], rows),
    ]


def gallery_page(record: dict[str, Any]) -> str:
    problems = record["problems"]
    parts = [_OPENING, summary_table(problems), f"{origin(record)}\n", *_others(problems)]
    for name, found in problems.items():
        entry, note = ENTRIES[name], ""
        if entry.baseline:
            rise = found["to_target"]["error_of_rise"]
            note = f" Relative to the rise over {entry.baseline:g} K, the true error is {rise:.1e}."
        parts += [
            f"## {entry.title}\n",
            f"{entry.description} The file is [{name}.py](../examples/gallery/{name}.py).{note}\n",
            f"![{entry.title}](gallery/{name}.png)\n",
        ]
    return "\n".join([*parts, _REFERENCES])
