"""The entries of a task that a fit looks for, each as numbers from 0 to 1 across its range."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...family.base import Family, Problem, task_reader
from ...family.functions import Formula
from ...family.table import Table
from ...inputs.real import refuse_booleans
from ...inputs.validation import suggest
from ...losses.tracing import tabulated
from ..trained import Trained

EDGE = 1e-6  # of a range: its very ends, such as a viscosity of zero, are never tried
_WIDE = 4.0  # a positive range that spans more than this factor is searched by its logarithm
_KNOTS, _SAMPLES = (17, 6), (129, 41)  # along each axis of a table of one variable, and of two


@dataclass(frozen=True)
class Unknown:
    """A number or an array of numbers."""

    key: str
    low: float
    high: float
    shape: tuple[int, ...] = ()

    @property
    def size(self) -> int:
        return int(np.prod(self.shape))

    @property
    def labels(self) -> list[str]:
        """Of the numbers that stand alone, which a table's do not."""
        return [f"{self.key}[{k}]" for k in range(self.size)] if self.shape else [self.key]

    def numbers(self, shares: np.ndarray) -> np.ndarray:
        """In the user's units."""
        if self.high > _WIDE * self.low > 0:
            return self.low * (self.high / self.low) ** shares
        return self.low + (self.high - self.low) * shares

    def entry(self, numbers: np.ndarray) -> Any:
        """As a task takes it."""
        return numbers.reshape(self.shape).tolist()


@dataclass(frozen=True)
class UnknownTable(Unknown):
    """A cubic spline through evenly spaced knots."""

    starts: tuple[float, ...] = ()
    ends: tuple[float, ...] = ()

    @property
    def labels(self) -> list[str]:
        return []

    @property
    def knots(self) -> np.ndarray:
        """Their places [size, variables] in the unit square."""
        return np.array(list(itertools.product(*(np.linspace(0, 1, n) for n in self.shape))))

    def numbers(self, shares: np.ndarray) -> np.ndarray:
        """At many more places than the knots, so that a table of them is that very spline."""
        from scipy.interpolate import CubicSpline

        values, places = shares.reshape(self.shape), np.linspace(0, 1, self._samples)
        for axis, count in enumerate(self.shape):
            values = CubicSpline(np.linspace(0, 1, count), values, axis=axis)(places)
        return super().numbers(np.clip(values, 0, 1).ravel())

    def entry(self, numbers: np.ndarray) -> Table:
        axes = np.linspace(self.starts, self.ends, self._samples).T
        return Table(
            tuple(axes), numbers.reshape([self._samples] * len(axes)), name=f"'{self.key}'"
        )

    @property
    def _samples(self) -> int:
        return _SAMPLES[len(self.shape) - 1]


class Unknowns:
    """Turns one vector of shares into a whole problem."""

    def __init__(
        self, model: Trained, known: Mapping[str, Any], folder: Path, source: str, ranges: Any
    ) -> None:
        if not isinstance(ranges, Mapping) or not ranges:
            raise InputError('Name what is unknown, as in unknown={"viscosity": (0.01, 1)}.')
        self._model, self._known, self._folder, self._source = model, known, folder, source
        self.each = [self._unknown(key, given) for key, given in ranges.items()]
        ends = np.cumsum([unknown.size for unknown in self.each])
        self.parts = [(u, slice(end - u.size, end)) for u, end in zip(self.each, ends, strict=True)]
        self.size = int(ends[-1])

    def entries(self, shares: np.ndarray) -> dict[str, Any]:
        return {u.key: u.entry(u.numbers(shares[part])) for u, part in self.parts}

    def problem(self, shares: np.ndarray) -> Problem:
        entries = {**self._known, **self.entries(shares)}
        return self._model.posed(entries, self._folder, self._source)

    def _unknown(self, key: str, given: Any) -> Unknown:
        family = self._model.family
        keys = [*family.entry_names(), *self._known]
        if key not in keys:
            raise InputError(
                f"The unknown '{key}' is no key of this family's tasks.{suggest(key, keys)}"
            )
        low, high = _range(key, given)
        example = task_reader(family).example
        like: Any = getattr(tabulated(family, example), key, None)
        if not isinstance(like, Table):
            if (
                isinstance(like, str | bool)
                or np.iscomplexobj(like)
                or family.Task.__annotations__.get(key) in (int, "int")
            ):
                raise InputError(
                    f"The unknown '{key}' is no real number. Only those can be fitted."
                )
            is_array = isinstance(like, np.ndarray) and type(family).pose is Family.pose
            return Unknown(key, low, high, like.shape if is_array else ())
        if key in self._known:  # the task's own table sets the places
            like = task_reader(family).function(key, self._known[key], self._folder, f"'{key}'")
        if isinstance(like, Formula) and not like.has_range:
            raise InputError(
                f"The unknown '{key}' is applied to the field. Give any table for it in the task, "
                "whose places then set the span of the fitted one."
            )
        if not isinstance(like, Table) or like.variables > len(_KNOTS):
            raise InputError(f"The unknown '{key}' must be a table of one or two variables.")
        shape = (_KNOTS[like.variables - 1],) * like.variables
        return UnknownTable(key, low, high, shape, tuple(like.low), tuple(like.high))


def parse_ranges(arguments: Sequence[str]) -> dict[str, tuple[str, ...]]:
    """From `--unknown` arguments, such as viscosity=0.01:1."""
    ranges: dict[str, tuple[str, ...]] = {}
    for argument in arguments:
        key, _, ends = (part.strip() for part in argument.partition("="))
        if ends.count(":") != 1:
            raise InputError(f"--unknown {argument}: write KEY=LOW:HIGH, as in viscosity=0.01:1.")
        if key in ranges:
            raise InputError(f"--unknown names '{key}' twice. Keep one.")
        ranges[key] = tuple(ends.split(":"))
    return ranges


def _range(key: str, given: Any) -> tuple[float, float]:
    refuse_booleans(given, f"The range of '{key}'")
    try:
        low, high = map(float, given)
    except (TypeError, ValueError):
        raise InputError(f"The range of '{key}' is {given!r}. Give two real numbers.") from None
    if not 0 < high - low < np.inf:
        raise InputError(
            f"The range of '{key}', {low:g} to {high:g}, is empty or endless. "
            "Give the lower end first."
        )
    return low, high
