"""Solves for the linear block, on ever more sines, until further ones change little.

Each solve is on fresh points and more sines than the last, so the change that it makes is the
error of the last. A nonlinear problem takes a Newton step each time.
"""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..cells.sines import SineColumns
from ..family.poles import Hole
from ..family.rough import Absent
from ..losses.places import chosen_places
from .attempt import Attempt
from .basis import Basis, Direction, places_of_the_network
from .counting import balance
from .descent import Iterate
from .estimate import estimate_from
from .linearisation import Linearisation
from .orthogonal import OrthogonalFactor
from .rigid_modes import rigid_mode
from .samples import Sample
from .settings import SETTINGS
from .suspects import sharper_ones, shown_by, sure_ones, suspects_of
from .system import System

_BLOCK = SETTINGS.block


@dataclass(frozen=True)
class Plan:
    """The bases that served a like problem, and the index of the one to start with."""

    bases: tuple[Basis, ...] = ()
    first: int = 0


@dataclass(frozen=True)
class Level:
    """One solve: a state, and the step from it on more sines."""

    linear: Linearisation
    state: Iterate
    bases: tuple[Basis, ...]  # all so far; the state itself uses the one before the last
    change: float  # that the step makes, relative to the fields' variation
    rng: np.random.Generator
    coarser: "Level | None" = None
    earlier: tuple[tuple[float, float], ...] = ()  # the change and the residual of each before it

    @cached_property
    def attempt(self) -> Attempt:
        system, estimation = self.linear.system, SETTINGS.estimation
        others = system.draw(self.state.vector, self.rng, _BLOCK.validation, pool=estimation.pool)
        found = estimate_from(self.linear, others, self.rng, self._least_explained)
        return Attempt(system, self.state, lambda: found)

    @property
    def _least_explained(self) -> float:
        """A residual that no sines explain, such as the noise of facets, is rougher than those
        that they did explain. For its size it causes no more error than the last of those.
        """
        least = SETTINGS.estimation.least_explained
        if not (gainful := self._gainful) or not 0 < gainful[-1][0] < _BLOCK.resolved:
            return least
        bound = gainful[-1][0] * self.residual / gainful[-1][1]
        return float(np.clip(self.change / (bound or np.inf), least, _BLOCK.explained))

    @property
    def _gainful(self) -> list[tuple[float, float]]:
        """The change and the residual of each level whose step has cut the residual."""
        pairs = itertools.pairwise([*self.earlier, (self.change, self.residual)])
        return [before for before, after in pairs if before[1] > _BLOCK.gain * after[1]]

    @property
    def is_blind(self) -> bool:
        """Whether no sines have explained the residual of the start, as at a kink."""
        is_unexplained = self.attempt.estimate.explained < SETTINGS.estimation.least_explained
        return is_unexplained and not self._gainful

    @property
    def is_at_floor(self) -> bool:
        """Whether two more sets of sines have left the residual as it was, as at coarse facets."""
        residuals = [*(residual for _, residual in self.earlier[-2:]), self.residual]
        if len(residuals) < 3 or self.change > _BLOCK.resolved:
            return False
        return self.linear.system.is_linear and max(residuals) < _BLOCK.floor * min(residuals)

    @property
    def residual(self) -> float:
        return float(np.linalg.norm(self.linear.rows))

    @property
    def is_unique(self) -> bool:
        """A mode that looks stiff may be a free one that these sines cannot yet represent.

        Its resistance then falls from one level to the next, where a slender beam's stays.
        """
        if (resistance := self.attempt.estimate.resistance) > SETTINGS.diagnostics.free:
            return True
        before = self.coarser.attempt.estimate.resistance if self.coarser else np.inf
        return resistance > _BLOCK.steady * before

    @property
    def change_at_holes(self) -> float:
        """The largest that the estimate finds beside one, relative to the variation there."""
        system, vector, changes = self.linear.system, self.state.vector, [0.0]
        for place in chosen_places(
            system.experiment.family, system.tasks[0], system.experiment.scales
        ):
            if isinstance(place, Hole) and (near := system.survey.around(place, _BLOCK.core)):
                errors = system.slopes(vector, self.attempt.estimate.direction, near)[0]
                spreads = near.spreads(near.outputs(vector))
                changes.append(float(np.linalg.norm(near.sizes(errors)) / np.linalg.norm(spreads)))
        return float(np.nanmax(changes))

    def plan(self) -> Plan:
        """For a later time. It starts one level lower, which may be enough then."""
        gone = [place for place in self.bases[-1].places if "t" in place.names]
        bases = tuple(basis.without(gone) for basis in self.bases)
        return Plan(bases, max(len(bases) - 3, 0))


