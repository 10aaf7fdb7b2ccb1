"""A long run as a chain of short ones, each starting where the last one ended.

The error is handed on too. A window's estimate adds to its own error the solution of the
linearised equations that starts from the last window's whole error.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ..experiment.evaluation import Piece, pieced_fields
from ..family.base import Constraint
from ..family.channels import split
from ..losses.term import Term
from .attempt import Attempt
from .descent import Iterate
from .effort import efforts
from .estimate import Estimate
from .linear_block import Level, Plan, solve_block
from .linearisation import Linearisation
from .samples import Sample
from .settings import SETTINGS
from .starts import without_network
from .symbol import orders_along
from .system import System
from .tuner import Tuner

_WINDOWS = SETTINGS.windows
HAND_OVER = "the last window's end"


def has_windows(system: System) -> bool:
    """Whether it is an initial-value problem."""
    axis = system.marching_axis
    return axis is not None and system.domain.coordinates[axis] == "t"


def solve_in_windows(
    system: System,
    tuner: Tuner,
    rng: np.random.Generator,
    limit: float,
    *,
    is_stable: bool,
    is_trial: bool = False,
) -> Attempt | None:
    """None if some window cannot be solved. Where errors grow, a further run aims lower.

    `limit` bounds the tuner's count of steps. A trial gives up where the block is not enough.
    """
    best, goal = None, tuner.goal
    share = _WINDOWS.share_if_stable if is_stable else _WINDOWS.share_if_nonlinear
    own_goal = goal * (_WINDOWS.share if system.is_linear else share)
    for _ in range(_WINDOWS.runs):
        if not (chain := _Chain(system, tuner, rng, limit, own_goal, is_trial).run()):
            break
        attempt = _joined(system, chain)
        error = attempt.estimate.error_over_variation
        best = attempt if best is None or attempt.rank < best.rank else best
        if attempt.meets(goal) or any(window.has_stalled for window in chain):
            break
        own_goal = max(own_goal * _WINDOWS.again * goal / error, _WINDOWS.finest)
    return best


@dataclass(frozen=True)
class _Solved:
    """One window, with its own error alone."""

    attempt: Attempt
    level: Level | None  # None if the network's steps solved it
    is_cheap: bool

    @property
    def error(self) -> float:
        found = self.attempt.estimate
        return np.inf if found.diagnosis.is_ill_posed else found.error_over_variation


@dataclass
class _Chain:
    system: System
    tuner: Tuner
    rng: np.random.Generator
    limit: float
    goal: float  # of each window's own error
    is_trial: bool

    def run(self) -> list[Attempt]:
        """A window is halved while that helps it, and doubled where it was cheap."""
        domain, axis = self.system.domain, self.system.domain.axis("t")
        start, end = domain.low[axis], domain.high[axis]
        length, goal, last = _WINDOWS.first * (end - start), self.goal, None
        failures: list[float] = []  # the errors of this window at greater lengths
        chain: list[Attempt] = []
        paces: list[float] = []  # of each window, for `_is_out_of_reach`
        steps = self.tuner.steps
        while start < end:
            if self._is_out_of_reach(end - start, paces):
                return []
            stop = end if end - start < _WINDOWS.remainder * length else start + length
            window = self._window(start, stop, chain[-1] if chain else None)
            solved = self._solved(window, last, goal, has_failed=bool(failures))
            error = solved.error if solved else np.inf
            if error > _WINDOWS.slack * goal:
                is_stuck = bool(failures) and error * _WINDOWS.gain > failures[-1]
                if not (is_stuck and error < self.tuner.goal):
                    failures.append(error)
                    is_brief = is_stuck or self.is_trial
                    is_tiny = self.is_trial and stop - start < _WINDOWS.shortest * (
                        end - domain.low[axis]
                    )
                    if is_tiny or len(failures) > (
                        _WINDOWS.in_vain if is_brief else _WINDOWS.halvings
                    ):
                        return []
                    # Sines that were chosen for too long a window can spoil a shorter one.
                    length, last = (stop - start) / 2, last if window.is_linear else last or solved
                    continue
            assert solved
            chain.append(self._with_carried_error(solved, chain, has_stalled=error > goal))
            is_slow = not (solved.level or solved.is_cheap)
            paces.append(is_slow * (self.tuner.steps - steps) / (stop - start))
            length *= 2 if solved.is_cheap and not failures else 1
            start, last, failures, steps = stop, solved, [], self.tuner.steps
            goal = self._relaxed(chain, max(self.goal, error * (error > _WINDOWS.slack * goal)))
        return chain

    def _is_out_of_reach(self, span: float, paces: Sequence[float]) -> bool:
        """Whether the steps would run out within the span, at the best pace of the last windows.

        A pace is the network's steps for a unit of time, and zero for a cheap window. Under a goal
        that the network cannot meet, the windows would shrink until the budget was spent.
        """
        best = min(paces[-_WINDOWS.slow :]) if len(paces) >= _WINDOWS.slow else 0
        return best * span > self.limit - self.tuner.steps

    def _solved(
        self, window: System, last: _Solved | None, goal: float, *, has_failed: bool
    ) -> _Solved | None:
        """By the linear block, until a nonlinear problem needs too many sines in a short window.

        From then on it is by the network, which starts from the last window's weights.
        """
        tuner, size = self.tuner, min(len(window.domain.coordinates), 3)
        if last is None or last.level:
            most = (_WINDOWS.most if window.is_linear else _WINDOWS.most_if_nonlinear)[size - 1]
            plan = last.level.plan() if last and last.level else Plan()
            may_step = partial(tuner.take_step, self.limit)
            begin = without_network(window, self.rng)
            level = solve_block(*begin, goal, self.rng, may_step, most=most, plan=plan)
            is_cheap = bool(level and len(level.linear.columns) < _WINDOWS.cheap * most)
            solved = _Solved(level.attempt, level, is_cheap) if level else None
            is_final = window.is_linear or self.is_trial or not has_failed
            if is_final or (solved and solved.error < goal):
                return solved
        first = None if last is None or last.level else last.attempt
        steps = min(_WINDOWS.steps if first else _WINDOWS.first_steps, self.limit - tuner.steps)
        if steps < 1:
            return None
        own = Tuner(goal=goal, budget=int(steps), key=[*tuner.key, tuner.steps], strategies=())
        own.on_count = tuner.take_step
        if first and (scales := first.system.experiment.scales):
            window = window.rescaled(scales.model_copy(update={"window": window.window}))
        attempt = own.tune(window, first.state.vector if first else None)
        return _Solved(attempt, None, own.steps <= _WINDOWS.few_steps)

    def _window(self, start: float, stop: float, before: Attempt | None) -> System:
        """After the first, the conditions at the start give way to the last window's end."""
        system, axis = self.system, self.system.domain.axis("t")
        domain = system.domain.during(start, stop)
        terms = [r.term for r in system.regions if before is None or axis in r.drivers]
        terms += self._hand_over(before) if before else []
        terms = [term.during(domain) for term in terms]
        experiment = system.experiment.with_terms(terms, [1.0] * len(terms))
        return System(experiment, system.network, system.tasks)

    def _hand_over(self, before: Attempt, *, is_corrected: bool = False) -> list[Term]:
        """One for each part."""
        (task,), family = self.system.tasks, self.system.experiment.family
        share = family.domain.at(task).shares(before.system.domain.high)[family.domain.axis("t")]
        faces = [body.face("t", share) for body in family.domain.bodies]
        residuals = [self._continuity(before, k, is_corrected) for k in range(len(faces))]
        pairs = zip(faces, residuals, strict=True)
        return [Term(family, Constraint(HAND_OVER, *pair), task) for pair in pairs]

    def _continuity(self, before: Attempt, part: int, is_corrected: bool) -> Any:
        """Each output keeps its derivatives in time, below the highest that the equations read."""
        system, family, pieces = self.system, self.system.experiment.family, before.pieces
        orders = orders_along(system, system.domain.axis("t"), part)
        orders = orders.reshape(len(family.outputs), -1).max(axis=1)
        fields_at = partial(pieced_fields, pieces, system.network, part=part)

        def residual(u: Any, at: Any, task: Any) -> tuple[Any, ...]:
            points = np.column_stack([getattr(at, name) for name in system.domain.coordinates])
            fields = [getattr(u, name) for name in family.outputs] if len(orders) > 1 else [u]
            residuals = []
            for order in range(orders.max()):
                name = "t" * order or "value"
                target = fields_at(task, points, name)
                if is_corrected:
                    target -= fields_at(task, points, name, errors=True)
                for k in np.flatnonzero(orders > order):
                    residuals.append(getattr(fields[k], name) - target[:, k])
            return tuple(residuals)

        return residual

    def _with_carried_error(
        self, solved: _Solved, chain: Sequence[Attempt], *, has_stalled: bool
    ) -> Attempt:
        system, state, found = solved.attempt.system, solved.attempt.state, solved.attempt.estimate
        if chain:
            linear = solved.level.linear if solved.level else self._linearised(system, state)
            terms = self._hand_over(chain[-1], is_corrected=True)
            samples = [block.sample for block in linear.blocks]
            for k, term in enumerate(terms, -len(terms)):
                (term := term.during(system.domain)).use_scales(system.experiment.scales)
                samples[k] = Sample.at(term, system.tasks, [samples[k].unit], samples[k].measure)
            rows, equations = linear.rows_on(samples) - linear.rows, linear.equations
            equations.factorise(equations.dampings[0])
            step = equations.fit(rows)
            # What the columns cannot represent is handed on too, in proportion.
            factor = np.linalg.norm(rows) / (np.linalg.norm(equations.times(step)) or 1.0)
            direction = found.direction + factor * linear.change(step)
            outputs = system.slopes(state.vector, direction, system.survey)[0]
            errors = system.survey.sizes(system.survey.field_change(state.vector, outputs))
            found = replace(found, direction=direction, errors=np.fmax(errors, found.errors))
        return Attempt(system, state, lambda: found, has_stalled=has_stalled)

    def _linearised(self, system: System, state: Iterate) -> Linearisation:
        effort = efforts(system)[-1]
        samples = system.draw(state.vector, self.rng, effort.density)
        return Linearisation(system, state.vector, state.sizes, samples, effort.columns)

    def _relaxed(self, chain: Sequence[Attempt], goal: float) -> float:
        """A field that has died away needs no more digits than count beside what it was."""
        sizes = np.array([window.estimate.amplitudes for window in chain])
        return min(goal * float(np.min(sizes.max(axis=0) / sizes[-1])), max(goal, _WINDOWS.loosest))


