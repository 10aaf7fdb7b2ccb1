"""Which derivatives travel through the network beside the value."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import product

from ..errors import InputError
from ..inputs.validation import suggest

Axes = tuple[tuple[int, ...], ...]


def derivative_axes(coordinates: Sequence[str]) -> dict[str, Axes]:
    """Every derivative's name, and the axes of each term in it: "xy" is ((0, 1),)."""
    axes = list(enumerate(coordinates))
    known: dict[str, Axes] = {"value": ((),)}
    known |= {name: ((axis,),) for axis, name in axes}
    known |= {a + b: ((min(i, j), max(i, j)),) for (i, a), (j, b) in product(axes, axes)}
    known["laplacian"] = tuple((axis, axis) for axis, name in axes if name != "t")
    return known


@dataclass(frozen=True)
class Streams:
    """Stream 0 is the value; first derivatives follow, then second ones.

    A Laplacian is one stream, whatever the number of axes.
    """

    coordinates: tuple[str, ...]
    terms: tuple[Axes, ...] = (((),),)

    @classmethod
    def needed_for(cls, coordinates: Sequence[str], names: Iterable[str]) -> "Streams":
        known = derivative_axes(coordinates)
        wanted = set()
        for name in names:
            if name not in known:
                raise InputError(f"There is no derivative '{name}'.{suggest(name, list(known))}")
            wanted.add(known[name])
        first = {((axis,),) for terms in wanted for term in terms for axis in term}
        second = wanted - first - {known["value"]}
        return cls(tuple(coordinates), (known["value"], *sorted(first), *sorted(second)))

    def __len__(self) -> int:
        return len(self.terms)

    def index(self, name: str) -> int:
        return self.terms.index(derivative_axes(self.coordinates)[name])

    @property
    def pairs(self) -> tuple[tuple[int, int, int], ...]:
        """(s, i, j) for each product of first derivatives i and j in the chain rule of stream s."""
        return tuple(
            (stream, self.terms.index(((term[0],),)), self.terms.index(((term[1],),)))
            for stream, terms in enumerate(self.terms)
            for term in terms
            if len(term) == 2
        )
