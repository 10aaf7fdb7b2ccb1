"""Runs a recorded residual, on NumPy arrays and in MindSpore's graphs alike."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any


def interpret(
    instructions: Sequence[tuple[str, tuple[int, ...]]],
    forms: list[Any],
    functions: Mapping[str, Callable[..., Any]],
    cuts_roots: bool = True,
) -> list[Any]:
    """The forms, and then the result of each instruction.

    With `cuts_roots`, the root of a negative number counts as zero, with a slope of zero, so that
    a step may pass through such values. `Replay.fault` tells whether one is left in the end.
    """
    values = list(forms)
    for name, operands in instructions:
        arguments = [values[k] for k in operands]
        if cuts_roots and name in ("sqrt", "power"):
            cut = is_cut_root(name, arguments)
            arguments[0] = arguments[0] * (1 - cut) + cut
            values.append(functions[name](*arguments) * (1 - cut))
        else:
            values.append(functions[name](*arguments))
    return values


def is_cut_root(name: str, arguments: Sequence[Any]) -> Any:
    """One where a root is taken of zero or less, and otherwise zero."""
    kind = arguments[0].dtype
    cut = (arguments[0] <= 0).astype(kind)
    if name == "power":
        cut = cut * (arguments[1] > 0).astype(kind) * (arguments[1] % 1 != 0).astype(kind)
    return cut
