"""The gallery's problems: each one's family, task, target and score."""

import inspect
import runpy
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

import mindelec_mad as mad
from mindelec_mad.family.base import can_draw
from mindelec_mad.solving.untrained import Untrained
from reproduce.record import ROOT

from . import references

TIGHTEST = 1e-6  # the tolerance that shows how far a problem can be taken
WITH_DEEPXDE = ("shock", "allen_cahn", "holes", "cavity")


@dataclass(frozen=True)
class Entry:
    name: str  # of its file, and of its function in `references`
    title: str
    target: float
    baseline: float = 0.0  # an offset that the error leaves out
    variants: dict[str, dict[str, Any]] = field(default_factory=dict)  # tasks beside the file's
    facets: float = np.inf  # of a curve that the reference takes as round, where solves can tell

    @property
    def mismatch(self) -> float:
        """The gap between a facet and its arc, over the radius."""
        return 1 - np.cos(np.pi / self.facets)

    @property
    def path(self) -> Path:
        return ROOT / "examples" / "gallery" / f"{self.name}.py"

    @cached_property
    def _contents(self) -> dict[str, Any]:
        return runpy.run_path(str(self.path))

    def afresh(self) -> "Entry":
        """With its file run anew, so that a timed solve finds nothing cached on the domain."""
        return replace(self)

    @property
    def description(self) -> str:
        return self._contents["__doc__"]

    @property
    def family(self) -> type[mad.Family]:
        kinds = (each for each in self._contents.values() if isinstance(each, type))
        return next(kind for kind in kinds if issubclass(kind, mad.Family))

    @property
    def task(self) -> dict[str, Any]:
        return self._contents["TASK"]

    @property
    def can_draw(self) -> bool:
        """Whether it can be pre-trained."""
        return can_draw(self.family())

    def posed(self) -> Any:
        """The file's task, as the family's `Task`."""
        return Untrained.of(self.family, self.task, {}).pose(self.task).task

    def reference(self, task: Any, **options: Any) -> references.Reference:
        return getattr(references, self.name)(task, **options)

    def anywhere(self, task: Any) -> Callable[[np.ndarray], np.ndarray] | None:
        """The true fields at any points, if the reference takes them."""
        if "points" not in inspect.signature(getattr(references, self.name)).parameters:
            return None
        return lambda points: self.reference(task, points=points)[1]

    def error(
        self, solution: mad.Solution, reference: references.Reference, *, strict: bool
    ) -> float:
        """Relative L2 over the fields that the reference has, taken together."""
        points, truth = reference
        misses = solution.fields_at(points)[:, : truth.shape[1]] - truth
        return float(np.linalg.norm(misses) / np.linalg.norm(truth - strict * self.baseline))


ENTRIES = {
    entry.name: entry
    for entry in (
        Entry("shock", "Burgers shock", 1e-4),
        Entry("allen_cahn", "Allen–Cahn", 3e-4),
        Entry("kdv", "Korteweg–de Vries", 4e-4),
        Entry("wave", "Wave", 1e-4),
        Entry("holes", "Four holes", 2e-4),
        Entry("cavity", "Lid-driven cavity", 5e-3),
        Entry("cube", "Poisson in five dimensions", 1e-5),
        Entry("soliton", "Complex soliton", 1e-3),
        Entry("beam", "Beam under a table's load", 1e-3),
        Entry("fin", "Fin", 1e-3, baseline=293.0),
        Entry("source", "Narrow source", 1e-3),
        Entry(
            "kirsch",
            "Kirsch's plate",
            1e-4,
            variants={
                "radius 5% of the width": {"radius": 0.05},
                "radius 1% of the width": {"radius": 0.01},
            },
        ),
        Entry("cantilever", "Cantilever", 1e-5, variants={"10:1": {"depth": 0.3}}),
        Entry("ell", "Re-entrant corner", 1e-5),
        Entry("nafems_t4", "NAFEMS T4", 1e-5),
        Entry("nafems_le1", "NAFEMS LE1", 1e-3),
        Entry("quench", "Quench", 2e-4, baseline=300.0),
        Entry("helmholtz", "Six wavelengths", 1e-4),
        Entry("days", "Twenty days", 1e-4, baseline=293.0),
        Entry("flame", "Kuramoto–Sivashinsky at t = 0.5", 5e-3),
        Entry("wall", "Wall of two layers", 1e-7, baseline=268.0),
        Entry("layers", "Three layers in time", 1e-5, baseline=293.0),
        Entry(
            "inclusion",
            "Round inclusion",
            2e-5,
            variants={"contrast 50": {"radius": 0.2, "contrast": 50.0}},
            facets=1024,
        ),
        Entry("cylinder", "Dielectric cylinder", 1e-3),
        Entry("block", "Bored block from an STL file", 3e-4, baseline=293.0, facets=256),
        Entry("ball", "A solid of two materials", 1e-3, baseline=293.0),
    )
}
