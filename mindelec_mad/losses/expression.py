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
from ..inputs.real import require_real

OPERATIONS = (
    *("add", "subtract", "multiply", "divide", "power", "maximum", "minimum"),
    *("negative", "square", "sqrt", "absolute", "exp", "log", "sin", "cos", "tanh"),
)
LOOKUP = "lookup"
_OVER_POINTS = {"sum", "mean", "average", "cumsum", "trapz", "trapezoid", "dot", "matmul", "reduce"}
_OVER_POINTS |= {"max", "min", "amax", "amin", "norm", "convolve", "accumulate"}
_CHOICES = {"where", "select", "piecewise", "heaviside", "sign", "clip", "'if'", "equal"}
_CHOICES |= {"not_equal", "greater", "greater_equal", "less", "less_equal"}
_SEE = "See 'What cannot be stated' in docs/families.md."


class Symbolic(NDArrayOperatorsMixin):
    """Something that depends on the network's outputs."""

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        name = ufunc.__name__ if method == "__call__" else method
        if name not in OPERATIONS:
            raise _unsupported(f"np.{name}")
        if any(not isinstance(target, Symbolic) for target in options.get("out", ())):
            raise InputError("A residual cannot add u into an array in place. Write a = a + b.")
        folded = _folded(name, inputs)
        return Operation(name, [_symbolic(x) for x in inputs]) if folded is None else folded

    def __array_function__(self, function: Any, *arguments: Any) -> Any:
        if function.__name__ in ("roll", "flip", "interp"):
            raise elsewhere()
        raise _unsupported(f"np.{function.__name__}")

    def __getattr__(self, name: str) -> Any:
        if name in _OVER_POINTS | _CHOICES:
            raise _unsupported(name)
        raise AttributeError(f"a value or a derivative of u has no '{name}'")

    def __getitem__(self, index: Any) -> Any:
        raise elsewhere()

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        raise elsewhere()

    def __bool__(self) -> bool:
        raise _unsupported("'if'")

    def through(self, table: Any) -> "Symbolic":
        """A table of one variable, applied to this. The lookup itself works near one in size."""
        require_real(table, table.name)
        (low,), (high,), (curve, size) = table.low, table.high, table.levelled
        return Operation(LOOKUP, [(self - low) * (1 / (high - low)), Tabulated(curve)]) * size


class Affine(Symbolic):
    """Σ coefficients[k] · (the network's output k) + constant, at every point."""

    def __init__(self, coefficients: dict[int, Any], constant: Any = 0.0) -> None:
        self.coefficients, self.constant = coefficients, constant

    def scaled(self, factor: Any) -> "Affine":
        scaled = {k: c * factor for k, c in self.coefficients.items()}
        is_zero = np.isscalar(self.constant) and self.constant == 0
        return Affine(scaled, 0.0 if is_zero else self.constant * factor)

    def plus(self, other: "Affine") -> "Affine":
        ours = self.coefficients
        theirs = {k: ours[k] + c if k in ours else c for k, c in other.coefficients.items()}
        return Affine(ours | theirs, self.constant + other.constant)


class Tabulated(Affine):
    """The operand that carries a lookup's piecewise cubic, which may differ from task to task."""

    def __init__(self, curve: Any) -> None:
        super().__init__({})
        self.curve = curve


class Variable(Affine):
    """An input that is never folded, so that every step on it is recorded as it was written."""

    def __init__(self, index: int) -> None:
        super().__init__({index: 1.0})
        self.index = index


class Operation(Symbolic):
    def __init__(self, name: str, operands: Sequence[Symbolic]) -> None:
        self.name, self.operands = name, operands


def _symbolic(value: Any) -> Symbolic:
    return value if isinstance(value, Symbolic) else Affine({}, value)


def _folded(name: str, inputs: Sequence[Any]) -> Affine | None:
    """The result if it is still affine. A linear equation thus costs the graph one product."""
    a, b = _symbolic(inputs[0]), _symbolic(inputs[-1])
    if not (isinstance(a, Affine) and isinstance(b, Affine)):
        return None
    if isinstance(a, Variable) or isinstance(b, Variable):
        return None
    if name in ("add", "subtract"):
        return a.plus(b if name == "add" else b.scaled(-1.0))
    if name == "negative":
        return a.scaled(-1.0)
    if name in ("multiply", "divide") and not b.coefficients:
        return a.scaled(b.constant if name == "multiply" else 1 / b.constant)
    if name == "multiply" and not a.coefficients:
        return b.scaled(a.constant)
    return None


def _unsupported(what: str) -> InputError:
    name = what.removeprefix("np.")
    if name in _OVER_POINTS:
        remedy = f"It reads u at one point only. Make the integral a further output. {_SEE}"
    elif name in _CHOICES:
        remedy = f"Choose with np.maximum or np.minimum, or multiply by a mask of `at`. {_SEE}"
    else:
        remedy = f"It can use NumPy's {', '.join(OPERATIONS)}, and a Table for any other function."
    return InputError(f"A residual cannot apply {what} to u. {remedy}")


def foreign_use() -> InputError:
    return InputError(
        "A residual cannot hand u to code that wants numbers, such as SciPy's integrals or "
        f"Python's math. It can use NumPy's {', '.join(OPERATIONS)}. {_SEE}"
    )


def elsewhere() -> InputError:
    return InputError(
        "A residual cannot read u at another point or time, as a delay or a reflection would. "
        f"For u on a face or at a point, give that place a constraint of its own. {_SEE}"
    )


@dataclass(frozen=True)
class Program:
    """Straight-line code over a list of values. The list starts as the affine forms, and each
    instruction, a name and its operands' positions, appends one value.
    """

    forms: int
    instructions: tuple[tuple[str, tuple[int, ...]], ...]
    results: tuple[int, ...]
    constants: tuple[int, ...]  # the forms that do not depend on the network

    @property
    def is_linear(self) -> bool:
        return not self.instructions

    @property
    def tables(self) -> list[int]:
        """The forms that are `Tabulated`."""
        return sorted(operands[1] for name, operands in self.instructions if name == LOOKUP)

    @property
    def partial_functions(self) -> list[str]:
        """Those of its functions that are not defined for every number."""
        return sorted({name for name, _ in self.instructions} & {"sqrt", "log", "divide", "power"})


def record(residuals: Sequence[Any]) -> tuple[Program, list[Affine]]:
    """The program that computes `residuals`, and the affine forms it starts from."""
    nodes: dict[int, Symbolic] = {}
    results = [_symbolic(residual) for residual in residuals]
    for result in results:
        _visit(result, nodes)
    forms = [node for node in nodes.values() if isinstance(node, Affine)]
    operations = [node for node in nodes.values() if isinstance(node, Operation)]
    position = {id(node): k for k, node in enumerate([*forms, *operations])}
    instructions = tuple((o.name, tuple(position[id(x)] for x in o.operands)) for o in operations)
    constants = tuple(k for k, form in enumerate(forms) if not form.coefficients)
    outputs = tuple(position[id(result)] for result in results)
    return Program(len(forms), instructions, outputs, constants), forms


def _visit(node: Symbolic, nodes: dict[int, Symbolic]) -> None:
    """Operands first. As a closure it would be a cycle, and hold every array until a collection."""
    if id(node) not in nodes:
        for operand in node.operands if isinstance(node, Operation) else ():
            _visit(operand, nodes)
        nodes[id(node)] = node
