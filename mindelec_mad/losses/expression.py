"""Records what a NumPy residual does to the network's outputs, for a graph to replay.

Graph mode reads source text and accepts only part of Python. A residual is therefore never
compiled: it is called with placeholders for the network's outputs. Whatever does not depend on
the network, such as a source or a coefficient, NumPy works out in float64 there and then.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from ..errors import InputError

OPERATIONS = (
    *("add", "subtract", "multiply", "divide", "power", "maximum", "minimum"),
    *("negative", "square", "sqrt", "absolute", "exp", "log", "sin", "cos", "tanh"),
)


class Expression(NDArrayOperatorsMixin):
    """An operation on expressions and arrays, or the network's output number `operands[0]`."""

    __slots__ = ("operands", "operation")

    def __init__(self, operation: str, *operands: Any) -> None:
        self.operation, self.operands = operation, operands

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        name = ufunc.__name__ if method == "__call__" else method
        if name == "power" and np.isscalar(inputs[1]) and inputs[1] == 2:
            return Expression("square", inputs[0])
        if name not in OPERATIONS:
            raise _unsupported(f"np.{name}")
        if any(not isinstance(target, Expression) for target in options.get("out", ())):
            raise InputError("A residual cannot add u into an array in place. Write a = a + b.")
        return Expression(name, *inputs)

    def __array_function__(self, function: Any, *arguments: Any) -> Any:
        raise _unsupported(f"np.{function.__name__}")

    def __bool__(self) -> bool:
        raise _unsupported("'if'")


def _unsupported(what: str) -> InputError:
    return InputError(
        f"A residual cannot apply {what} to u. It can use NumPy's {', '.join(OPERATIONS)}."
    )


@dataclass(frozen=True)
class Program:
    """Straight-line code over a list of values, to which each instruction appends one.

    An instruction is ("output", k), ("data", k), or an operation with its operands' positions.
    """

    instructions: tuple[tuple[Any, ...], ...]
    results: tuple[int, ...]


def record(residuals: Sequence[Any]) -> tuple[Program, list[Any]]:
    """The program that computes `residuals`, and the arrays and numbers it reads as data."""
    instructions: list[tuple[Any, ...]] = []
    data: list[Any] = []
    positions: dict[int, int] = {}

    def visit(node: Any) -> int:
        # Numbers are never shared: whether two are one object may vary from task to task.
        if id(node) in positions and isinstance(node, Expression | np.ndarray):
            return positions[id(node)]
        if not isinstance(node, Expression):
            instructions.append(("data", len(data)))
            data.append(node)
        elif node.operation == "output":
            instructions.append(("output", *node.operands))
        else:
            instructions.append((node.operation, *[visit(operand) for operand in node.operands]))
        positions[id(node)] = len(instructions) - 1
        return len(instructions) - 1

    results = tuple(visit(residual) for residual in residuals)
    return Program(tuple(instructions), results), data
