"""The result of one strategy, and the ranking of two."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from ..experiment.evaluation import Piece
from .descent import Iterate
from .estimate import Estimate
from .settings import SETTINGS
from .system import System


class Standing(IntEnum):
    """What an attempt has found, from the most useful to the least."""

    SOLUTION = 0  # at least roughly
    CAUSE = 1  # a reason why the problem has none, or many
    NOTHING = 2
    RUNAWAY = 3  # the logarithm of an output has gone to minus infinity


@dataclass(frozen=True, eq=False)
class Attempt:
    system: System  # with the scales that the state's vector needs
    state: Iterate
    judge: Callable[[], Estimate]  # gives the same whenever it is called
    has_marched: bool = False
    has_stalled: bool = False
    is_cut_short: bool = False  # the budget ended before every strategy was tried
    windows: tuple["Attempt", ...] = ()  # of time, which then hold the solution in place of `state`

    @cached_property
    def estimate(self) -> Estimate:
        """It costs as much as a few steps, so it waits until it is asked for."""
        return self.judge()

    def ending(
        self, *, has_marched: bool, has_stalled: bool, is_cut_short: bool = False
    ) -> "Attempt":
        """The same result, with how the whole search went."""
        course = has_marched, has_stalled, is_cut_short
        return Attempt(self.system, self.state, lambda: self.estimate, *course, self.windows)

    @property
    def pieces(self) -> list[Piece]:
        """What evaluates its fields and their errors."""
        if self.windows:
            return [piece for window in self.windows for piece in window.pieces]
        domain = self.system.domain
        end = domain.high[domain.axis("t")] if "t" in domain.coordinates else np.inf
        return [Piece(self.system.experiment, self.state.vector, self.estimate.direction, end)]

    def meets(self, goal: float) -> bool:
        """The one test on which every optimiser stops."""
        return (
            self.estimate.error_over_variation <= goal and not self.estimate.diagnosis.is_ill_posed
        )

    @property
    def standing(self) -> Standing:
        diagnosis, scales = self.estimate.diagnosis, self.system.experiment.scales
        is_roughly_right = self.estimate.error_without_offset < SETTINGS.search.lost
        if is_roughly_right and not diagnosis.is_ill_posed:
            return Standing.SOLUTION
        if diagnosis.null_mode and scales and scales.exponential:
            return Standing.RUNAWAY
        is_conflict = diagnosis.conflict and self.system.is_linear
        is_out_of_range = diagnosis.fault and is_roughly_right
        has_cause = diagnosis.is_open or diagnosis.has_growth or is_conflict or is_out_of_range
        return Standing.CAUSE if has_cause else Standing.NOTHING

    @property
    def rank(self) -> tuple[Standing, float]:
        """Lower is better. Solutions rank by estimated error, and the rest by residual."""
        found, standing = self.estimate, self.standing
        return (
            standing,
            found.error_over_variation if standing is Standing.SOLUTION else found.diagnosis.misfit,
        )


def better(first: Attempt, second: Attempt) -> Attempt:
    """By rank, except that only a far better fit overrules a conflict in a linear problem.

    A network can hide a conflict in a thin layer.
    """
    for one, other in ((first, second), (second, first)):
        found, rival = one.estimate.diagnosis, other.estimate.diagnosis
        fits_far_better = rival.misfit < found.misfit / SETTINGS.search.conflict_overruled
        if (
            one.system.is_linear
            and found.conflict
            and (rival.irreducible_misfit or not fits_far_better)
        ):
            return one
    return first if first.rank <= second.rank else second