def solve_block(
    system: System,
    state: Iterate,
    goal: float,
    rng: np.random.Generator,
    may_step: Callable[[], bool],
    *,
    most: int,
    plan: Plan = Plan(),
) -> Level | None:
    """The first level that meets the goal, or else the best. `most` bounds the columns.

    None if its estimate is not to be trusted, as where the problem only seems ill-posed.
    """
    best, last, spare = None, None, _BLOCK.for_holes
    course: list[tuple[float, float]] = []
    levels = _levels(system, state, rng, most, plan)
    while may_step() and (level := next(levels, None)):
        level, last = replace(level, coarser=last, earlier=tuple(course)), level
        course.append((level.change, level.residual))
        if not np.isfinite(level.change):
            continue
        changes = [change for change, _ in course if np.isfinite(change)]
        if len(changes) == _BLOCK.patience and level.change > goal and _is_ill_posed(level):
            return level
        best = level if best is None or level.change < best.change else best
        if level.change < goal:
            found = level.attempt.estimate
            if found.diagnosis.is_certain:
                return level
            if found.diagnosis.is_ill_posed or found.diagnosis.has_growth:
                return None
            is_sound = found.explained > _BLOCK.explained or level.change < _BLOCK.margin * goal
            if is_sound and level.attempt.meets(goal) and level.is_unique and not level.is_blind:
                # A small hole counts for little in the whole, but its stress is what is wanted.
                if level.change_at_holes * _BLOCK.locally < goal or spare == 0:
                    return level
                spare -= 1
        if level.is_at_floor or _has_stalled(changes, len(level.linear.columns) / most):
            break
    if best is None or not best.change < SETTINGS.search.lost or best.is_blind:
        return None
    return best if best.is_unique and not best.attempt.estimate.diagnosis.is_ill_posed else None


def _is_ill_posed(level: Level) -> bool:
    """By the tests that need no solution."""
    system = level.linear.system
    return system.is_linear and bool(
        rigid_mode(level.linear) or balance(system, level.state.vector).missing
    )


def _has_stalled(changes: list[float], used: float) -> bool:
    """Many waves show no progress until there are sines enough, so that takes more patience."""
    if len(changes) <= _BLOCK.patience:
        return False
    before, since = min(changes[: -_BLOCK.patience]), min(changes[-_BLOCK.patience :])
    return since * _BLOCK.gain > before and (before < _BLOCK.resolved or used > _BLOCK.hopeless)


