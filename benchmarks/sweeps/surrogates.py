"""Ten thousand tasks that differ in a few numbers, with everything on the clock but pre-training.

The classical solver gets the coarsest grid that meets our tolerance on each task, and its time on
one core is shared among as many cores as we had.
"""

import json
import math
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import mindelec_mad as mad
from examples.fin import Fin
from mindelec_mad._bundled import data_gen
from mindelec_mad.runtime import available_threads
from mindelec_mad.runtime.atomic import write_json
from mindelec_mad.runtime.seeding import generator
from reproduce.fingerprint import ITERATED, Fingerprint, Quantity
from reproduce.record import markdown_table

from ..short_solves import joined, of_family, of_readme_task, of_shipped, of_solve_task
from ..speed.peers import of_peers, peers_python, run_side
from ..speed.problem import milliseconds
from . import annulus, rows
from .rows import README_TASK, Case, Numbers, three_digits

_ROWS, _SCORED, _QUERIES = 10_000, 50, 100_000
_FIELDS, _LOSS = 1e-3, 1e-4  # tolerances
_FINS = {"bore": (0.016, 0.04), "thickness": (0.0004, 0.002), "film": (15.0, 60.0)}
_LENGTH = 0.16
# Indices of time, x and y in the grid of the score: 0.1 to 0.2 m from the source, from 2 ns on.
_PROBES = ([9, 14, 19, 12], [120, 100, 130, 80], [100, 130, 130, 84])


def burgers(folder: Path) -> Numbers:
    """The README's task, at 32 places and 11 times."""
    problem = mad.load("burgers").pose(README_TASK)
    units, (length, end) = problem.units, problem.units.lengths
    start = units.from_field(problem.task.initial) / length

    def classical(row: Numbers, modes: int | None) -> np.ndarray:
        given = {"viscosity": row["viscosity"] / length**2, "t_end": end, "modes": modes}
        return length * data_gen.burgers.solve(start, nx=32, nt=11, **given).reshape(-1, 1)

    table = [{"viscosity": value} for value in np.geomspace(*rows.VISCOSITIES, _ROWS)]
    case = Case("burgers", table, units.from_domain(rows.BURGERS_POINTS), classical, 2)
    return rows.measure(case, folder, "--task", README_TASK, tolerance=_FIELDS, scored=_SCORED)


def maxwell(folder: Path) -> Numbers:
    """FDTD takes an even grid or two extrapolated ones, whichever is quicker."""
    em = data_gen.maxwell

    def even(row: Numbers, cells: int | None) -> np.ndarray:
        return em.solve(**row, cells=cells)[_PROBES]

    def extrapolated(row: Numbers, size: int | None) -> np.ndarray:
        return em.solve(**row, refinement=(size or 2000) / 2000)[_PROBES]

    media = generator("sweeps", "media").uniform(2, 5, (_ROWS, 2)).tolist()
    table = [{"eps_r": eps_r, "mu_r": mu_r} for eps_r, mu_r in media]
    case = Case("maxwell", table, em.score_points()[_PROBES], extrapolated, 100, rival=even)
    return rows.measure(case, folder, tolerance=_FIELDS, scored=_SCORED)


def fin(folder: Path) -> Numbers:
    model, table = mad.pretrain(Fin, device="CPU"), _fins(_ROWS)
    began = time.monotonic()
    loss = _built(model)
    built, found = time.monotonic(), loss(**table)["loss"][:_SCORED]
    ours = {"build_seconds": built - began, "command_seconds": time.monotonic() - began}
    scored = {key: column[:_SCORED] for key, column in table.items()}
    tasks = [{key: own[k] for key, own in scored.items()} for k in range(_SCORED)]
    write_json(folder / "fins.json", [task | {"length": _LENGTH} for task in tasks])
    run_side(peers_python(), "side_skfem", folder, str(_LOSS), package="sweeps")
    theirs = json.loads((folder / "fins-skfem.json").read_text())
    errors, many = np.abs(found / [each["truth"] for each in theirs] - 1), _fins(_QUERIES)
    return ours | {
        "tasks": _ROWS,
        "converged": _ROWS * loss.converged,
        "solves": loss.solves,
        "tolerance": _LOSS,
        "mean_error": float(errors.mean()),
        "worst_error": float(errors.max()),
        "classical_seconds": float(np.mean([each["seconds"] for each in theirs]))
        / available_threads(),
        "query_seconds": milliseconds(lambda: loss(**many), seconds=1, least=3) / 1e3 / _QUERIES,
    }


