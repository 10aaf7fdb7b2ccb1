"""The `u` that a residual reads."""

from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import Any

from ..errors import InputError
from ..family.base import Family, as_tuple, named
from ..family.place import Place
from .complex_pairs import Complex
from .expression import elsewhere

Derivative = Callable[[int, str], Any]  # from a channel's index and a derivative's name


class Field:
    """One output: `u.value`, `u.t`, `u.xxy`, `u.laplacian`, `u.normal`."""

    def __init__(self, derivative: Callable[[str], Any]) -> None:
        self._derivative = derivative

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return self._derivative(name)

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        raise elsewhere()

    __getitem__ = __call__
    __array_ufunc__ = None  # so that `u` in place of `u.value` fails where it is written


class Interface(SimpleNamespace):
    """The fields of both parts, by their names."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        first, second = vars(self)
        raise InputError(
            f"An interface has the fields of two parts, and u.{name} is neither. Start with "
            f"u.{first} or u.{second}."
        )


def unknowns(family: Family, derivative: Derivative, at: Place | None = None) -> Any:
    """A residual's first argument. `at` has the normals.

    On an interface, the second part's channels follow those of the first.
    """
    if at is None or len(at._parts) < 2:
        return _of_one_part(family, derivative, at, 0)
    sides = enumerate(family.domain.parts[part] for part in at._parts)
    return Interface(**{name: _of_one_part(family, derivative, at, k) for k, name in sides})


def _of_one_part(family: Family, derivative: Derivative, at: Place | None, side: int) -> Any:
    space = [family.domain.coordinates[axis] for axis in family.domain.space]

    def along_axes(index: int, name: str) -> Any:
        if family.is_complex:
            return Complex(derivative(2 * index, name), derivative(2 * index + 1, name))
        return derivative(index, name)

    # It must not call itself: a cycle would hold the points' arrays until the next collection.
    def of_output(index: int, name: str) -> Any:
        if name in family.domain.parts:
            raise InputError(
                f"u.{name} exists on an interface only. Elsewhere u itself is the field of the "
                "part that holds the point."
            )
        if name == "normal" and space:
            first, *rest = (along_axes(index, x) * getattr(at, f"n{x}") for x in space)
            return sum(rest, first)
        return along_axes(index, name)

    count = len(family.outputs)
    fields = [Field(partial(of_output, side * count + index)) for index in range(count)]
    return fields[0] if count == 1 else named(family.outputs, fields)


def components(family: Family, residuals: Any) -> tuple[Any, ...]:
    """What a residual returns, as real components."""
    if not family.is_complex:
        return as_tuple(residuals)
    return tuple(part for each in as_tuple(residuals) for part in Complex.of(each).components())