def _joined(system: System, chain: Sequence[Attempt]) -> Attempt:
    survey, family, axis = system.survey, system.experiment.family, system.domain.axis("t")
    spans = [(own.system.domain.high - own.system.domain.low)[axis] for own in chain]
    estimates = [window.estimate for window in chain]

    def overall(name: str) -> np.ndarray:
        squares = [getattr(found, name) ** 2 for found in estimates]
        return np.sqrt(np.average(squares, axis=0, weights=spans))

    pieces: list[Piece] = [piece for window in chain for piece in window.pieces]
    fields = split(family, pieced_fields(pieces, system.network, *system.tasks, *survey.points)).T
    spreads, least = survey.spreads(fields), SETTINGS.estimation.least_variation
    sizes = np.fmax(np.fmin(survey.sizes(fields), spreads / least), overall("amplitudes"))
    worst = max(estimates, key=lambda found: found.error_without_offset)
    found: Estimate = replace(
        worst,
        fields=fields,
        errors=overall("errors"),
        amplitudes=sizes,
        survey=survey,
        variations=np.clip(spreads, least * sizes, sizes),
        is_zero=np.all(np.broadcast_arrays(*(own.is_zero for own in estimates)), axis=0),
    )
    return Attempt(system, chain[-1].state, lambda: found, has_stalled=True, windows=tuple(chain))
