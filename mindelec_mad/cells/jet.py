"""Taylor mode for the NumPy code on either side of the network: features in, fields out."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from ..errors import InputError
from .streams import Streams

# First and second derivative of y = f(x), from x and y.
_DERIVATIVES: dict[str, Callable[[Any, Any], tuple[Any, Any]]] = {
    "sin": lambda x, y: (np.cos(x), -y),
    "cos": lambda x, y: (-np.sin(x), -y),
    "exp": lambda x, y: (y, y),
    "log": lambda x, y: (1 / x, -1 / (x * x)),
    "sqrt": lambda x, y: (0.5 / y, -0.25 / (x * y)),
    "tanh": lambda x, y: (1 - y * y, -2 * y * (1 - y * y)),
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
            return a if n == 1 else a._chain(x**n, n * x ** (n - 1), n * (n - 1) * x ** (n - 2))
        if name in _DERIVATIVES:
            y = ufunc(x)
            return a._chain(y, *_DERIVATIVES[name](x, y))
        raise InputError(
            f"np.{name} cannot be differentiated in a family's features or output. "
            f"Use arithmetic, constant powers and {', '.join(_DERIVATIVES)}."
        )

    def _times(self, other: "Jet") -> "Jet":
        a, b = self.parts, other.parts
        parts = [a[0] * b[0]]
        parts += [_sum(_product(a[0], b[s]), _product(a[s], b[0])) for s in range(1, len(a))]
        for s, i, j in self.streams.pairs:
            parts[s] = _sum(parts[s], _sum(_product(a[i], b[j]), _product(a[j], b[i])))
        return Jet(self.streams, parts)

    def _chain(self, value: Any, slope: Any, curvature: Any) -> "Jet":
        parts = [value, *(_product(slope, part) for part in self.parts[1:])]
        for s, i, j in self.streams.pairs:
            parts[s] = _sum(parts[s], _product(curvature, _product(self.parts[i], self.parts[j])))
        return Jet(self.streams, parts)


def _sum(a: Any, b: Any) -> Any:
    return b if a is None else a if b is None else a + b


def _product(a: Any, b: Any) -> Any:
    return None if a is None or b is None else a * b
