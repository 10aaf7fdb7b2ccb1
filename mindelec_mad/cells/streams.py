"""Which derivatives travel through the network beside the value, and their chain rule."""

import functools
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, product
from typing import NamedTuple

from ..errors import InputError

Axes = tuple[tuple[int, ...], ...]

HIGHEST_ORDER = 4


def derivative_axes(coordinates: Sequence[str]) -> dict[str, Axes]:
    """Every derivative's name, and the axes of each term in it: "xy" is ((0, 1),)."""
    return dict(_known(tuple(coordinates)))


class Product(NamedTuple):
    """In h = f(a), `stream` gets  times · f⁽ᵏ⁾(a) · (the product of k streams of a)."""

    stream: int
    times: int
    factors: tuple[int, ...]


@dataclass(frozen=True)
class Streams:
    """Stream 0 is the value, and the derivatives follow by their order.

    A Laplacian is carried as one sum, not as a second derivative for each axis.
    """

    coordinates: tuple[str, ...]
    terms: tuple[Axes, ...] = (((),),)

    @classmethod
    def needed_for(cls, coordinates: Sequence[str], names: Iterable[str]) -> "Streams":
        """The named derivatives, and every lower one that their chain rule reads."""
        wanted = {axes_of(coordinates, name) for name in ("value", *names)}
        lower = {
            (part,)
            for terms in wanted
            for term in terms
            for order in range(len(term))
            for part in combinations(term, order)
        }
        ordered = sorted(wanted | lower, key=lambda terms: (len(terms[0]), terms))
        return cls(tuple(coordinates), tuple(ordered))

    def __len__(self) -> int:
        return len(self.terms)

    def index(self, name: str) -> int:
        return self.terms.index(axes_of(self.coordinates, name))

    @property
    def order(self) -> int:
        return len(self.terms[-1][0])

    @property
    def products(self) -> tuple[Product, ...]:
        """Faà di Bruno's formula, less its term f′(a) times the stream itself."""
        return _products(self.terms)

    @property
    def splits(self) -> tuple[tuple[int, int, int], ...]:
        """Leibniz's rule: stream s of a product ab gets a[i] b[j] for each (s, i, j)."""
        return _splits(self.terms)

    @property
    def pairs(self) -> tuple[tuple[int, int, int], ...]:
        """(s, i, j) for each product of two streams i and j in the chain rule of stream s."""
        return tuple(
            (stream, factors[0], factors[1])
            for stream, times, factors in self.products
            if len(factors) == 2
            for _ in range(times)
        )

    def plan(self, threads: int) -> list[int]:
        """What the operator needs to know, as `native/operator.cc` reads it."""
        rows = [
            (stream, times, len(factors), *factors, *[0] * (HIGHEST_ORDER - len(factors)))
            for stream, times, factors in self.products
        ]
        return [threads, *(number for row in rows for number in row)]


def axes_of(coordinates: Sequence[str], name: str) -> Axes:
    """One entry of `derivative_axes`, or a message that says why there is none."""
    if axes := _known(tuple(coordinates)).get(name):
        return axes
    if re.fullmatch(f"(?:{'|'.join(map(re.escape, coordinates))})+", name):
        raise InputError(
            f"There is no derivative '{name}': the highest order is {HIGHEST_ORDER}. "
            "Make a lower derivative an output of its own, and differentiate that."
        )
    raise InputError(
        f"There is no derivative '{name}'. Write value, laplacian in space, or up to "
        f"{HIGHEST_ORDER} of the coordinates {', '.join(coordinates)} in a row."
    )


@functools.cache
def _known(coordinates: tuple[str, ...]) -> dict[str, Axes]:
    known: dict[str, Axes] = {"value": ((),)}
    for order in range(1, HIGHEST_ORDER + 1):
        for axes in product(range(len(coordinates)), repeat=order):
            known.setdefault("".join(coordinates[axis] for axis in axes), (tuple(sorted(axes)),))
    known["laplacian"] = tuple((axis, axis) for axis, name in enumerate(coordinates) if name != "t")
    return known


@functools.cache
def _products(streams: tuple[Axes, ...]) -> tuple[Product, ...]:
    counts = Counter(
        (stream, tuple(sorted(streams.index((part,)) for part in parts)))
        for stream, terms in enumerate(streams)
        for term in terms
        for parts in _partitions(term)
        if len(parts) > 1
    )
    return tuple(Product(stream, times, factors) for (stream, factors), times in counts.items())


@functools.cache
def _splits(streams: tuple[Axes, ...]) -> tuple[tuple[int, int, int], ...]:
    splits = [(0, 0, 0)]
    for stream, terms in enumerate(streams[1:], 1):
        splits += [(stream, 0, stream), (stream, stream, 0)]
        for left, right in (parts for t in terms for parts in _partitions(t) if len(parts) == 2):
            i, j = streams.index((left,)), streams.index((right,))
            splits += [(stream, i, j), (stream, j, i)]
    return tuple(splits)


def _partitions(axes: tuple[int, ...]) -> Iterator[list[tuple[int, ...]]]:
    """Every way to share the axes among groups, which keep their order."""
    if not axes:
        yield []
        return
    first, rest = axes[:1], axes[1:]
    for groups in _partitions(rest):
        yield [first, *groups]
        for k, group in enumerate(groups):
            yield [*groups[:k], first + group, *groups[k + 1 :]]
