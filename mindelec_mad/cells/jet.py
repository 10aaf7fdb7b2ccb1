"""Taylor mode for the NumPy code on either side of the network: features in, fields out."""

import functools
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import count, islice, repeat
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from ..errors import InputError
from .streams import Streams

# The derivatives of y = f(x) from the first to the fourth, one at a time, from x and y.
_DERIVATIVES: dict[str, Callable[[Any, Any], Iterable[Any]]] = {
    "sin": lambda x, y: _waves(np.cos(x), -y),
    "cos": lambda x, y: _waves(-np.sin(x), -y),
    "exp": lambda x, y: repeat(y),
    "log": lambda x, y: _falling(1 / x, x, -1),
    "sqrt": lambda x, y: _falling(0.5 / y, x, -0.5),
    "tanh": lambda x, y: _of_tanh(y),
}


class Jet(NDArrayOperatorsMixin):
    """A quantity with its derivatives, one part a stream. `None` is a part known to be zero."""

    def __init__(self, streams: Streams, parts: Sequence[Any]) -> None:
        self.streams, self.parts = streams, list(parts)

    @classmethod
    def coordinates(cls, streams: Streams, points: np.ndarray) -> list["Jet"]:
        """One jet for each column of `points`."""
        return [
            cls(streams, [column, *(1.0 if t == ((axis,),) else None for t in streams.terms[1:])])
            for axis, column in enumerate(points.T)
        ]

    @classmethod
    def of(cls, streams: Streams, value: Any) -> "Jet":
        """`value` itself if it is a jet, and otherwise a constant."""
        return (
            value if isinstance(value, cls) else cls(streams, [value, *[None] * (len(streams) - 1)])
        )

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> "Jet":
        if any(getattr(value, "takes_over", False) for value in inputs):
            return NotImplemented
        name = ufunc.__name__ if method == "__call__" else method
        a, b = (Jet.of(self.streams, value) for value in (inputs[0], inputs[-1]))
        x = a.parts[0]
        if name == "add":
            return Jet(self.streams, [_sum(p, q) for p, q in zip(a.parts, b.parts, strict=True)])
        if name == "multiply":
            return a._times(b)
        if name == "subtract":
            return a + -b
        if name == "negative":
            return Jet(self.streams, [None if part is None else -part for part in a.parts])
        if name == "divide":
            return a * inputs[1] ** -1.0
        if name == "square":
            return a * a
        if name == "power" and np.isscalar(inputs[1]):
            n: Any = inputs[1]
            return a if n == 1 else a._chain(x**n, _of_power(x, n))
        if name in _DERIVATIVES:
            y = ufunc(x)
            return a._chain(y, _DERIVATIVES[name](x, y))
        raise InputError(
            f"np.{name} cannot be differentiated in a family's features or output. "
            f"Use arithmetic, constant powers and {', '.join(_DERIVATIVES)}."
        )

    @property
    def real(self) -> "Jet":
        return Jet(self.streams, [None if part is None else np.real(part) for part in self.parts])

    @property
    def imag(self) -> "Jet":
        return Jet(self.streams, [None if part is None else np.imag(part) for part in self.parts])

    def through(self, table: Any) -> "Jet":
        """A table of one variable, applied to this."""
        x = self.parts[0]
        if hasattr(x, "through") and self.streams.order:
            raise InputError("A table can be applied to the field in a residual, not in `output`.")
        return self._chain(table(x), (table.derivative(order)(x) for order in count(1)))

    def _times(self, other: "Jet") -> "Jet":
        parts = [None] * len(self.parts)
        for stream, i, j in self.streams.splits:
            parts[stream] = _sum(parts[stream], _product(self.parts[i], other.parts[j]))
        return Jet(self.streams, parts)

    def _chain(self, value: Any, derivatives: Iterable[Any]) -> "Jet":
        of_order = [value, *islice(derivatives, self.streams.order)]
        parts = [value, *(_product(of_order[1], part) for part in self.parts[1:])]
        for stream, times, factors in self.streams.products:
            inner = functools.reduce(_product, (self.parts[k] for k in factors))
            term = _product(of_order[len(factors)], inner)
            parts[stream] = _sum(parts[stream], term if times == 1 else _product(times, term))
        return Jet(self.streams, parts)


def _waves(first: Any, second: Any) -> Iterator[Any]:
    yield from (first, second)
    yield from (-first, -second)


def _falling(first: Any, x: Any, power: float) -> Iterator[Any]:
    """`first`, which is a multiple of that power of x, and its derivatives."""
    for lower in count():
        yield first
        first = first * (power - lower) / x


def _of_power(x: Any, power: float) -> Iterator[Any]:
    factor = 1.0
    for lower in count():
        factor *= power - lower
        yield factor * x ** (power - lower - 1) if factor else None


def _of_tanh(y: Any) -> Iterator[Any]:
    slope = 1 - y * y
    yield from (slope, -2 * y * slope)
    yield from (slope * (4 - 6 * slope), -8 * y * slope * (1 - 3 * slope))


def _sum(a: Any, b: Any) -> Any:
    return b if a is None else a if b is None else a + b


def _product(a: Any, b: Any) -> Any:
    return None if a is None or b is None else a * b
