"""A result's fingerprint: the settings of its computation, and the numbers of a short form of it.

Settings must be equal, and numbers must agree within rounding.
"""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BaseModel

# Tolerances: of a classical solver or a formula, of one pass of a network in float32, and of a few
# steps of an optimiser. Each is at least ten times what other kernels and instruction sets change.
CLASSICAL, SINGLE, ITERATED = 1e-6, 1e-4, 5e-3
_PROJECTIONS = 4


class Quantity(BaseModel, frozen=True):
    """An array, by a few random projections of it.

    Their distance estimates that of two arrays (Johnson and Lindenstrauss, 1984). Unlike a hash
    of rounded values, it has no edges at which the last bit would decide.
    """

    projections: list[float]
    tolerance: float  # the relative distance that rounding stays under

    @classmethod
    def of(cls, array: ArrayLike, tolerance: float) -> "Quantity":
        flat = np.ravel(array)
        values = flat.astype(complex).view(float) if np.iscomplexobj(flat) else flat.astype(float)
        values = np.nan_to_num(values, posinf=0, neginf=0)
        if values.size > _PROJECTIONS:
            values = np.random.default_rng(0).uniform(-1, 1, (_PROJECTIONS, values.size)) @ values
        return cls(projections=[float(f"{x:.9g}") for x in values], tolerance=tolerance)

    def distance(self, other: "Quantity") -> float:
        """Relative to the larger of the two."""
        ours, theirs = np.array(self.projections), np.array(other.projections)
        if ours.shape != theirs.shape:
            return np.inf
        size = max(np.linalg.norm(ours), np.linalg.norm(theirs))
        return float(np.linalg.norm(ours - theirs) / (size or 1.0))


Quantities = dict[str, Quantity]


class Fingerprint(BaseModel, frozen=True):
    settings: dict[str, str] = {}  # a digest of each
    quantities: Quantities = {}

    @classmethod
    def of(cls, settings: Mapping[str, Any], quantities: Quantities) -> "Fingerprint":
        digests = {key: digest(value) for key, value in settings.items()}
        return cls(settings=digests, quantities=quantities)

    def __or__(self, other: "Fingerprint") -> "Fingerprint":
        return Fingerprint(
            settings=self.settings | other.settings, quantities=self.quantities | other.quantities
        )

    def named(self, label: str) -> "Fingerprint":
        """As a part of a larger one."""
        return Fingerprint(
            settings=labelled(label, self.settings), quantities=labelled(label, self.quantities)
        )

    def changes(self, today: "Fingerprint") -> list[str]:
        """What differs, each in a few words.

        A setting or a quantity that only `today` has is no change, so that a new config key dates
        a result by its effect alone.
        """
        found = [
            f"the setting '{key}' changed"
            for key, value in self.settings.items()
            if today.settings.get(key) != value
        ]
        for label, then in self.quantities.items():
            if (now := today.quantities.get(label)) is None:
                found.append(f"'{label}' is no longer computed")
            elif (distance := then.distance(now)) > now.tolerance:
                found.append(f"'{label}' moved by {distance:.1g}")
        return found


def labelled(label: str, values: Mapping[str, Any]) -> dict[str, Any]:
    return {f"{label}: {name}": value for name, value in values.items()}


def fields_of(section: str, record: BaseModel) -> dict[str, Any]:
    """A section of a config, as settings under dotted keys."""
    return {f"{section}.{key}": value for key, value in record.model_dump(mode="json").items()}


def in_brief(changes: list[str]) -> str:
    return changes[0] + f", with {len(changes) - 1} more" * (len(changes) > 1)


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]
