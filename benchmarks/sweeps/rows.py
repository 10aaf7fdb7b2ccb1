"""Sweeps that go row by row, as whole commands, beside the classical solvers.

Each sweep has the paper's error as its tolerance. The classical solver gets the coarsest grid that
meets that error on each task, and its time on one core is shared among as many cores as the sweep
had.
"""

import contextlib
import csv
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from threadpoolctl import threadpool_limits

import mindelec_mad as mad
from mindelec_mad._bundled import data_gen
from mindelec_mad.experiment.families import find_family
from mindelec_mad.experiment.scoring import relative_l2
from mindelec_mad.family.geometry import Polygon, subdivide
from mindelec_mad.inputs.published import published
from mindelec_mad.runtime import available_threads
from mindelec_mad.runtime.seeding import generator
from reproduce.fingerprint import ITERATED, Fingerprint, Quantity
from reproduce.record import ROOT, markdown_table

from ..headline import timed
from ..short_solves import STEPS, joined, of_arrays, of_readme_task, of_shipped

Numbers = dict[str, Any]
# From a row and a resolution to the fields [points, outputs]. None asks for the truth.
Solver = Callable[[dict[str, Any], int | None], np.ndarray]

_CLASSICAL_TASKS = 10
_COUNTS = {"burgers": 1000, "steep": 200, "laplace": 200, "maxwell": 4}
_LENGTHS, VISCOSITIES = (1000, 10_000), (0.05, 1)
README_TASK = ROOT / "examples" / "burgers_task.yaml"
BURGERS_POINTS = np.stack(np.meshgrid(np.arange(32) / 32, np.linspace(0, 1, 11)), -1).reshape(-1, 2)


@dataclass(frozen=True)
class Case:
    family: str
    rows: list[dict[str, Any]]  # an array stands for a table, which gets a file
    points: np.ndarray
    classical: Solver
    coarsest: int
    rival: Solver | None = None  # another classical way, which counts where it is quicker


def burgers(count: int, sigma: float) -> Case:
    def draw(index: int) -> dict[str, Any]:
        modes = data_gen.grf.sample(generator("sweeps", index), sigma=sigma, tau=3, gamma=3)
        initial = np.column_stack([np.arange(256) / 256, data_gen.grf.on_grid(modes, 256)])
        return {"initial": initial, "viscosity": 0.01}

    def classical(row: dict[str, Any], modes: int | None) -> np.ndarray:
        u = data_gen.burgers.solve(row["initial"][:, 1], viscosity=0.01, nx=32, nt=11, modes=modes)
        return u.reshape(-1, 1)

    return Case("burgers", list(map(draw, range(count))), BURGERS_POINTS, classical, 2)


def laplace(count: int) -> Case:
    """One pentagon, so that the tasks share their points, with the paper's random data."""
    pentagon = Polygon(
        np.column_stack([f(np.array([0.2, 1.3, 2.9, 3.9, 5.3])) for f in (np.cos, np.sin)])
    )
    edge, points = (
        subdivide(pentagon.vertices, 0.01),
        pentagon.interior(generator("sweeps").random((352, 2))),
    )
    truths = {}

    def draw(index: int) -> dict[str, Any]:
        modes = data_gen.grf.sample(generator("sweeps", index), sigma=10**0.75, tau=10, gamma=3)
        row = {
            "boundary": np.column_stack([edge, data_gen.laplace.harmonic_extension(modes, edge)])
        }
        truths[id(row)] = data_gen.laplace.harmonic_extension(modes, points)
        return row

    def classical(row: dict[str, Any], panels: int | None) -> np.ndarray:
        if panels is None:
            return truths[id(row)][:, None]
        return data_gen.laplace.solve(edge, row["boundary"][:, 2], points, panels=panels)[:, None]

    return Case("laplace", list(map(draw, range(count))), points, classical, 6)


