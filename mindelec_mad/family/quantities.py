"""The numbers that a family wants of a solution. `solving/measuring` works them out."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

from .region import PointMap

Expression = Callable[[Any, Any, Any], Any]  # of u, at and the task, like a residual
Coordinate = float | Callable[[Any], float]  # perhaps by task


@dataclass(frozen=True)
class OverRegion:
    """An expression over a region, at all of its times or at the time `t`."""

    region: PointMap
    expression: Expression
    _: KW_ONLY
    t: Coordinate | None = None


class Integral(OverRegion):
    """`expression(u, at, task)` integrated over the region's length, area or volume.

    It is integrated over time too, unless `t` names one. On single points it is their sum.
    """


class Mean(OverRegion):
    """The `Integral`, divided by the region's measure."""


class Maximum(OverRegion):
    """The expression's highest value in the region, its boundary included."""


class Minimum(OverRegion):
    """The expression's lowest value in the region, its boundary included."""


class Probe:
    """The expression at one point: `Probe(lambda u, at, task: u.value, x=0.6, y=0.2)`.

    A coordinate may be a function of the task. On an interface, `part="brick"` says whose field
    is meant.
    """

    def __init__(self, expression: Expression, **coordinates: Coordinate | str) -> None:
        self.expression, self.coordinates = expression, coordinates


Quantity = OverRegion | Probe
