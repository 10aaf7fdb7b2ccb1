"""Complex arithmetic on pairs of real things: arrays, jets or recorded expressions."""

import functools
import operator
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from ..errors import InputError
from ..inputs.real import is_complex


class Complex(NDArrayOperatorsMixin):
    """re + i · im. An `im` of None marks a real number, on which every real function works."""

    takes_over = True  # from jets, in arithmetic between the two

    def __init__(self, re: Any, im: Any = None, square: Any = None) -> None:
        self.re, self.im = re, im
        self._square = square  # of a modulus, whose even powers are smooth at zero

    @classmethod
    def of(cls, value: Any) -> "Complex":
        if isinstance(value, cls):
            return value
        has_both = is_complex(getattr(value, "parts", value))
        return cls(value.real, value.imag) if has_both else cls(value)

    @property
    def real(self) -> "Complex":
        return Complex(self.re)

    @property
    def imag(self) -> "Complex":
        return Complex(self.re * 0.0 if self.im is None else self.im)

    def conjugate(self) -> "Complex":
        return self if self.im is None else Complex(self.re, -self.im)

    conj = conjugate

    def components(self) -> tuple[Any, ...]:
        return (self.re,) if self.im is None else (self.re, self.im)

    def through(self, table: Any) -> "Complex":
        if self.im is not None:
            raise InputError("A table takes a real number. Apply it to np.abs(u.value) or a part.")
        if np.iscomplexobj(table.values):
            return Complex(table.real(self.re), table.imag(self.re))
        return Complex(table.real(self.re))

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        if function not in (np.real, np.imag):
            raise _unsupported(f"np.{function.__name__}")
        return getattr(self, function.__name__)

    def __bool__(self) -> bool:
        raise _unsupported("'if'")

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        name = ufunc.__name__ if method == "__call__" else method
        if any(not isinstance(target, Complex) for target in options.get("out", ())):
            raise InputError("A residual cannot add u into an array in place. Write a = a + b.")
        a, b = Complex.of(inputs[0]), Complex.of(inputs[-1])
        if name == "square":
            return a**2
        if name == "power" and a._square is not None and b.im is None:
            return Complex(a._square if np.array_equal(inputs[1], 2) else a._square ** (b.re / 2))
        if name in ("conjugate", "positive"):
            return a.conjugate() if name == "conjugate" else a
        if a.im is None and b.im is None and method == "__call__":
            return Complex(ufunc(*[a.re, b.re][: len(inputs)]))
        match name:
            case "add":
                return Complex(a.re + b.re, _sum(a.im, b.im))
            case "negative":
                return Complex(-a.re, -a.im)
            case "subtract":
                return a + (Complex(-b.re) if b.im is None else -b)
            case "multiply":
                return _product(a, b)
            case "divide":
                above, below = (a, b) if b.im is None else (a * b.conjugate(), abs(b) ** 2)
                return Complex(*(part / below.re for part in above.components()))
            case "absolute":
                square = a.re * a.re + a.im * a.im
                return Complex(np.sqrt(square), square=square)
            case "power" if np.isscalar(n := inputs[1]) and n in range(-16, 17) and n != 0:
                power = functools.reduce(operator.mul, [a] * abs(int(b.re)))
                return power if b.re > 0 else 1 / power
            case "exp":
                return Complex(np.exp(a.re) * np.cos(a.im), np.exp(a.re) * np.sin(a.im))
            case "sin":
                return (np.exp(1j * a) - np.exp(-1j * a)) * -0.5j
            case "cos":
                return (np.exp(1j * a) + np.exp(-1j * a)) * 0.5
            case "tanh":
                return 1 - 2 / (np.exp(2 * a) + 1)
        raise _unsupported(f"np.{name}")


def _sum(a: Any, b: Any) -> Any:
    return b if a is None else a if b is None else a + b


def _product(a: Complex, b: Complex) -> Complex:
    if a.im is None or b.im is None:
        real, both = (a, b) if a.im is None else (b, a)
        return Complex(real.re * both.re, real.re * both.im)
    return Complex(a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re)


def _unsupported(what: str) -> InputError:
    return InputError(
        f"A residual cannot apply {what} to a complex u. It can use arithmetic, whole powers, "
        "exp, sin, cos, tanh, abs and conj, and real functions on abs, .real and .imag."
    )
