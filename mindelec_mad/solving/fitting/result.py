"""The result of a fit."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ...family.channels import channels, split
from ...family.table import Table
from ...runtime.atomic import write_json
from ...storage.arrays import FORMAT_VERSION
from ...storage.result_folder import replacing_result
from ...storage.results import write_rows
from ..solution import Solution, check_free
from .readings import Readings


@dataclass(frozen=True)
class Fit:
    """What `Model.fit` returns. All numbers are in the user's units."""

    converged: bool
    """Whether the values can be trusted to within their deviations."""
    values: dict[str, Any]
    """By key: a number, a list of numbers or a `Table`."""
    deviations: dict[str, Any]
    """Their standard deviations, from the noise and from the solver's own error."""
    correlations: list[list[float]]
    """Between the unknown numbers, in the order given. Tables are left out."""
    noise: dict[str, float]
    """The standard deviation of each output's readings, as stated or as estimated."""
    misfit: float
    """The root mean square of the misses over the noise."""
    warnings: list[str]
    """Each reason for doubt, as a sentence."""
    solution: Solution = field(repr=False)
    """The fields at the fitted values."""
    readings: Readings = field(repr=False)
    alternatives: list[dict[str, Any]] = field(default_factory=list)
    """Other values, far from these, that fit the readings as well."""
    outliers: list[str] = field(default_factory=list)
    """The place of each reading that lies far from all the others."""
    without_outliers: "Fit | None" = None
    """The same fit without those readings, if there are any."""

    def plot(self, path: str | Path) -> None:
        """Draw the readings against the fit, and any unknown table."""
        from ...plots.readings import fit_figure
        from ...plots.style import save_figure

        family, readings = self.solution.family, self.readings
        fitted = split(family, self.solution.fields_at(readings.points))
        pairs = {
            name: (readings.points[rows], readings.by_channel[rows, k], fitted[rows, k])
            for k, name in enumerate(channels(family))
            if (rows := readings.is_there[:, k]).any()
        }
        found = {key: (value, self.deviations[key]) for key, value in self.values.items()}
        figure = fit_figure(family.domain.coordinates, pairs, self.noise, found, self.converged)
        save_figure(figure, Path(path))

    def save(self, folder: str | Path) -> None:
        """Write the solution, fit.json, and a file for each unknown table."""
        check_free(Path(folder))
        with replacing_result(Path(folder)) as new:
            self.solution.save(new)
            self.write_values(new)

    def write_values(self, folder: Path) -> None:
        """The same without the solution."""
        for key, table in self.values.items():
            if isinstance(table, Table):
                places = [axis.ravel() for axis in np.meshgrid(*table.axes, indexing="ij")]
                rows = np.column_stack([*places, table.values.ravel()])
                write_rows([*"xy"[: table.variables], key], rows, folder / f"fitted_{key}.csv")
        write_json(folder / "fit.json", {"format_version": FORMAT_VERSION, **self._content()})

    def _content(self) -> dict[str, Any]:
        def plain(entries: dict[str, Any]) -> dict[str, Any]:
            return {key: _plain(value) for key, value in entries.items()}

        names = ("correlations", "noise", "misfit", "warnings", "outliers")
        return {
            "converged": self.converged,
            "values": plain(self.values),
            "deviations": plain(self.deviations),
            **{name: getattr(self, name) for name in names},
            "alternatives": list(map(plain, self.alternatives)),
            "without_outliers": self.without_outliers and self.without_outliers._content(),
        }


def _plain(value: Any) -> Any:
    if not isinstance(value, Table):
        return value
    axes = {name: axis.tolist() for name, axis in zip("xy", value.axes, strict=False)}
    return axes | {"values": value.values.tolist()}
