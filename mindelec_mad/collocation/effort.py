"""How many weights move in a step, and on how many points."""

from dataclasses import dataclass

from ..cells.columns import Columns
from .settings import SETTINGS
from .system import System


@dataclass(frozen=True, eq=False)
class Effort:
    columns: Columns
    density: float


def efforts(system: System) -> list[Effort]:
    """From the least to the most."""
    levels = [Effort(system.columns(most), density) for most, density in SETTINGS.rows.efforts]
    return levels[-1:] if moves_whole(system) else levels


def moves_whole(system: System) -> bool:
    most, _ = SETTINGS.rows.efforts[-1]
    return system.columns(most).moving == system.experiment.config.network.width
