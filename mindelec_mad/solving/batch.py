"""Task files in, result directories out. Every input is checked before any task is solved."""

import contextlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..family.base import Family, Problem
from ..inputs.tables import NumericRows, read_table
from ..storage import results
from ..storage.result_folder import replacing_result, written
from ..storage.run_directory import locked
from ..storage.vtk import check_vtk, write_vtk
from .report import Report
from .request import Request
from .solution import Solution, check_free
from .solver import solve
from .trained import Trained

_AT_POINTS = ("values.csv", "errors.csv", "values.npy", "errors.npy")


@dataclass(frozen=True)
class Extras:
    at: Path | None = None
    check: bool = False
    vtk: bool = False
    animate: bool = False


@dataclass(frozen=True)
class Batch:
    model: Trained
    problems: Mapping[Path, Problem]  # by output directory
    points: np.ndarray | None
    extras: Extras


def prepare(model: Trained, files: Sequence[Path | None], out: Path, extras: Extras) -> Batch:
    """None stands for the task of a family in which nothing varies."""
    problems = {
        folder: model.pose(file) for folder, file in zip(_folders(files, out), files, strict=True)
    }
    table = check_extras(model.family, extras, problems)
    for file, problem in zip(files, problems.values(), strict=True):
        if table:
            problem.check_inside(model.family, table, f"the domain of {file or 'the task'}")
    return Batch(model, problems, table.shaped if table else None, extras)


def check_extras(family: Family, extras: Extras, folders: Iterable[Path]) -> NumericRows | None:
    """Refuse what could not be written to the folders. Returns the points of `at`."""
    coordinates = family.domain.coordinates
    if extras.vtk:
        check_vtk(family)
    if extras.animate and not ("t" in coordinates and len(coordinates) in (3, 4)):
        raise InputError("--animate needs two or three space dimensions, and time. Leave it out.")
    for folder in folders:
        check_free(folder)
        check_spared(extras.at, folder)
    return read_table(extras.at, coordinates, any_axes=True) if extras.at else None


def check_spared(given: Path | None, folder: Path) -> None:
    """Refuse an input file that writing to the folder would replace."""
    if given and given.resolve() in {
        (folder / n).resolve() for n in (*_AT_POINTS, *written(folder))
    }:
        raise InputError(f"{given} would be overwritten. Choose another --out.")


def solve_into(batch: Batch, request: Request, device: str) -> Iterator[tuple[Path, Report]]:
    with contextlib.ExitStack() as stack:
        for folder in batch.problems:
            stack.enter_context(locked(folder))
        for folder, problem in batch.problems.items():
            solution = solve(batch.model, problem, request, device)
            if batch.extras.check:
                solution.check()
            write_solution(solution, batch.points, batch.extras, folder)
            yield folder, solution.report


def write_solution(
    solution: Solution, points: np.ndarray | None, extras: Extras, folder: Path
) -> None:
    check_free(folder)
    with replacing_result(folder) as new:
        write_files(solution, points, extras, new)


def write_files(
    solution: Solution, points: np.ndarray | None, extras: Extras, folder: Path
) -> None:
    """Into an empty folder."""
    from ..plots.fields import write_animation

    solution.save(folder)
    results.write_arrays(solution, folder / "solution.npz")
    solution.plot(folder / "solution.png")
    if points is not None:
        results.write_values(solution, points, folder / "values.csv")
    if points is not None and solution.has_error_estimate:
        results.write_errors(solution, points, folder / "errors.csv")
    if extras.vtk:
        write_vtk(solution, folder)
    if extras.animate:
        write_animation(solution, folder / "solution.gif")


def _folders(files: Sequence[Path | None], out: Path) -> list[Path]:
    """`out` for one task; for several, a folder named after each file, numbered if names repeat."""
    if len(files) == 1:
        return [out]
    names: list[str] = []
    for file in filter(None, files):
        name, copy = file.stem, 1
        while name.casefold() in map(str.casefold, names):
            copy += 1
            name = f"{file.stem}-{copy}"
        names.append(name)
    return [out / name for name in names]
