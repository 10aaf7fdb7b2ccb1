"""How far a solution can be trusted."""

import math
from typing import Any, Literal

from pydantic import ConfigDict, Field, model_validator

from ..config import Record
from ..storage.arrays import FORMAT_VERSION


class Measurement(Record):
    """A quantity of one solution, in the user's units. JSON has null for what is not finite."""

    model_config = ConfigDict(allow_inf_nan=True)

    value: float
    error: float
    """The estimated absolute error. It is infinite where the value is not to be used."""
    quadrature_error: float = 0.0
    """The part of that which is left by the quadrature, or by the search for a peak."""
    unbounded: Literal["above", "below"] | None = None
    """Of a peak at a singular corner, whose value is then infinite."""
    note: str = ""
    """Why the error is infinite, if it is, as in "is unbounded: …"."""

    @model_validator(mode="before")
    @classmethod
    def _from_json(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        value = {"above": math.inf, "below": -math.inf}.get(str(given.get("unbounded")), math.nan)
        nulls = {"value": value, "error": math.inf, "quadrature_error": math.inf}
        return given | {key: own for key, own in nulls.items() if given.get(key, 0) is None}

    def __str__(self) -> str:
        """To the last digit that counts."""
        if self.note:
            return f"{self.value:.6g}, which {self.note}"
        digits = 3 if self.error else 16
        if 0 < self.error < abs(self.value):
            first, last = (math.floor(math.log10(x)) for x in (abs(self.value), self.error))
            digits = max(2 + first - last, first + 1 if first < 6 else 0)
        return f"{self.value:.{digits}g} ± {self.error:.2g}"


class Report(Record):
    """The content of report.json. Errors are relative L2, in the user's units."""

    format_version: int = FORMAT_VERSION
    method: str
    """mad-l or mad-lm, or from-scratch where there was no pre-training."""
    converged: bool
    """Whether the estimated error meets the tolerance, and nothing speaks against it."""
    estimated_error: float | None
    """None if even the start has no finite residual."""
    calibrated: bool  # True only in reports of the first release, whose estimate was fitted
    tolerance: float
    seconds: float
    """The time of the tuning alone."""
    steps: int
    """Those of MAD-LM."""
    residuals: dict[str, float | None]
    """By constraint, the root mean square on fresh points, in the family's own units."""
    warnings: tuple[str, ...] = ()
    """The ways in which the task lies outside what the model saw, and edges that overlap."""
    advice: str = ""
    """The cause and what to try, when it has not converged."""
    true_error: float | None = None
    """Against the classical solver, once `Solution.check` has run."""
    optimizer: str = "soap"
    """What tuned the network: lm (least squares), soap or adam."""
    optimizer_reason: str = ""
    """Why that one."""
    sines: int = 0
    """Of the linear block, if it took one; with several windows, the most in any."""
    windows: int = 1
    """How many windows the time was cut into."""
    rough_places: tuple[str, ...] = ()
    """The corners, holes and jumps that got inputs of their own."""
    quantities: dict[str, Measurement] = Field(default_factory=dict)
    """Those that the family names. Their errors are absolute."""
    seed: int
    device: str
    backend: str
