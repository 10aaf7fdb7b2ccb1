"""How many weights move in a step, and on how many points."""

from dataclasses import dataclass

from ...cells.columns import Columns
from ...problems.system import System

# The most weights, and the factor on the usual number of points. A step's cost grows with the
# square of the first, so a large network starts with few, and gets more as they stall.
_LEVELS = ((700, 0.5), (1400, 0.9), (2600, 1.0))


@dataclass(frozen=True)
class Effort:
    columns: Columns
    density: float


def efforts(system: System) -> list[Effort]:
    """From the least to the most."""
    levels = [Effort(system.columns(most), density) for most, density in _LEVELS]
    return levels[-1:] if moves_whole(system) else levels


def moves_whole(system: System) -> bool:
    most, _ = _LEVELS[-1]
    return system.columns(most).moving == system.experiment.config.network.width
