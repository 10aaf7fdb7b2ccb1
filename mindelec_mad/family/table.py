"""Measured data as a function."""

import contextlib
from collections.abc import Iterator, Sequence
from contextvars import ContextVar
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from pydantic_core import core_schema

from ..errors import InputError
from ..inputs.function_tables import read_function
from .interpolation import on_grid

MARGIN = 0.1  # of its range: so far past either end, a table of the field has levelled off
_SLACK = ContextVar("slack", default=1e-4)  # of the range, for ends that were rounded


class Table:
    """A sampled function: `Table(x, values)`, or `Table((x, y), values)` for two variables.

    The samples may have any spacing and order. With two variables, `values` is either a grid
    [len(x), len(y)] or one value for each scattered point. Cubics join the samples, without
    overshooting a step. Call it on coordinates, as in `table(at.x)`, or, if it has one variable,
    on the field, as in `table(u.value)`.
    """

    def __init__(self, x: Any, values: Any, *, name: str = "A table") -> None:
        self.name = name
        self.axes, self.values = _arranged(x, values, name)
        self.low, self.high = np.array([(axis.min(), axis.max()) for axis in self.axes]).T
        self._orders = (0,) * len(self.axes)

    @classmethod
    def read(
        cls,
        path: str | Path,
        name: str = "value",
        coordinates: Sequence[str] = ("x", "y", "z", "t"),
        variables: int | None = None,
        *,
        is_complex: bool = False,
    ) -> "Table":
        """From a file with a column for each variable, and then one of values."""
        rows = read_function(Path(path), name, coordinates, variables, is_complex).values
        count = variables or rows.shape[1] - 1
        real, *imaginary = rows.T[count:]
        values = real + 1j * imaginary[0] if imaginary else real
        return cls(tuple(rows.T[:count]), values, name=f"The table {path}")

    @property
    def variables(self) -> int:
        return len(self.axes)

    @property
    def real(self) -> "Table":
        return self._with(self.values.real, self._orders)

    @property
    def imag(self) -> "Table":
        return self._with(self.values.imag, self._orders)

    def __repr__(self) -> str:
        return f"<Table of {self.values.size} values {self._extent()}>"

    def __call__(self, *arguments: Any) -> Any:
        if len(arguments) != self.variables:
            raise InputError(
                f"{self.name} has {self.variables + 1} columns with its values, and is called as "
                f"if it had {len(arguments) + 1}."
            )
        if any(hasattr(argument, "through") for argument in arguments):
            if self.variables > 1:
                raise InputError("Only a table of one variable can be applied to the field.")
            return arguments[0].through(self)
        points = np.stack(np.broadcast_arrays(*arguments), axis=-1).astype(float)
        excess = np.maximum(self.low - points, points - self.high) / (self.high - self.low)
        values = self.at(points)
        if (is_outside := (excess.max(axis=-1) > _SLACK.get()) | np.isnan(values)).any():
            worst = np.argmax(np.where(is_outside, excess.max(axis=-1), -np.inf))
            asked = ", ".join(f"{x:g}" for x in points.reshape(-1, self.variables)[worst])
            raise InputError(
                f"{self.name} does not cover the domain: it has values {self._extent()}, and is "
                f"needed at {asked}. Add rows up to the domain's ends, and check the units."
            )
        return values[()]

    def derivative(self, order: int = 1, variable: int = 0) -> "Table":
        """The table's derivative, which is called like the table."""
        if self._is_scattered:
            raise InputError(f"{self.name} has scattered points. Its derivative needs a grid.")
        orders = (n + order * (k == variable) for k, n in enumerate(self._orders))
        return self._with(self.values, tuple(orders))

    def at(self, points: np.ndarray) -> np.ndarray:
        """The values at points [..., variables], whether it covers them or not."""
        if np.iscomplexobj(self.values):
            real, imaginary = self._parts
            return real.at(points) + 1j * imaginary.at(points)
        shares = (points.reshape(-1, self.variables) - self.low) / (self.high - self.low)
        if self._is_scattered:
            # Drawn a little towards the middle, so that points on the outline count as inside.
            values = self._cubics(shares + 1e-9 * (self._cubics.points.mean(axis=0) - shares))
        else:
            values = self._cubics(shares, self._orders) / self._lengths
        return values.reshape(points.shape[:-1])

    @cached_property
    def levelled(self) -> tuple[Any, float]:
        """For a table of the field: a `PPoly` from −MARGIN to 1 + MARGIN, and its factor."""
        from scipy.interpolate import CubicHermiteSpline

        (knots,) = self._shares
        size, (order,) = float(np.abs(self.values).max()) or 1.0, self._orders
        values, slopes = self.values / size, self._cubics(knots[:, None], (1,)) / size
        before, after = values[[0, -1]] + slopes[[0, -1]] * (-MARGIN / 2, MARGIN / 2)
        curve = CubicHermiteSpline(
            [-MARGIN, *knots, 1 + MARGIN], [before, *values, after], [0, *slopes, 0]
        )
        return curve.derivative(order), size / self._lengths

    def plain(self) -> dict[str, Any]:
        """As JSON can hold it."""
        parts = {"values": self.values.real.tolist()}
        if np.iscomplexobj(self.values):
            parts["imaginary"] = self.values.imag.tolist()
        if any(self._orders):
            parts["orders"] = list(self._orders)
        return {"axes": [axis.tolist() for axis in self.axes], **parts}

    @classmethod
    def of(cls, given: Any, name: str = "A table") -> "Table":
        """From a table, its path, a pair of arrays, rows, or what `plain` gave."""
        if isinstance(given, Table):
            return given
        if isinstance(given, str | Path):
            return cls.read(given)
        if isinstance(given, dict) and given.keys() >= {"axes", "values"}:
            values = np.array(given["values"])
            if "imaginary" in given:
                values = values + 1j * np.array(given["imaginary"])
            table = cls(tuple(given["axes"]), values, name=name)
            return table._with(table.values, tuple(given["orders"])) if "orders" in given else table
        if isinstance(given, tuple) and len(given) > 2:  # columns
            return cls(given[:-1], given[-1], name=name)
        if isinstance(given, list) and [type(row) is list and len(row) for row in given] == [2, 2]:
            raise InputError(f"{name} could be two rows or two columns. Give a third sample.")
        if isinstance(given, tuple | list) and len(given) == 2:
            return cls(*given, name=name)
        if isinstance(given, np.ndarray | list) and len(given) > 1:
            with contextlib.suppress(ValueError, TypeError):
                if 1 < np.shape(given)[-1] < 5 and np.ndim(given) == 2:
                    return cls.of(tuple(np.transpose(given)), name)
        raise InputError(f"{name} must be a file's path, a pair (x, values) or a function.")

    @classmethod
    def __get_pydantic_core_schema__(cls, *_: Any) -> core_schema.CoreSchema:
        plain = core_schema.plain_serializer_function_ser_schema(cls.plain)
        return core_schema.no_info_plain_validator_function(
            lambda given: cls.of(given), serialization=plain
        )

    def _with(self, values: np.ndarray, orders: tuple[int, ...]) -> "Table":
        other = Table.__new__(Table)
        other.name, other.axes, other.low, other.high = self.name, self.axes, self.low, self.high
        other.values, other._orders = values, orders
        if values is self.values and not np.iscomplexobj(values):
            other._cubics = self._cubics
        return other

    def _extent(self) -> str:
        ranges = (f"{low:g} to {high:g}" for low, high in zip(self.low, self.high, strict=True))
        return f"from {' by '.join(ranges)}"

    @property
    def _is_scattered(self) -> bool:
        return self.values.ndim < self.variables

    @property
    def _lengths(self) -> float:
        return float(np.prod((self.high - self.low) ** self._orders))

    @property
    def _shares(self) -> list[np.ndarray]:
        return [(axis - axis.min()) / np.ptp(axis) for axis in self.axes]

    @cached_property
    def _parts(self) -> tuple["Table", "Table"]:
        return self.real, self.imag

    @cached_property
    def _cubics(self) -> Any:
        from scipy.interpolate import CloughTocher2DInterpolator
        from scipy.spatial import QhullError

        if not self._is_scattered:
            return on_grid(self._shares, self.values)
        try:
            return CloughTocher2DInterpolator(np.column_stack(self._shares), self.values)
        except QhullError:
            raise InputError(f"{self.name}: its points lie on one line. Cover an area.") from None


