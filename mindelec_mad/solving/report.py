"""How far a solution can be trusted."""

from ..config import Record
from ..storage.arrays import FORMAT_VERSION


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
    seed: int
    device: str
    backend: str