def maxwell(count: int) -> Case:
    family, part = find_family("maxwell")(), np.s_[2::5, 2::5, 1::2]

    def classical(row: dict[str, Any], cells: int | None) -> np.ndarray:
        fields = data_gen.maxwell.solve(**row, cells=cells)
        return np.moveaxis(fields, 0, 2)[part].reshape(-1, 3)

    media = generator("sweeps", "media").uniform(1, 5, (count, 2)).round(3).tolist()
    rows = [{"eps_r": eps_r, "mu_r": mu_r} for eps_r, mu_r in media]
    return Case("maxwell", rows, family.grid(None)[part].reshape(-1, 3), classical, 100)


def cases(counts: Mapping[str, int]) -> dict[str, Case]:
    return {
        "Burgers, the paper's random field": burgers(counts["burgers"], 10),
        "Burgers, its steep reading": burgers(counts["steep"], 100),
        "Laplace": laplace(counts["laplace"]),
        "Maxwell": maxwell(counts["maxwell"]),
    }


def fingerprint() -> Fingerprint:
    """Maxwell's rows are ordinary solves, which the shipped model's own part sees."""
    settings = {"rows": [_COUNTS, _LENGTHS, _CLASSICAL_TASKS], "viscosities": VISCOSITIES}
    parts = [Fingerprint.of(settings, {}), of_readme_task()]
    for label, case in cases(dict.fromkeys(_COUNTS, 3)).items():
        tolerance, found = published()["errors"][case.family]["mad-lm"], {}
        if case.family != "maxwell":
            model = mad.load(case.family)
            short = model.sweep(
                case.rows, at=case.points, tolerance=tolerance, budget=STEPS, device="CPU"
            )
            assert short is not None
            misses = short.values["u"] - [case.classical(row, None)[:, 0] for row in case.rows]
            found["errors"] = Quantity.of(np.linalg.norm(misses, axis=1), ITERATED)
            found["estimates"] = Quantity.of(short.estimated_error, ITERATED)
        own = Fingerprint.of({"tolerance": tolerance, "coarsest": case.coarsest}, found)
        own |= of_arrays(classical=case.classical(case.rows[0], case.coarsest))
        parts += [own.named(label), of_shipped(case.family)]
    return joined(parts)


@contextlib.contextmanager
def memory_over_time() -> Iterator[list[float]]:
    """Twice a second, the gigabytes that the largest child process holds."""
    readings: list[float] = []
    is_over = threading.Event()

    def watch() -> None:
        while not is_over.wait(0.5):
            with contextlib.suppress(psutil.NoSuchProcess):
                if children := psutil.Process().children(recursive=True):
                    readings.append(max(child.memory_info().rss for child in children) / 1.024e9)

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield readings
    finally:
        is_over.set()


