"""The ways in which the tuner may start a run of steps, in the order in which it tries them.

To add one, subclass `Strategy` and give it a place in `STRATEGIES`.
"""

import dataclasses
from dataclasses import dataclass

import numpy as np

from ..losses.scales import Stretch
from .attempt import Attempt, Standing
from .descent import Iterate
from .settings import SETTINGS
from .starts import EXPONENTIAL, PLAIN, SHARP, Recipe, can_stretch, fresh, layer_at, layered
from .system import System

Start = tuple[System, Iterate]
_SEARCH = SETTINGS.search


@dataclass(frozen=True)
class Progress:
    """What a strategy may look at, once a first attempt has fallen short of the goal."""

    first: Attempt
    best: Attempt
    trained: Iterate | None  # the start from a trained network, if there was one
    may_restart: bool  # whether new random weights are allowed
    goal: float

    @property
    def system(self) -> System:
        return self.first.system

    @property
    def may_be_on_a_wrong_branch(self) -> bool:
        found, system = self.best.estimate, self.best.system
        spot = found.diagnosis.residual_peak
        # A linear problem has one branch, and no start resolves a singular point.
        is_singular = system.is_linear and spot is not None and not layer_at(system, spot)
        limit = _SEARCH.singular if is_singular else _SEARCH.right_branch
        return found.error_without_offset > limit or found.diagnosis.is_ill_posed


class Strategy:
    pace = _SEARCH.exploring

    def applies(self, progress: Progress) -> bool:
        raise NotImplementedError

    def start(self, progress: Progress, rng: np.random.Generator) -> Start:
        raise NotImplementedError


class March(Strategy):
    """The trained network again, under a horizon in time that moves forward.

    Growth and long oscillations otherwise settle on a wrong branch.
    """

    def applies(self, progress: Progress) -> bool:
        can_march = progress.trained is not None and progress.system.marching_axis is not None
        return can_march and progress.may_be_on_a_wrong_branch

    def start(self, progress: Progress, rng: np.random.Generator) -> Start:
        assert progress.trained is not None
        share = SETTINGS.marching.first_share
        return progress.system, dataclasses.replace(progress.trained, share=share)


class Restart(Strategy):
    """Random weights, by a recipe that is made for one kind of difficulty."""

    def recipe(self, progress: Progress) -> Recipe | None:
        """None where the problem cannot have that difficulty."""
        raise NotImplementedError

    def is_needed(self, progress: Progress) -> bool:
        # No network spans the decades of such a growth. Its logarithm may.
        is_hopeless = progress.system.is_linear and progress.best.estimate.diagnosis.has_growth
        return progress.may_be_on_a_wrong_branch and not is_hopeless

    def applies(self, progress: Progress) -> bool:
        if not progress.may_restart or not (recipe := self.recipe(progress)):
            return False
        is_possible = not recipe.stretch or can_stretch(progress.system, recipe.stretch.axis)
        return is_possible and self.is_needed(progress)

    def start(self, progress: Progress, rng: np.random.Generator) -> Start:
        recipe = self.recipe(progress)
        assert recipe is not None
        return fresh(progress.system, recipe, rng)


class BoundaryLayer(Restart):
    """Stretch a coordinate towards the face at which the residual gathers."""

    def recipe(self, progress: Progress) -> Recipe | None:
        scales = progress.system.experiment.scales
        layer = layer_at(progress.system, progress.best.estimate.diagnosis.residual_peak)
        return layered(layer) if layer and not (scales and scales.stretch) else None

    def is_needed(self, progress: Progress) -> bool:
        return True  # on the right branch too, a stretch gains digits


class HighFrequencies(Restart):
    """A first layer of higher frequencies, for many oscillations."""

    def recipe(self, progress: Progress) -> Recipe | None:
        return SHARP


class Untrained(Restart):
    """Plain random weights, for a task on which the trained network misleads."""

    def recipe(self, progress: Progress) -> Recipe | None:
        return None if progress.trained is None else PLAIN