def gradient(folder: Path) -> Numbers:
    """Each slope's error is relative to its root mean square over the tasks."""
    loss, table = _built(mad.pretrain(annulus.Annulus, device="CPU")), _fins(_ROWS)
    errors = []
    for key, slopes in loss.gradient(**table)["loss"].items():
        exact = annulus.exact_slope(table, key)
        errors.append(np.abs(slopes - exact) / np.sqrt(np.mean(exact**2)))
    return {
        "solves": loss.solves,
        "rms_error": float(np.sqrt(np.mean(np.square(errors), axis=1)).max()),
        "worst_error": float(np.max(errors)),
    }


PARTS: dict[str, Callable[[Path], Numbers]] = {
    part.__name__: part for part in (burgers, maxwell, fin, gradient)
}
_LABELS = {
    "burgers": "Burgers over its viscosity, at 352 points, beside the spectral solver",
    "maxwell": "Maxwell over media in [2, 5]², at four probes, beside FDTD",
    "fin": "A fin's heat loss over three numbers, beside scikit-fem",
}


def _built(model: mad.Model) -> mad.Surrogate:
    return model.surrogate(_FINS, length=_LENGTH, tolerance=_LOSS, device="CPU")


def _fins(count: int) -> dict[str, np.ndarray]:
    return {key: generator("fins", key).uniform(*ends, count) for key, ends in _FINS.items()}


def fingerprint() -> Fingerprint:
    """A loose surrogate sees the choice of solves, and the other parts see the solver."""
    settings = {"rows": [_ROWS, _SCORED], "tolerances": [_FIELDS, _LOSS], "probes": _PROBES}
    settings |= {"fins": _FINS, "length": _LENGTH, "viscosities": rows.VISCOSITIES}
    loose = mad.load("burgers").surrogate(
        {"viscosity": (0.2, 1)}, task=README_TASK, at=[[-2, 10]], tolerance=0.03, device="CPU"
    )
    found = {"values": Quantity.of(loose(viscosity=[0.3, 0.7])["u"], ITERATED)}
    task = {key: low for key, (low, _) in _FINS.items()} | {"length": _LENGTH}
    parts = [Fingerprint.of(settings | {"solves": loose.solves}, found), of_readme_task()]
    parts += [of_shipped("burgers"), of_shipped("maxwell"), of_solve_task()]
    return joined([*parts, of_family(Fin, task).named("fin"), of_peers(("scikit-fem",))])


def tables(parts: Numbers) -> str:
    def line(name: str, found: Numbers) -> list[object]:
        ours, each = found["command_seconds"], found["classical_seconds"]
        return [
            _LABELS[name],
            f"{found['converged']:,} of {found['tasks']:,}",
            found["tolerance"],
            f"{found['mean_error']:.2g}, {found['worst_error']:.2g}",
            found["solves"],
            f"{three_digits(ours)} s",
            f"{three_digits(each * found['tasks'])} s",
            three_digits(ours / (each * found["tasks"])),
            f"{100 * math.ceil(ours / each / 100):,} rows",
        ]

    header = ["Tasks", "Converged", "Tolerance", "True error: mean, worst", "Solves", "Our time"]
    header += ["Classical solver", "Time ratio (ours / classical)", "Ahead from"]
    text = markdown_table(header, [line(name, parts[name]) for name in _LABELS if name in parts])
    for name, found in parts.items():
        if "size_where_worst" in found and found["worst_error"] > found["tolerance"]:
            text += (
                "\nOn {}, {} of the {} tasks that were scored are within the tolerance. In the "
                "worst, the field at the points is {:.2g} times that of the median task.\n"
            ).format(name.capitalize(), *found["within_tolerance"], found["size_where_worst"])
    if found := parts.get("fin"):
        text += (
            f"\nThe fin's surrogate is built in {three_digits(found['build_seconds'])} s, and a "
            f"query in a batch takes {1e6 * found['query_seconds']:.2g} µs.\n"
        )
    if found := parts.get("gradient"):
        text += (
            f"\nOn a round fin, whose loss is known exactly, and at a tolerance of {_LOSS:g}, the "
            "worst of the three slopes has a "
            f"relative L2 error of {found['rms_error']:.2g}. The largest error in any task is "
            f"{found['worst_error']:.2g} of the slope's root mean square.\n"
        )
    return text
