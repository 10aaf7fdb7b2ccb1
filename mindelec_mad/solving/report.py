"""How far a solution can be trusted."""

from ..config import Record
from ..storage.arrays import FORMAT_VERSION


class Report(Record):
    """The content of report.json. Errors are relative L2, in the user's units."""

    format_version: int = FORMAT_VERSION
    method: str
    converged: bool
    estimated_error: float | None  # None if even the start has no finite residual
    calibrated: bool  # True only in reports of the first release, whose estimate was fitted
    tolerance: float
    seconds: float  # of adaptation alone
    steps: int
    residuals: dict[str, float | None]  # root mean squares on fresh points, in the family's units
    warnings: tuple[str, ...] = ()
    advice: str = ""  # what to try, when not converged
    true_error: float | None = None  # against the classical solver, if asked for
    optimizer: str = "soap"  # what tuned the weights: lm, soap or adam
    seed: int
    device: str
    backend: str
