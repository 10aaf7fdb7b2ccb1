"""Released names for regions, point sources and the tracing of residuals."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..family.box import Box
from ..family.rough import all_around, partly_around, residual_weight
from ..family.source import Spot


def around(domain: Box, spots: Sequence[Spot], task: Any, unit: np.ndarray) -> np.ndarray:
    return all_around(domain.region(domain.interior, task), spots, task, unit)


def gathered(domain: Box, spots: Sequence[Spot], task: Any, unit: np.ndarray) -> np.ndarray:
    return partly_around(domain.region(domain.interior, task), spots, task, unit)


def source_feature(domain: Box, spot: Spot, at: Any) -> Any:
    return spot.inputs(domain, at)[0]


def source_weight(domain: Box, spots: Sequence[Spot], at: Any) -> np.ndarray:
    return residual_weight(domain, spots, at)
