"""What a sweep returns."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    import pandas

VERDICTS = ("converged", "estimated_error", "seconds")
OBTAINED = "obtained"


@dataclass(frozen=True)
class Measurements:
    """One quantity of every task. As an array, it is the values."""

    value: np.ndarray
    error: np.ndarray
    """Estimated and absolute."""

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.value, dtype)


@dataclass(frozen=True)
class Sweep:
    """What `Model.sweep` returns. Each array has a row for each task, in the order given."""

    converged: np.ndarray
    """Whether each task met the tolerance."""
    estimated_error: np.ndarray
    """Relative L2, or if interpolated that of the worst output; NaN where there is no estimate."""
    seconds: np.ndarray
    """The time that each task took, in the process that solved it."""
    values: dict[str, np.ndarray] = field(repr=False)
    """By output, the field [tasks, ...] with the axes of the points; empty without points."""
    advice: dict[int, str] = field(repr=False)
    """By row, the cause for each task that has not converged."""
    optimizer: str = "lm"
    """What tuned the rows that a coarse solve by least squares did not settle: lm, soap or adam."""
    optimizer_reason: str = field(default="", repr=False)
    """Why that one."""
    quantities: dict[str, Measurements] = field(default_factory=dict, repr=False)
    """Those that the family names, each with the arrays `value` and `error`."""
    interpolated: np.ndarray = field(default_factory=lambda: np.zeros(0, bool), repr=False)
    """Whether each task's results come from a surrogate, and not from a solve of its own."""
    given: dict[str, list[Any]] = field(default_factory=dict, repr=False)
    """The table's own columns, as numbers or text."""
    units: dict[str, str] = field(default_factory=dict, repr=False)
    """The family's `symbols`."""

    def __len__(self) -> int:
        return len(self.converged)

    def columns(self) -> dict[str, np.ndarray]:
        """Those that `sweep.csv` adds to the table."""
        columns = {name: getattr(self, name) for name in VERDICTS}
        columns[OBTAINED] = np.where(self.interpolated, "interpolated", "solved")
        for name, found in self.quantities.items():
            columns |= {name: found.value, f"{name}_error": found.error}
        return columns

    def to_pandas(self) -> "pandas.DataFrame":
        """The columns of `sweep.csv`, and then the field at each point, as `u[0]` and so on.

        The frame's `attrs["units"]` has the unit of each column whose unit the family names.
        """
        import pandas

        columns, units = self.columns(), dict(self.units)
        units |= {f"{name}_error": units[name] for name in self.quantities.keys() & units.keys()}
        for name, values in self.values.items():
            own = {f"{name}{[*k]}": values[(..., *k)] for k in np.ndindex(values.shape[1:])}
            columns |= own
            units |= dict.fromkeys(own, units[name]) if name in units else {}
        given = {f"{k} (given)" if k in columns else k: own for k, own in self.given.items()}
        frame = pandas.DataFrame(given | columns)
        frame.attrs["units"] = {name: units[name] for name in frame if name in units}
        return frame
