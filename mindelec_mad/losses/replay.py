"""A recorded residual in float64 NumPy: its values, its derivatives, and the cause of a NaN."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ..family.table import MARGIN
from .expression import LOOKUP, OPERATIONS, Program
from .interpreter import interpret, is_cut_root

_NEAR_ZERO = 1e-6  # of a root's argument, relative to its typical size
_PAST_A_TABLE = 0.02  # of its range, which the field may exceed


def _power_slopes(y: np.ndarray, base: np.ndarray, exponent: np.ndarray) -> tuple[Any, Any]:
    # A root is infinitely steep at zero, and one such row would outweigh all others.
    is_root = (exponent > 0) & (exponent < 1)
    kept = np.where(is_root, np.maximum(base, _NEAR_ZERO * np.abs(base).mean()), base)
    slope = np.where(is_cut_root("power", [base, exponent]), 0.0, exponent * kept ** (exponent - 1))
    return slope, y * np.log(np.where(base > 0, base, 1.0))


def _look_up(given: np.ndarray, curves: Sequence[Any], order: int = 0) -> np.ndarray:
    shares = np.clip(given, -MARGIN, 1 + MARGIN)
    parts = zip(curves, np.split(shares, len(curves)), strict=True)
    values = np.concatenate([curve(part, order) for curve, part in parts])
    return values * (shares == given) if order else values


_FUNCTIONS = {name: getattr(np, name) for name in OPERATIONS} | {LOOKUP: _look_up}
# The derivative with respect to each operand, from the result and the operands.
_SLOPES: dict[str, Callable[..., tuple[Any, ...]]] = {
    "add": lambda y, a, b: (1.0, 1.0),
    "subtract": lambda y, a, b: (1.0, -1.0),
    "multiply": lambda y, a, b: (b, a),
    "divide": lambda y, a, b: (1 / b, -y / b),
    "power": _power_slopes,
    "maximum": lambda y, a, b: (a >= b, a < b),
    "minimum": lambda y, a, b: (a <= b, a > b),
    "negative": lambda y, a: (-1.0,),
    "square": lambda y, a: (2 * a,),
    "sqrt": lambda y, a: _power_slopes(y, a, np.array(0.5))[:1],
    "absolute": lambda y, a: (np.sign(a),),
    "exp": lambda y, a: (y,),
    "log": lambda y, a: (1 / a,),
    "sin": lambda y, a: (np.cos(a),),
    "cos": lambda y, a: (-np.sin(a),),
    "tanh": lambda y, a: (1 - y * y,),
    LOOKUP: lambda y, given, curves: (_look_up(given, curves, order=1), 0.0),
}


class Replay:
    """A program run on its forms [forms, points].

    `curves` has, for each form that is a table, the curve of each task.
    """

    def __init__(
        self, program: Program, forms: np.ndarray, curves: Mapping[int, Sequence[Any]] | None = None
    ) -> None:
        self.program, given = program, [(curves or {}).get(k, form) for k, form in enumerate(forms)]
        with np.errstate(all="ignore"):
            self.values = interpret(program.instructions, given, _FUNCTIONS)
        self.residuals = np.array([self.values[k] for k in program.results])

    def slopes(self) -> np.ndarray:
        """Each residual's derivative with respect to each form: [components, forms, points]."""
        program = self.program
        adjoints = np.zeros((len(self.values), *self.residuals.shape))
        adjoints[program.results, range(len(program.results))] = 1.0
        with np.errstate(all="ignore"):
            for position in reversed(range(program.forms, len(self.values))):
                name, operands = program.instructions[position - program.forms]
                arguments = (self.values[k] for k in (position, *operands))
                for k, slope in zip(operands, _SLOPES[name](*arguments), strict=True):
                    if k not in program.constants:
                        adjoints[k] += adjoints[position] * slope
        return adjoints[: program.forms].swapaxes(0, 1)

    def fault(self, slack: float = 0.0) -> str | None:
        """The first function that is given what it cannot take, in words.

        A root's argument may be negative by `slack` times its largest size.
        """
        results = self.values[self.program.forms :]
        for (name, operands), result in zip(self.program.instructions, results, strict=True):
            first, *_ = arguments = [self.values[k] for k in operands]
            is_root = name in ("sqrt", "power") and is_cut_root(name, arguments) > 0
            if np.any(is_root & (first < -slack * np.abs(first).max())):
                return f"{name} is given a negative number"
            if name == LOOKUP and np.abs(first - 0.5).max() > 0.5 + _PAST_A_TABLE:
                return "a table does not cover the values that the field takes"
            if not np.isfinite(result).all():
                causes = {
                    "log": "is given zero or a negative number",
                    "divide": "is given a divisor of zero",
                }
                return f"{name} {causes.get(name, 'overflows or is not defined')}"
        return None
