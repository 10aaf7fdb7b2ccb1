"""Quantities and fields as quick functions of a few numbers of the task."""

import dataclasses
import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...inputs.validation import suggest
from ...storage.surrogates import Output, Summary, load_surrogate, misfit, save_surrogate
from .series import Ranges, Series

_CHUNK = 512  # queries at a time, whose terms then stay in the cache
_ROUNDING = 1e-12  # of a range's ends, by which a number may lie beyond them


class Surrogate:
    """What `Model.surrogate` returns. Call it by name, as in `loss(depth=depths, k=0.04)`.

    The numbers broadcast, and must lie in their ranges. The result has each quantity in their
    shape, and each field with the axes of the points after that.
    """

    def __init__(self, summary: Summary, series: Sequence[Series]) -> None:
        self._summary, self._series = summary, series

    def __repr__(self) -> str:
        outputs, keys = (output.name for output in self._summary.outputs), ", ".join(self.ranges)
        status = f"{'' if self.converged else 'not '}converged, {self.solves} solves"
        return f"<Surrogate of {', '.join(outputs)} over {keys}: {status}>"

    def __call__(self, /, **numbers: Any) -> dict[str, np.ndarray]:
        """By name, the quantities and the fields."""
        return self._named(self._evaluated(Series.__call__, numbers, np.nan))

    def error(self, /, **numbers: Any) -> dict[str, np.ndarray]:
        """Their estimated absolute errors, which include those of the solves."""
        found = self._named(self._evaluated(Series.error, numbers, np.inf))
        return {name: np.abs(errors) for name, errors in found.items()}

    def gradient(self, /, **numbers: Any) -> dict[str, dict[str, np.ndarray]]:
        """Their slopes, as in `gradient(…)["loss"]["depth"]`. The tolerance does not bind them."""
        slopes = self._evaluated(Series.gradient, numbers, np.nan, (len(self.ranges),))
        by_key = dict(zip(self.ranges, map(self._named, np.moveaxis(slopes, -2, 0)), strict=True))
        names = (output.name for output in self._summary.outputs)
        return {name: {key: own[name] for key, own in by_key.items()} for name in names}

    @property
    def converged(self) -> bool:
        """Whether it meets the tolerance in all of its ranges, as further solves have confirmed."""
        return not self._summary.unresolved

    @property
    def solves(self) -> int:
        """How many tasks were solved for it, those of the checks included."""
        return self._summary.solves

    @property
    def ranges(self) -> dict[str, tuple[float, float]]:
        """The ends of each number."""
        return dict(self._summary.ranges)

    @property
    def tolerance(self) -> float:
        """Relative, as it was asked for."""
        return self._summary.tolerance

    @property
    def unresolved(self) -> list[dict[str, tuple[float, float]]]:
        """The boxes within the ranges in which it has not converged."""
        return [dict(box) for box in self._summary.unresolved]

    @property
    def advice(self) -> str:
        """The place, the cause and what to try, when it has not converged."""
        return self._summary.advice

    def save(self, path: str | Path) -> None:
        """Write it into one file."""
        arrays = [vars(series) | vars(series.ranges) for series in self._series]
        for own in arrays:
            del own["ranges"]
        save_surrogate(Path(path), self._summary, arrays)

    @classmethod
    def load(cls, path: str | Path) -> "Surrogate":
        """Open what `save` wrote, or the `out` of `Model.surrogate`. No family is needed."""
        summary, stored = load_surrogate(Path(path))
        names = [field.name for field in dataclasses.fields(Ranges)]
        try:
            return cls(summary, [Series(Ranges(*map(own.pop, names)), **own) for own in stored])
        except (KeyError, TypeError):
            raise misfit(Path(path)) from None

    def _evaluated(
        self,
        function: Callable[[Series, np.ndarray], np.ndarray],
        given: dict[str, Any],
        unknown: float,
        axes: tuple[int, ...] = (),
    ) -> np.ndarray:
        """[..., *axes, columns]. It is `unknown` in a box where no solve found anything."""
        numbers = self._inside(given)
        flat, columns = numbers.reshape(-1, numbers.shape[-1]), widths_of(self._summary.outputs)
        result, left = np.full((len(flat), *axes, columns.sum()), unknown), np.arange(len(flat))
        for series in self._series:
            is_held = series.ranges.holds(flat[left])
            for rows in in_chunks(left[is_held]):
                result[rows] = function(series, flat[rows])
            left = left[~is_held]
        return result.reshape(*numbers.shape[:-1], *result.shape[1:])

    def _named(self, columns: np.ndarray) -> dict[str, np.ndarray]:
        return by_name(self._summary.outputs, columns)

    def _inside(self, given: dict[str, Any]) -> np.ndarray:
        """[..., axes]."""
        ranges = self._summary.ranges
        if given.keys() != ranges.keys():
            hints = "".join(suggest(key, ranges) for key in given.keys() - ranges.keys())
            raise InputError(
                f"This surrogate takes {', '.join(ranges)}, each by name, and was given "
                f"{', '.join(given) or 'none'}.{hints}"
            )
        columns = [_within(key, given[key], *ends) for key, ends in ranges.items()]
        try:
            return np.stack(np.broadcast_arrays(*columns), axis=-1)
        except ValueError:
            shapes = ", ".join(f"{k} {c.shape}" for k, c in zip(ranges, columns, strict=True))
            raise InputError(f"The shapes do not broadcast: {shapes}.") from None


def widths_of(outputs: Sequence[Output]) -> np.ndarray:
    """A complex value takes two columns."""
    return np.array([math.prod(output.shape) * (1 + output.is_complex) for output in outputs])


def by_name(outputs: Sequence[Output], columns: np.ndarray) -> dict[str, np.ndarray]:
    """From [..., columns] to each output [..., *shape]."""
    named, parts = {}, np.split(columns, np.cumsum(widths_of(outputs))[:-1], axis=-1)
    for output, own in zip(outputs, parts, strict=True):
        values = np.ascontiguousarray(own).view(complex if output.is_complex else float)
        named[output.name] = values.reshape((*columns.shape[:-1], *output.shape))[()]
    return named


def in_chunks(rows: np.ndarray) -> list[np.ndarray]:
    return [rows[start : start + _CHUNK] for start in range(0, len(rows), _CHUNK)]


def _within(key: str, given: Any, low: float, high: float) -> np.ndarray:
    try:
        values = np.asarray(given)
    except ValueError:  # lists of unequal lengths
        values = np.array(None)
    if values.dtype.kind not in "iuf":
        raise InputError(f"'{key}' must be a real number, or an array of them.")
    slack = max(_ROUNDING, np.finfo(values.dtype).eps if values.dtype.kind == "f" else 0)
    values = values.astype(float)
    is_inside = (values >= low - slack * abs(low)) & (values <= high + slack * abs(high))
    if not is_inside.all():
        raise InputError(
            f"'{key}' is {values[~is_inside][0]:.12g}, outside this surrogate's range from "
            f"{low:.12g} to {high:.12g}. Solve that task, or build one over a wider range."
        )
    return np.clip(values, low, high)
