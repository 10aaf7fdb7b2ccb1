"""A user's function where a family expects a table."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..errors import InputError
from .table import Table

_SAMPLES = (1025, 129, 17, 7, 4, 3)  # along each axis, by the number of variables


class Function:
    """A function that can be called as a table is: on arrays or on the field."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def __call__(self, *arguments: Any) -> Any:
        if any(hasattr(argument, "through") for argument in arguments):
            return self._function(*arguments)
        try:
            values = self._function(*arguments)
        except InputError:
            raise
        except (TypeError, ValueError):  # it takes one number at a time, as math.sin does
            values = np.vectorize(lambda *point: self._function(*point) + 0.0)(*arguments)
        return np.broadcast_to(values, np.broadcast(*arguments).shape)

    def derivative(self, order: int = 1, variable: int = 0) -> Callable[..., Any]:
        raise InputError(
            "A derivative needs a table. In `draw`, give mad.Table(x, f(x)) in place of the "
            "function; a function then works for any task that you solve."
        )


class Formula(Table):
    """A function with samples, which serve where the function cannot.

    Without `has_range`, the samples only tell one function from another.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        low: np.ndarray,
        high: np.ndarray,
        *,
        name: str = "A function",
        has_range: bool = True,
    ) -> None:
        self._function, self.has_range = Function(function), has_range
        axes = np.linspace(low, high, _SAMPLES[len(low) - 1]).T
        try:
            with np.errstate(all="ignore"):
                values = self._function(*np.meshgrid(*axes, indexing="ij"))
            self._is_finite = bool(np.isfinite(values).all())
        except (TypeError, ValueError, ArithmeticError) as error:
            raise InputError(
                f"{name} fails from {low.tolist()} to {high.tolist()}: {error}"
            ) from error
        super().__init__(tuple(axes), np.nan_to_num(values, posinf=0, neginf=0), name=name)

    def __call__(self, *arguments: Any) -> Any:
        try:
            return self._function(*arguments)
        except (InputError, TypeError):  # it does what only numbers allow, such as np.where
            return self._as_table()(*arguments)

    def derivative(self, order: int = 1, variable: int = 0) -> Table:
        return self._as_table().derivative(order, variable)

    def _as_table(self) -> Table:
        if not self._is_finite:
            raise InputError(
                f"{self.name} is NaN or infinite somewhere {self._extent()}. Give a table."
            )
        return self._with(self.values, self._orders)
