"""Laplace's equation with Dirichlet data, where the domain is part of the task."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import numpy as np

from .._bundled import data_gen
from ..config import Positive
from ..family import geometry
from ..family.base import Constraint, Family, Problem
from ..family.box import Box
from ..family.region import Region, region_property
from ..runtime.seeding import generator
from .laplace_input import LaplaceEntries, pose_laplace
from .laplace_regions import PolygonBoundary, PolygonInterior
from .roughness import too_rough

_SHAPES = {
    "triangles": geometry.random_triangle,
    "polygons": geometry.random_convex_polygon,
    "interior-polygons": geometry.random_interior_polygon,
    "ellipses": geometry.random_ellipse,
}
_BOUNDARY_SAMPLES = 2048
_SCORE_POINTS = 16 * 1024


class Laplace(Family):
    """The data are those of a harmonic function whose values on the unit circle are the random
    field N(0, σ²(−Δ + τ²)^−γ), the circle being one period.
    """

    domain = Box(x=(-1, 1), y=(-1, 1))
    latent_start = "mean"

    shapes: Literal["triangles", "polygons", "interior-polygons", "ellipses"] = "triangles"
    sigma: Positive = 10**0.75
    tau: Positive = 10.0
    gamma: Positive = 3.0
    scale: Positive | None = None  # of the network's output; None: each task's own
    # The error that a residual leaves grows with the square of the domain's thickness.
    weigh_by_thickness: bool = False
    centred: bool = False  # the network sees each domain scaled to fill the unit circle

    @dataclass(frozen=True, eq=False)
    class Task:
        vertices: np.ndarray
        arc: np.ndarray  # rising from 0 to 1 round the boundary
        values: np.ndarray  # at `arc`, and linear in between
        harmonic: np.ndarray | None = None  # the true solution's coefficients as (re, im)

        @cached_property
        def polygon(self) -> geometry.Polygon:
            return geometry.Polygon(self.vertices)

        @cached_property
        def circle(self) -> tuple[np.ndarray, float]:
            return self.polygon.enclosing_circle()

        @cached_property
        def convexity(self) -> float:
            """The share of its convex hull that the polygon fills."""
            from scipy.spatial import ConvexHull

            return float(self.polygon.area / ConvexHull(self.vertices).volume)

        def values_at(self, arc: np.ndarray) -> np.ndarray:
            return np.interp(arc, self.arc, self.values)

        @cached_property
        def deviation(self) -> float:
            return float(np.sqrt(np.mean(self.values_at(np.linspace(0, 1, 1024)) ** 2))) or 1.0

    def draw(self, rng: np.random.Generator) -> Task:
        polygon = geometry.Polygon(_SHAPES[self.shapes](rng))
        harmonic = data_gen.grf.sample(rng, sigma=self.sigma, tau=self.tau, gamma=self.gamma)
        arc = np.union1d(polygon.arc, np.linspace(0, 1, _BOUNDARY_SAMPLES))
        values = data_gen.laplace.harmonic_extension(harmonic, polygon.boundary(arc))
        return self.Task(
            polygon.vertices, arc, values, np.column_stack([harmonic.real, harmonic.imag])
        )

    def constraints(self) -> list[Constraint]:
        return [
            Constraint("pde", self.interior, self.equation, weight=0.01),
            Constraint("boundary", self.boundary, self.dirichlet, points=512),
        ]

    def equation(self, u: Any, at: Any, task: Task) -> Any:
        thickness = 2 * task.polygon.area / task.polygon.perimeter if self.weigh_by_thickness else 1
        return u.laplacian * (thickness**2 / self._scale(task))

    def dirichlet(self, u: Any, at: Any, task: Task) -> Any:
        return (u.value - task.values_at(at.unit[0])) * (1 / self._scale(task))

    @region_property
    def interior(self) -> Region:
        return PolygonInterior(self.domain)

    @region_property
    def boundary(self) -> Region:
        return PolygonBoundary(self.domain)

    def features(self, at: Any, task: Task) -> list[Any]:
        (x, y), radius = task.circle if self.centred else ((0.0, 0.0), 1.0)
        return [(at.x - x) * (1 / radius), (at.y - y) * (1 / radius)]

    def output(self, network: Any, at: Any, task: Task) -> Any:
        return self._scale(task) * network

    def describe(self, task: Task) -> np.ndarray:
        arc = np.arange(16) / 16
        return np.append(task.polygon.boundary(arc), task.values_at(arc) / self._scale(task))

    def grid(self, task: Task) -> np.ndarray:
        return task.polygon.interior(generator("score").random((_SCORE_POINTS, 2)))

    def exact(self, at: Any, task: Task) -> np.ndarray | None:
        if task.harmonic is None:
            return None
        points = np.stack([at.x, at.y], axis=-1)
        values = data_gen.laplace.harmonic_extension(task.harmonic @ (1, 1j), points.reshape(-1, 2))
        return values.reshape(points.shape[:-1])

    def reference(self, task: Task) -> np.ndarray | None:
        if task.harmonic is not None:
            return super().reference(task)
        rows = task.polygon.boundary(task.arc[:-1])
        return data_gen.laplace.solve(rows, task.values[:-1], self.grid(task))[:, None]

    def contains(self, points: np.ndarray, task: Task) -> np.ndarray:
        return task.polygon.contains(points)

    def outline(self, task: Task) -> np.ndarray:
        return task.vertices

    def sensitivity(self, task: Task) -> float:
        """At an inward corner the residual gathers with one sign, and so does not cancel.

        The law and its cap follow star-shaped validation tasks.
        """
        return min(task.convexity**-2, 6.0)

    def unfamiliar(self, task: Task) -> list[str]:
        # Rows rounded in a file make dents that do not matter.
        shape = [] if task.convexity > 0.99 else ["the polygon is not convex."]
        return shape + too_rough(task.values, "u on the boundary")

    def entry_names(self) -> list[str]:
        return list(LaplaceEntries.model_fields)

    def pose(self, entries: Mapping[str, Any], folder: Path, source: str) -> Problem:
        polygon, values, units = pose_laplace(entries, folder, source)
        return Problem(
            self.Task(polygon.vertices, polygon.arc, np.append(values, values[0])), units
        )

    def _scale(self, task: Task) -> float:
        return self.scale or task.deviation