def swept(
    family: str,
    rows: Sequence[dict[str, Any]],
    folder: Path,
    *more: Any,
    tolerance: float | None = None,
) -> Numbers:
    """Runs the command. Its results are then in `folder`/out."""
    folder.mkdir()
    with (folder / "rows.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        for index, row in enumerate(rows):
            tables = {key: f"{index}.npy" for key, value in row.items() if np.ndim(value)}
            for key, name in tables.items():
                np.save(folder / name, row[key])
            writer.writerow(row | tables)
    tolerance = tolerance or published()["errors"][family]["mad-lm"]
    options = ["--model", family, "--sweep", folder / "rows.csv", "--tolerance", tolerance, *more]
    cache = data_gen.cache.directory()
    with memory_over_time() as memory:
        cost = timed("solve", folder / "out", *options, cache=cache, may_miss=True)
    with (folder / "out" / "sweep.csv").open() as file:
        results = list(csv.DictReader(file))
    return cost | {
        "tasks": len(rows),
        "tolerance": tolerance,
        "converged": sum(row["converged"] == "true" for row in results),
        "solves": sum(row["obtained"] == "solved" for row in results),
        "slowest_seconds": max(float(row["seconds"]) for row in results),
        "held_gb": [float(np.median(half)) for half in np.array_split(memory, 2) if half.size],
    }


def measure(
    case: Case, folder: Path, *more: Any, tolerance: float | None = None, scored: int | None = None
) -> Numbers:
    """So many rows are `scored`, at even intervals, or else all."""
    np.save(points := folder.with_suffix(".npy"), case.points)
    numbers = swept(case.family, case.rows, folder, "--at", points, *more, tolerance=tolerance)
    chosen = np.linspace(0, len(case.rows) - 1, scored or len(case.rows)).round().astype(int)
    values = np.stack([own[chosen] for own in np.load(folder / "out" / "values.npz").values()], -1)
    pairs = [(case.rows[k], case.classical(case.rows[k], None)) for k in chosen]
    errors = [relative_l2(own, truth).mean() for own, (_, truth) in zip(values, pairs, strict=True)]
    sizes, seconds = [np.linalg.norm(truth) for _, truth in pairs], []
    with threadpool_limits(1):
        for row, truth in pairs[:: -(-len(pairs) // _CLASSICAL_TASKS)]:
            least = np.inf
            for solver in filter(None, (case.classical, case.rival)):
                for size in sorted({round(case.coarsest * 1.25**k) for k in range(24)}):
                    began = time.perf_counter()
                    fields, spent = solver(row, size), time.perf_counter() - began
                    if spent > least or relative_l2(fields, truth).mean() <= numbers["tolerance"]:
                        break
                least = min(least, spent)
            seconds.append(least / available_threads())
    return numbers | {
        "mean_error": float(np.mean(errors)),
        "worst_error": float(np.max(errors)),
        "size_where_worst": float(sizes[np.argmax(errors)] / np.median(sizes)),
        "within_tolerance": [int(np.sum(np.less_equal(errors, numbers["tolerance"]))), len(errors)],
        "classical_seconds": float(np.mean(seconds)),
    }


def viscosities(count: int, folder: Path) -> Numbers:
    rows = [{"viscosity": value} for value in np.geomspace(*VISCOSITIES, count)]
    return swept("burgers", rows, folder, "--task", README_TASK)


def tables(numbers: Numbers) -> str:
    def each(found: Numbers) -> float:
        return found["command_seconds"] / found["tasks"]

    rows = [
        [
            label,
            f"{found['converged']} of {found['tasks']}",
            found["tolerance"],
            f"{found['mean_error']:.2g}, {found['worst_error']:.2g}",
            f"{1e3 * each(found):.3g} ms" if each(found) < 1 else f"{each(found):.1f} s",
            f"{three_digits(1e3 * found['classical_seconds'])} ms",
            three_digits(each(found) / found["classical_seconds"]),
        ]
        for label, found in numbers["families"].items()
    ]
    header = ["Tasks", "Converged", "Tolerance", "True error: mean, worst", "Time a task"]
    lengths = [
        [
            f"{found['converged']:,} of {found['tasks']:,}",
            f"{three_digits(1e3 * each(found))} ms",
            f"{found['slowest_seconds']:.1f} s",
            ", ".join(f"{1e3 * held:.0f} MB" for held in found["held_gb"]),
            f"{1e3 * found['peak_gb']:.0f} MB",
        ]
        for found in numbers["lengths"]
    ]
    return (
        markdown_table([*header, "Classical solver", "Time ratio (ours / classical)"], rows)
        + "\nThe next table has one start under ever more viscosities, where each task has a "
        "solved neighbour. The memory is that of the largest process, as its median over each "
        "half of the run and as its peak.\n\n"
        + markdown_table(["Converged", "Time a task", "Slowest task", "Memory", "Peak"], lengths)
    )


def three_digits(value: float) -> str:
    """With no exponent: 1127.3 becomes 1,130."""
    return f"{float(f'{value:.3g}'):,g}"


def measure_all(folder: Path) -> Numbers:
    return {
        "families": {
            label: measure(case, folder / str(index))
            for index, (label, case) in enumerate(cases(_COUNTS).items())
        },
        "lengths": [viscosities(n, folder / f"rows-{n}") for n in _LENGTHS],
    }
