"""What the residual that is left says about the problem."""

import itertools
from dataclasses import dataclass

import numpy as np

from .counting import Balance, Count, balance
from .linearisation import Linearisation, TermRows
from .rigid_modes import rigid_mode
from .settings import SETTINGS
from .validation_points import Mode

_LIMITS = SETTINGS.diagnostics


@dataclass(frozen=True)
class Diagnosis:
    misfit: float  # the worst residual, relative to the summands that it adds up
    irreducible_misfit: float  # the smooth part of the misfit that a step leaves
    conflict: bool  # the constraints are inconsistent
    dominant_constraints: tuple[str, ...]  # those that hold most of the residual
    null_mode: Mode | None  # a change of the fields that no constraint resists
    residual_peak: np.ndarray | None  # the place where the residual gathers, if it does
    fault: tuple[str, str] | None  # a constraint, and the function in it that fails
    missing: Count | None = None  # there are fewer conditions than the equations need
    has_growth: bool = False  # errors grow over more decades than a residual shows
    has_second_solution: bool = False  # beside the trivial one
    is_certain: bool = False  # the problem is ill-posed by a test that needs no solution

    @property
    def is_ill_posed(self) -> bool:
        return bool(self.conflict or self.is_open or self.fault)

    @property
    def is_open(self) -> bool:
        """Whether the constraints leave more than one solution."""
        return bool(self.null_mode or self.missing or self.has_second_solution)


def diagnose(linear: Linearisation, left: np.ndarray, loosest: Mode) -> Diagnosis:
    """`left` are the rows that an undamped Gauss–Newton step would leave.

    A step removes whatever is smooth in the residual of a problem that has a solution. A smooth
    remainder therefore means that there is none.
    """
    blocks, total = linear.by_block(left), np.sum(left**2)
    misfit = linear.misfit(left)
    smooth = (
        sum(_smooth_part(block, rows) for block, rows in blocks) / total
        if misfit > _LIMITS.rounding
        else 0.0
    )
    # For a nonlinear problem the step is the whole story only once the loss is near its least.
    is_final = linear.system.is_linear or total > _LIMITS.stationary * np.sum(linear.rows**2)
    is_linear, counted = linear.system.is_linear, Balance()
    loosest = (rigid := rigid_mode(linear)) or loosest
    # Far from a solution, a nonlinear problem's linearisation says nothing about it.
    is_near = is_linear or misfit < _LIMITS.nearly_solved
    if is_near:
        counted = balance(linear.system, linear.vector)
    # With just the conditions that it needs, a linear problem has a solution unless it has a free
    # mode (Fredholm's alternative). What is left is then the solver's failure.
    has_solution = is_linear and counted.is_exact and loosest.resistance > _LIMITS.free
    is_conflict = is_final and smooth > _LIMITS.smooth and not has_solution
    is_conflict |= bool(rigid) and (smooth > _LIMITS.smooth / 2 or misfit > _LIMITS.unbalanced)
    shares = linear.system.by_name((b.sample.term, np.sum(rows**2) / total) for b, rows in blocks)
    # In a conflict the conditions, which count more, give way far less than the equation.
    least = _LIMITS.in_conflict if is_conflict else _LIMITS.dominant
    dominant = [name for name, share in shares.items() if share > least]
    fault = _fault(linear)
    return Diagnosis(
        np.inf if fault else linear.misfit(linear.rows),
        misfit * smooth if smooth > _LIMITS.smooth / 2 else 0.0,
        bool(is_conflict),
        tuple(dominant),
        loosest if is_near and loosest.is_free else None,
        _residual_peak(linear),
        fault,
        counted.missing,
        is_certain=bool(rigid or counted.missing),
    )


def branch_jump(linear: Linearisation) -> float:
    """The largest jump, relative to its field, made by points where a constraint fails outright.

    A nonlinear problem can cross to a wrong branch in such a place, however narrow it is, and no
    linearisation about that branch can tell.
    """
    jumps = []
    for block in linear.blocks:
        value = block.smooth_sizes[:, block.sample.plain].sum(axis=1)
        derivatives = np.delete(block.smooth_sizes, block.sample.plain, axis=1).sum(axis=1)
        yardstick = np.sum(derivatives * block.sample.measure, axis=1)
        yardstick = np.where(yardstick > 0, yardstick, np.sum(value * block.sample.measure, axis=1))
        sizes = np.abs(block.residuals)
        broken = np.sum(
            sizes * (sizes > _LIMITS.broken * block.summand_sizes) * block.sample.measure, axis=1
        )
        jumps += list(broken / (yardstick + 1e-300))
    return min(max(jumps), 1.0)


def broken_share(linear: Linearisation) -> float:
    """The share of the domain in which an equation fails outright, for the fields' variation."""
    survey, shares = linear.system.survey, [0.0]
    spreads = survey.spreads(survey.outputs(linear.vector))
    for region, block in zip(linear.system.regions, linear.blocks, strict=True):
        if region.fills_domain:
            slopes = np.abs(linear.system.values(linear.vector, block.sample)[1:])
            summands = np.einsum("csop,sop->cp", np.abs(block.cotangent[:, 1:]), slopes)
            summands += np.einsum("cop,o->cp", linear.gains(block.sample, block.cotangent), spreads)
            is_broken = np.abs(block.residuals) > _LIMITS.broken * summands
            shares += list(is_broken @ block.sample.measure)
    return float(max(shares))


def _fault(linear: Linearisation) -> tuple[str, str] | None:
    for block in linear.blocks:
        term = block.sample.term
        is_at_risk = (
            term.program.partial_functions or term.program.tables or not block.is_finite.all()
        )
        if is_at_risk and (
            cause := linear.system.replay(linear.vector, block.sample).fault(_LIMITS.root_slack)
        ):
            return term.name, cause
    return None


def _unit_coordinates(block: TermRows) -> np.ndarray:
    return block.sample.term.domain.shares(block.sample.points)


def _smooth_part(block: TermRows, rows: np.ndarray) -> float:
    """The sum of squares that polynomials of low degree account for, beyond mere chance."""
    unit = _unit_coordinates(block)
    centred = (2 * unit - unit.min(axis=0) - unit.max(axis=0)) / (np.ptp(unit, axis=0) + 1e-6)
    products = itertools.combinations_with_replacement(
        [np.ones(len(unit)), *centred.T], _LIMITS.degree
    )
    basis = np.array([np.prod(factors, axis=0) for factors in products]).T
    basis *= np.sqrt(block.sample.measure)[:, None]
    coefficients, _, rank, _ = np.linalg.lstsq(basis, rows.T, rcond=_LIMITS.vanishing)
    smooth, chance = np.sum((basis @ coefficients) ** 2), min(rank / len(unit), 0.5)
    return float(max(smooth - chance * np.sum(rows**2), 0.0) / (1 - chance))


def _residual_peak(linear: Linearisation) -> np.ndarray | None:
    """The point with the largest share of the residual nearby, if that share is large."""
    unit = np.concatenate([_unit_coordinates(block) for block in linear.blocks])
    squares = np.concatenate([np.sum(rows**2, axis=0) for _, rows in linear.by_block(linear.rows)])
    peaks = np.argsort(-squares)[:16]
    nearby = [squares[np.abs(unit - unit[peak]).max(axis=1) < _LIMITS.near].sum() for peak in peaks]
    # Of the peaks that gather about as much, the highest.
    peak = peaks[np.argmax(nearby >= 0.9 * np.max(nearby))]
    points = np.concatenate([block.sample.points for block in linear.blocks])
    return points[peak] if max(nearby) > _LIMITS.gathered * squares.sum() else None
