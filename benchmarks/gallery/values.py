"""The single values by which some problems are known. published.yaml has what they should be."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

Fields = Callable[[np.ndarray, str], np.ndarray]  # as `Solution.fields_at`


@dataclass(frozen=True)
class Value:
    title: str
    read: Callable[[Fields, Any], float]  # from the fields and the task


def _field(fields: Fields, x: float, y: float) -> float:
    return float(fields(np.array([[x, y]]), "value")[0, 0])


def _stresses(fields: Fields, x: float, y: float, young: float) -> np.ndarray:
    """σ_xx and σ_yy in plane stress, with Poisson's ratio 0.3."""
    point = np.array([[x, y]])
    strains = np.array([fields(point, "x")[0, 0], fields(point, "y")[0, 1]])
    return young / (1 - 0.3**2) * (strains + 0.3 * strains[::-1])


VALUES = {
    "kirsch": Value(
        "Stress factor", lambda f, task: _stresses(f, 0, task.radius, 2.6 * 80e9)[0] / 100e6
    ),
    "ell": Value("u(0.99, 0.99)", lambda f, task: _field(f, 0.99, 0.99)),
    "nafems_t4": Value("T(0.6, 0.2), °C", lambda f, task: _field(f, 0.6, 0.2)),
    "nafems_le1": Value("σ_yy(2, 0), MPa", lambda f, task: _stresses(f, 2, 0, 210e9)[1] / 1e6),
}
