"""The measurements of a fit, and their noise."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...family.base import Family, Problem
from ...family.channels import channels, split
from ...inputs.readings import read_readings
from ...inputs.real import refuse_booleans, require_real, without_masks
from ...inputs.tables import NumericRows, checked_table
from ...inputs.validation import suggest

_LOG = logging.getLogger(__name__)
_MOST_ROWS = 200_000


@dataclass(frozen=True)
class Readings:
    """A vector of readings lists those that are there, row by row."""

    family: Family
    table: NumericRows  # the coordinates and then the channels, with NaN for a missing reading
    stated: np.ndarray  # the noise by channel; NaN where it is to be estimated

    @classmethod
    def of(cls, family: Family, data: Any, noise: Any) -> "Readings":
        """`data` is a file, columns by name, or rows with every coordinate and output."""
        coordinates, names = family.domain.coordinates, channels(family)
        if isinstance(data, str | Path):
            table = read_readings(Path(data), coordinates, names)
        else:
            table = checked_table(
                Path("data"), _rows(family, data), None, coordinates + names, names
            )
        if len(table.values) > _MOST_ROWS:
            raise InputError(
                f"{table.path} has {len(table.values):,} rows, and a fit takes {_MOST_ROWS:,}. "
                "Thin them out, or average neighbours."
            )
        return cls(family, table, _noise(family, noise))

    @property
    def points(self) -> np.ndarray:
        return self.table.values[:, : len(self.family.domain.coordinates)]

    @property
    def by_channel(self) -> np.ndarray:
        return self.table.values[:, len(self.family.domain.coordinates) :]

    @property
    def is_there(self) -> np.ndarray:
        return ~np.isnan(self.by_channel)

    @property
    def values(self) -> np.ndarray:
        return self.by_channel[self.is_there]

    @property
    def channel(self) -> np.ndarray:
        """That of each reading."""
        return np.nonzero(self.is_there)[1]

    def picked(self, fields: np.ndarray) -> np.ndarray:
        """The vector of readings that fields [rows, outputs] would give."""
        return split(self.family, fields)[self.is_there]

    def sizes(self, vector: np.ndarray) -> np.ndarray:
        """The root mean square of such a vector in each channel; zero in one with no readings."""
        count = len(self.stated)
        counts = np.bincount(self.channel, minlength=count)
        return np.sqrt(np.bincount(self.channel, vector**2, count) / np.maximum(counts, 1))

    def likeness(self, vector: np.ndarray) -> float:
        """The correlation of each reading's number with its nearest neighbour's, less what chance
        can give. It is zero for noise, and near one for a smooth pattern.
        """
        from scipy.spatial import KDTree

        places = self.points[np.nonzero(self.is_there)[0]] / (np.ptp(self.points, axis=0) + 1e-300)
        scaled, products = vector / (self.sizes(vector)[self.channel] + 1e-300), []
        for channel in np.flatnonzero(np.bincount(self.channel) > 2):
            own = np.flatnonzero(self.channel == channel)
            first, second = KDTree(places[own]).query(places[own], 2)[1].T
            nearest = np.where(first == np.arange(len(own)), second, first)
            products += list(scaled[own] * scaled[own[nearest]])
        return (
            float(np.clip(np.mean(products) - 3 * (2 / len(products)) ** 0.5, 0, 0.99))
            if products
            else 0.0
        )

    def about_means(self) -> np.ndarray:
        """The readings less each channel's mean."""
        means = np.bincount(self.channel, self.values) / np.maximum(np.bincount(self.channel), 1)
        return self.values - means[self.channel]

    def places(self, chosen: np.ndarray) -> list[str]:
        """Where the chosen readings stand, such as "data.csv, line 7 (u = -9999)"."""
        rows, names = np.nonzero(self.is_there)[0], channels(self.family)
        return [
            f"{self.table.place(rows[k])} ({names[self.channel[k]]} = {self.values[k]:g})"
            for k in np.flatnonzero(chosen)
        ]

    def without(self, chosen: np.ndarray) -> "Readings":
        """With those readings missing."""
        values, (rows, columns) = self.table.values.copy(), np.nonzero(self.is_there)
        values[rows[chosen], self.points.shape[1] + columns[chosen]] = np.nan
        return replace(self, table=replace(self.table, values=values))

    def check_inside(self, problem: Problem) -> None:
        problem.check_inside(self.family, self.table)


def parse_noise(arguments: Sequence[str]) -> str | dict[str, str] | None:
    """From `--noise` arguments: one number, or NAME=NUMBER for each output."""
    parts = [p for a in arguments for p in (a.split(",") if a.count("=") > 1 else [a])]
    if len(parts) == 1 and "=" not in parts[0]:
        return parts[0]
    if not all("=" in part for part in parts):
        raise InputError("--noise takes one number, or NAME=NUMBER for each output.")
    return {name.strip(): value for name, _, value in (p.partition("=") for p in parts)} or None


def _noise(family: Family, given: Any) -> np.ndarray:
    names = channels(family)
    refuse_booleans(given, "The noise")
    stated = np.full(len(names), np.nan)
    if not isinstance(given, Mapping):
        given = {} if given is None else dict.fromkeys(family.outputs, given)
    for name, value in given.items():
        spellings = (name, f"{name}_re", f"{name}_im") if family.is_complex else (name,)
        if not (is_named := np.isin(names, spellings)).any():
            raise InputError(f"The noise names '{name}', which is no output.{suggest(name, names)}")
        try:
            stated[is_named] = float(value)
        except (TypeError, ValueError):
            stated[is_named] = -1.0
        if not 0 <= stated[is_named][0] < np.inf:
            raise InputError(f"The noise is {value!r}. Give a standard deviation, such as 0.05.")
    return stated


def _rows(family: Family, data: Any) -> np.ndarray:
    coordinates, names = family.domain.coordinates, channels(family)
    columns = coordinates + names
    if hasattr(data, "keys"):
        data = {key: without_masks(data[key]) for key in data.keys()}  # noqa: SIM118 (it may be a data frame)
        for name in data.keys() & family.outputs if family.is_complex else ():
            field = np.asarray(data.pop(name), complex)
            field = np.where(np.isnan(field), complex(np.nan, np.nan), field)
            data |= {f"{name}_re": field.real, f"{name}_im": field.imag}
        if not data.keys() >= set(coordinates) or not data.keys() & names:
            raise InputError(
                f"The data have {', '.join(map(str, data))}. Give {', '.join(coordinates)}, and "
                f"at least one of {', '.join(names)}."
            )
        if others := sorted(map(str, data.keys() - set(columns))):
            _LOG.warning("The data's columns %s are no outputs, and are left out.", others)
        data = tuple(data.get(name, np.nan) for name in columns)
    data = without_masks(data)
    require_real(data, "The data")
    try:
        if isinstance(data, tuple):
            wide = np.broadcast_arrays(*data)
            if any(np.size(c) not in (1, wide[0].size) for c in data[len(coordinates) :]):
                raise ValueError  # a column against a row would repeat every reading
            data = np.column_stack([column.ravel() for column in wide])
        rows = np.array(data, float)
    except (TypeError, ValueError):
        rows = np.empty(0)
    if rows.shape[1:] != (len(columns),):
        raise InputError(
            f"The data must be a file's path, or columns {', '.join(columns)} of one shape."
        )
    return rows