class Logarithm(Restart):
    """Solve for the logarithm of each output that starts away from zero, for many decades."""

    def recipe(self, progress: Progress) -> Recipe | None:
        experiment = progress.system.experiment
        has_level = experiment.scales is not None and any(experiment.scales.offsets)
        evolves = progress.system.marching_axis is not None
        return EXPONENTIAL if evolves and has_level and not experiment.family.is_complex else None

    def is_needed(self, progress: Progress) -> bool:
        return progress.may_be_on_a_wrong_branch


@dataclass(frozen=True)
class StiffStart(Restart):
    """Stretch time towards its start, for a fast transient."""

    marches: bool

    def recipe(self, progress: Progress) -> Recipe | None:
        if (axis := progress.system.marching_axis) is None:
            return None
        return layered(Stretch(axis=axis, thickness=SETTINGS.starts.layer), marches=self.marches)


@dataclass(frozen=True)
class LayerAtAnEnd(Restart):
    """Stretch an interval towards one end, where a layer may be too thin to show."""

    at_end: bool

    def recipe(self, progress: Progress) -> Recipe | None:
        system = progress.system
        if system.marching_axis is not None or len(system.domain.coordinates) > 1:
            return None
        return layered(Stretch(axis=0, at_end=self.at_end, thickness=SETTINGS.starts.layer))


class BreakSymmetry(Strategy):
    """Small random weights for the inputs and outputs that pre-training has switched off.

    Where both are zero the network sits on a saddle, and no step can tell that they would help.
    """

    pace = _SEARCH.escaping

    def applies(self, progress: Progress) -> bool:
        best, trained = progress.best, progress.trained
        if trained is None or best.system is not progress.system:
            return False
        is_stuck = best.estimate.explained < SETTINGS.estimation.all_explained
        is_dead = bool(_dead_weights(best.system, trained.vector).any())
        return is_stuck and is_dead and best.standing is Standing.SOLUTION

    def start(self, progress: Progress, rng: np.random.Generator) -> Start:
        assert progress.trained is not None
        system, vector = progress.system, progress.trained.vector
        spreads = SETTINGS.starts.revived * _dead_weights(system, vector)
        return system, Iterate.at(system, vector + rng.normal(scale=spreads))


def _dead_weights(system: System, vector: np.ndarray) -> np.ndarray:
    """Zero, but for the weights of an unused input or output: there, their layer's usual size."""
    found = np.zeros(len(vector))
    for name, units in (("first", 2), ("last", 1)):
        squares = system.layout.split(vector)[name] ** 2
        usual = np.sqrt(squares.mean())
        is_dead = np.sqrt(squares.mean(axis=units, keepdims=True)) < SETTINGS.starts.dead * usual
        system.layout.split(found)[name][:] = usual * is_dead
    return found


class Refine(Strategy):
    """Go on from the best attempt, on more points and with more patience."""

    pace = _SEARCH.refining

    def applies(self, progress: Progress) -> bool:
        return (
            progress.best.standing is not Standing.CAUSE
            and not progress.best.estimate.diagnosis.is_ill_posed
        )

    def start(self, progress: Progress, rng: np.random.Generator) -> Start:
        return progress.best.system, progress.best.state


class Persist(Refine):
    """Refine again after a stall, where a slow gain may still reach the tolerance."""

    def applies(self, progress: Progress) -> bool:
        best, goal = progress.best, progress.goal
        return best.meets(_SEARCH.within_reach * goal) and not best.meets(_SEARCH.near_miss * goal)


STRATEGIES: tuple[Strategy, ...] = (
    March(),
    BoundaryLayer(),
    HighFrequencies(),
    Untrained(),
    Logarithm(),
    StiffStart(marches=False),
    StiffStart(marches=True),
    LayerAtAnEnd(at_end=True),
    LayerAtAnEnd(at_end=False),
    BreakSymmetry(),
    Refine(),
    Persist(),
    Persist(),
)
