"""The `at` that a residual reads."""

from functools import cached_property
from types import SimpleNamespace
from typing import Any

import numpy as np

from ..errors import InputError
from .domain import Domain
from .region import Region
from .rough import RoughPlace


class Place(SimpleNamespace):
    """Each coordinate by name, `unit`, and on the boundary the outward normal, as in `nx`."""

    def __init__(
        self,
        domain: Domain,
        task: Any,
        points: np.ndarray,
        unit: np.ndarray,
        region: Region | None = None,
    ) -> None:
        super().__init__(**dict(zip(domain.coordinates, points.T, strict=True)), unit=unit.T)
        self._domain, self._task, self._points = domain.at(task), task, points
        self._parts = region.parts if region else ()  # whose fields it reads; else its holder's
        self._surface = region or domain  # whose normals these are
        self._called: list[RoughPlace] = []  # the places that the residual has called here

    def __getattr__(self, name: str) -> np.ndarray:
        names = () if name.startswith("_") else self._domain.coordinates
        if name.startswith("n") and name[1:] in names and name != "nt":
            return self._normals[:, names.index(name[1:])]
        raise AttributeError(f"'at' has no '{name}'. Its coordinates are {', '.join(names)}.")

    @cached_property
    def _normals(self) -> np.ndarray:
        if (normals := self._surface.normals(self._points, self._task)) is None:
            raise InputError(
                "A normal exists only on the boundary, and this region has points in the "
                "interior. Use walls, a face or an edge."
            )
        return normals
