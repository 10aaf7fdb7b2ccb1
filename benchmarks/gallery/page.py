"""docs/gallery.md, from the gallery's numbers."""

import math
from typing import Any

from mindelec_mad.inputs.published import published
from mindelec_mad.solving.report import Measurement
from reproduce.record import ROOT, markdown_table, origin

from ..trust.quantities import in_words
from .problems import ENTRIES, TIGHTEST

PICTURES = ROOT / "docs" / "gallery"
_LINES = [len(entry.path.read_text(encoding="utf-8").splitlines()) for entry in ENTRIES.values()]
_SCORES = ["Problem", "Target", "True error", "Estimate"]

_OPENING = f"""# Gallery

These are the usual benchmarks of physics-informed networks and of finite elements, and some \
problems that show what else a family can state. Each is one file of {min(_LINES)} to \
{max(_LINES)} lines in [examples/gallery](../examples/gallery), with no scales, weights or \
settings. Errors on this page are relative L2 errors. To solve one yourself, run this in a clone:

```py
import mindelec_mad as mad
from examples.gallery.fin import TASK, Fin

mad.solve_task(Fin, TASK, tolerance=1e-3).plot("fin.png")
```

[Speed](speed.md#linear-problems) sets the linear ones beside finite elements.
"""

_ALONE = """## With no pre-training

`solve_task` has the target as its tolerance. Its time includes the error estimate, and leaves \
out the start of the process. The last three columns are what the solver chose: the size of the \
linear block, the windows of time, and the corners, holes and jumps that got inputs of their own.
"""

_PRETRAINED = f"""## With pre-training

A family with a `draw` is pre-trained with the defaults, and its task is solved twice. The first \
solve has the target as its tolerance. The second asks for {TIGHTEST:g}, and stops when it meets \
that or gains no more. It can end above the first: near the network's limit the error wanders, \
and a linear problem often passes its tolerance by several digits.
"""

_QUANTITIES = """## Quantities

These are the [quantities](quantities.md) that the files name, each with its estimated error.
"""

_REFERENCES = """## The references

[benchmarks/gallery](../benchmarks/gallery) computes the true solutions with code that shares \
nothing with the networks. The shock, Allen–Cahn, Korteweg–de Vries and Kuramoto–Sivashinsky use \
Fourier modes. The holes, the fin and the two solids are sums of fundamental solutions, and the \
cavity uses Galerkin's method for its stream function. The re-entrant corner and T4 use the \
rational functions of Gopal and Trefethen, and LE1 the complex potentials of Kolosov and \
Muskhelishvili. The others have formulas or series. Each of these takes a few seconds at most.

Where the public solutions are at hand, `tests/benchmarks/test_gallery.py` checks ours against \
them. Those are the shock of Maziar Raissi's PINNs, Allen–Cahn and Korteweg–de Vries of jaxpi2, \
and the holes and the cavity of PINNacle. It also holds Kirsch's plate, the corner, T4 and LE1 to \
their published values.

The cavity's true error is that of its velocity. Its estimate takes in the pressure too, which \
is harder at the corners of the lid.
"""


def _scores(name: str, variant: str, found: dict[str, Any]) -> list[str]:
    """The cells under _SCORES."""
    entry = ENTRIES[name]
    return [
        ", ".join(filter(None, [entry.title, variant])),
        f"{entry.target:.0e}",
        f"{found['true_error']:.1e}",
        f"{found['estimated_error'] or math.inf:.1e}"
        + ("" if found["converged"] else ", not converged"),
    ]


def alone_table(problems: dict[str, Any]) -> str:
    rows = [
        [
            *_scores(name, variant, found),
            f"{found['seconds']:.1f} s",
            found["sines"],
            found["windows"],
            len(found["rough_places"]),
        ]
        for name, by_variant in problems.items()
        for variant, found in by_variant.items()
    ]
    return markdown_table([*_SCORES, "Time", "Sines", "Windows", "Rough places"], rows)


def pretrained_table(problems: dict[str, Any]) -> str:
    rows = []
    for name, found in problems.items():
        first, limit = found["to_target"], found["to_the_limit"]
        rows.append(
            [
                *_scores(name, "", first),
                f"{found['pretrain_seconds']:.0f} s",
                f"{first['seconds']:.1f} s",
                f"{limit['true_error']:.1e} in {limit['seconds']:.0f} s"
                + ", not converged" * (not limit["converged"]),
                f"{found['peak_gb']:.1f} GB",
            ]
        )
        for variant, own in found.get("variants", {}).items():
            rows.append([*_scores(name, variant, own), "", f"{own['seconds']:.1f} s", "", ""])
    header = [*_SCORES, "Pre-training", "Solve", f"Asked for {TIGHTEST:g}", "Memory"]
    return markdown_table(header, rows)


def _values(alone: dict[str, Any], pretrained: dict[str, Any]) -> list[str]:
    rows, results = [], []
    for name, by_variant in alone.items():
        known, trained = published()["gallery_values"].get(name), pretrained.get(name, {})
        theirs = "{value} ± {within:g} ({by})".format(**known) if known else ""
        others = {"": trained.get("to_target"), **trained.get("variants", {})}
        for variant, found in by_variant.items():
            both = [found, others.get(variant) or {}]
            results += [each["excesses"] for each in both if "excesses" in each]
            for quantity in found.get("quantities", ()):
                ours = (each.get("quantities", {}).get(quantity) for each in both)
                cells = [Measurement(**own) if own else "" for own in ours]
                rows.append([_scores(name, variant, found)[0], f"`{quantity}`", *cells, theirs])
    header = ["Problem", "Quantity", "`solve_task`", "Pre-trained", "Published, with our margin"]
    return [_QUANTITIES, markdown_table(header, rows), f"{in_words(results)}\n"] if rows else []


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
        "L-BFGS is cut to that time, and ends sooner where L-BFGS finds no further step. Those "
        "examples are meant to run far longer, and would then "
        "do better; an error of some tenths means that it has not begun to converge. Their loss "
        "terms have equal weights, which a user could tune. The last column is what other work "
        "reports, with far more computing; we did not rerun it.\n",
        markdown_table(
            ["Problem", f"MAD-LM, asked for {TIGHTEST:g}", "DeepXDE", "Lowest reported"], rows
        ),
    ]


def gallery_page(pretrained: dict[str, Any], alone: dict[str, Any] | None) -> str:
    """From the records of the two halves."""
    problems, parts = pretrained["problems"], [_OPENING]
    at_target = {name: found["to_target"] for name, found in problems.items()}
    if alone:
        parts += [_ALONE, alone_table(alone["problems"]), f"{origin(alone)}\n"]
        parts += _values(alone["problems"], problems)
        at_target |= {name: found[""] for name, found in alone["problems"].items()}
    parts += [
        _PRETRAINED,
        pretrained_table(problems),
        f"{origin(pretrained)}\n",
        *_others(problems),
    ]
    for name, entry in ENTRIES.items():
        note = ""
        if entry.baseline and name in at_target:
            rise = at_target[name]["error_of_rise"]
            note = f" Relative to the rise over {entry.baseline:g} K, the true error is {rise:.1e}."
        parts += [
            f"## {entry.title}\n",
            f"{entry.description} The file is [{name}.py](../examples/gallery/{name}.py).{note}\n",
        ]
        if (PICTURES / f"{name}.png").exists():
            parts.append(f"![{entry.title}](gallery/{name}.png)\n")
    return "\n".join([*parts, _REFERENCES])