@contextlib.contextmanager
def extrapolating() -> Iterator[None]:
    """Lets tables be read a little past their ends, as finite differences need."""
    token = _SLACK.set(0.05)
    try:
        yield
    finally:
        _SLACK.reset(token)


def _arranged(x: Any, values: Any, name: str) -> tuple[list[np.ndarray], np.ndarray]:
    """Sorted axes and a grid of values, or else the columns of scattered points."""
    try:
        columns = list(x) if np.ndim(x[0]) else [x]
        axes = [np.array(np.asarray(column).astype(float, casting="safe")) for column in columns]
        values = np.array(values) + 0.0
    except (TypeError, ValueError, IndexError, KeyError):
        raise InputError(f"{name} needs arrays: real positions, and a value for each.") from None
    lengths = tuple(axis.size for axis in axes)
    if len(axes) > 1 and values.shape == lengths:
        axes, values = [a.ravel() for a in np.meshgrid(*axes, indexing="ij")], values.ravel()
    if values.ndim != 1 or any(axis.shape != values.shape for axis in axes):
        raise InputError(
            f"{name} has {' by '.join(map(str, lengths))} positions, and values of shape "
            f"{values.shape}. Give one value for each position."
        )
    if not all(np.isfinite(array).all() for array in (*axes, values)):
        raise InputError(f"{name} holds a NaN or an infinity. Correct or drop that sample.")
    points, first, inverse = np.unique(
        np.column_stack(axes), axis=0, return_index=True, return_inverse=True
    )
    if (is_second := values != values[first][inverse.ravel()]).any():
        place = ", ".join(f"{axis[is_second.argmax()]:g}" for axis in axes)
        raise InputError(f"{name} has two values at {place}. Keep one, or move one a little.")
    knots = [np.unique(column) for column in points.T]
    if min(map(len, knots)) < 2:
        raise InputError(f"{name} needs at least two positions along each variable.")
    if np.prod([float(len(k)) for k in knots]) == len(points):
        return knots, values[first].reshape([len(k) for k in knots])
    if len(axes) > 2:
        raise InputError(f"{name} has over two variables, so it needs a whole grid of values.")
    return list(points.T), values[first]