def _levels(
    system: System, state: Iterate, rng: np.random.Generator, most: int, plan: Plan
) -> Iterator[Level]:
    present = [place for place in places_of_the_network(system) if not isinstance(place, Absent)]
    suspects = [place for place in suspects_of(system, state.vector) if place not in present]
    first = [None, *present, *sure_ones(suspects)]
    bases = [*plan.bases[: plan.first + 1]] or [Basis.empty(system).with_places(system, first, rng)]
    while (room := most // len(state.sizes) - len(bases[-1])) >= 0:
        system, vector = bases[-1].added_to(system, state.vector, rng)
        state, columns = replace(state, vector=vector), SineColumns(system.layout)
        samples = _draw(system, bases[-1], rng)
        gains: dict[Direction, float] = {}
        for newton in range(_BLOCK.newton_steps):
            linear = Linearisation(system, state.vector, state.sizes, samples, columns)
            step, rows, is_settled = _newton_step(linear, columns)
            after = state.vector + linear.change(step)
            if not np.isfinite(change := _relative_change(system, state.vector, after)):
                return
            # Only a step onto further sines says anything of those that are still missing.
            is_telling = len(bases) > plan.first + 1 and not newton
            yield Level(linear, state, tuple(bases), change if is_telling else np.inf, rng)
            gains = _gains(linear, bases[-2], bases[-1], rows) if is_telling else gains
            state = replace(state, vector=after)
            if is_settled:
                break
        if len(bases) < len(plan.bases):
            bases.append(plan.bases[len(bases)])
            continue
        if room < _BLOCK.least_growth * len(bases[-1]):
            return
        taken = bases[-1].places
        left = [*suspects, *sharper_ones(system, state.vector, taken)]
        left = [place for place in left if place not in taken]
        is_slow = np.linalg.norm(rows) > _BLOCK.slow * np.linalg.norm(linear.rows)
        shown = shown_by(linear, rows, left) if is_slow and change < _BLOCK.shaped else []
        basis = bases[-1].with_places(system, shown, rng)
        wanted = min(int(_BLOCK.growth * len(bases[-1])), int(0.9 * room))
        wanted = max(wanted + len(bases[-1]) - len(basis), wanted // 2)
        parts = range(len(system.domain.bodies))
        waves = [basis.free_waves(system, state.vector, part, wanted, rng) for part in parts]
        bases.append(basis.grown(wanted, gains, waves, rng))


def _draw(system: System, basis: Basis, rng: np.random.Generator) -> list[Sample]:
    """A few rows for each column, and on a boundary a few for each wave that it can hold."""
    regions, channels = system.regions, system.terms[0].channels
    columns, filling = len(basis) * channels, [r for r in regions if r.fills_domain]
    by_part = {}
    for part in range(len(system.domain.bodies)):
        rows = sum(r.count(1.0) * len(r.term.program.results) for r in filling if r.lies_in(part))
        by_part[part] = _BLOCK.rows * basis.count_in(part) * channels / rows
    densities = [max(own for part, own in by_part.items() if r.lies_in(part)) for r in regions]
    on_edge = _BLOCK.on_edge * len(system.domain.coordinates)
    pairs = zip(regions, densities, strict=True)
    counts = np.array([r.count(on_edge * own ** (r.dimension / len(r.low))) for r, own in pairs])
    is_edge = np.array([r.dimension and not r.fills_domain for r in regions], bool)
    edge_rows = (counts * [len(r.term.program.results) for r in regions])[is_edge].sum()
    fewer = min((columns + _BLOCK.spare_rows) / max(edge_rows, 1), 1.0)
    return [
        r.sample_to_walls(system.tasks[0], int(fewer * count) if own else r.count(density), rng)
        for r, count, density, own in zip(regions, counts, densities, is_edge, strict=True)
    ]


def _newton_step(
    linear: Linearisation, columns: SineColumns
) -> tuple[np.ndarray, np.ndarray, bool]:
    """The step, the rows after it, and whether those are nearly what the linear model predicts."""
    equations, rows = linear.equations, linear.rows
    assert isinstance(equations, OrthogonalFactor)
    # The ridge acts on the whole coefficients, or those of a poor fit would stay large for good.
    position = columns.position(linear.vector, linear.sizes)
    equations.regularise(rows, max(float(np.linalg.norm(position)), 1.0))
    step = -equations.fit(rows, position)
    predicted = rows + equations.times(step)
    if linear.system.is_linear:
        return step, predicted, True
    after = linear.rows_after(step)
    for _ in range(_BLOCK.halvings):
        if np.linalg.norm(after) < np.linalg.norm(rows):
            break
        after = linear.rows_after(step := step / 2)
    for _ in range(_BLOCK.chords):
        if np.linalg.norm(after) < _BLOCK.settled * np.linalg.norm(predicted):
            return step, after, True
        bent = step - equations.fit(after, position + step)
        if not np.linalg.norm(bent_after := linear.rows_after(bent)) < np.linalg.norm(after):
            break
        step, after = bent, bent_after
    return step, after, False


def _relative_change(system: System, before: np.ndarray, after: np.ndarray) -> float:
    """Of the worst output. One that is zero or constant is left to the estimate."""
    survey, estimation = system.survey, SETTINGS.estimation
    old, new = survey.outputs(before), survey.outputs(after)
    fields = survey.fields_from(new)
    changes, spreads = survey.sizes(fields - survey.fields_from(old)), survey.spreads(fields)
    expected = survey.sizes(survey.fields_from(new + 1) - fields)
    is_flat = spreads < np.minimum(estimation.noise * changes, _BLOCK.flat * expected)
    return float(np.max(changes / np.where(is_flat, expected, spreads)))


def _gains(
    linear: Linearisation, coarser: Basis, basis: Basis, rows: np.ndarray
) -> dict[Direction, float]:
    """What the newest sines of each direction took from the residual, beyond mere chance."""
    equations, slabs = linear.equations, basis.slabs[len(coarser.slabs) :]
    assert isinstance(equations, OrthogonalFactor)
    counts = len(linear.sizes) * np.array([len(coarser), *(len(s.frequencies) for s in slabs)])
    chance = _BLOCK.chance * np.sum(rows**2) / (len(rows) - len(linear.columns))
    found = equations.gains(linear.rows, 1 + np.cumsum(counts)) - chance * counts[1:]
    return {
        (slab.group, axis): max(gain, 0.0) / (1 if slab.axis is not None else len(own))
        for slab, gain in zip(slabs, found, strict=True)
        for own in [basis.resolutions[slab.group]]
        for axis in ([slab.axis] if slab.axis is not None else range(len(own)))
    }
