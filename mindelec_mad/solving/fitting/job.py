"""A whole fit: its input checked first, then the search, then the verdict."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...family.base import Problem
from ...family.channels import channels
from ...family.table import Table
from ...runtime.progress import progress_bar
from ...storage.result_folder import replacing_result
from ...storage.run_directory import locked
from ..batch import Extras, check_extras, check_spared, write_files
from ..request import Request
from ..solver import effort_of, for_the_quantities, objections, solution_of, tuner_for
from ..trained import Trained, task_entries
from ..verdict import Verdict
from . import diagnostics
from .forward import Forward
from .inference import Inference
from .outliers import outlying
from .readings import Readings
from .result import Fit
from .search import search_all
from .unknowns import EDGE, Unknowns, UnknownTable
from .valleys import along_the_valley

_READINGS_A_TABLE = 8
_OUTLIER_ROUNDS = 3  # a huge outlier hides smaller ones
_NAMED = 5


@dataclass(frozen=True)
class Question:
    """What is asked, checked."""

    unknowns: Unknowns
    readings: Readings

    @classmethod
    def of(
        cls,
        model: Trained,
        task: Any,
        entries: Mapping[str, Any],
        data: Any,
        ranges: Any,
        noise: Any,
    ) -> "Question":
        unknowns = Unknowns(model, *task_entries(task, entries), ranges)
        question = cls(unknowns, readings := Readings.of(model.family, data, noise))
        question.extremes()
        fewest = sum(
            _READINGS_A_TABLE if isinstance(u, UnknownTable) else u.size for u in unknowns.each
        )
        # One more for each noise that has to be estimated, and one at least to test the fit by.
        fewest += max(int(np.isnan(readings.stated[np.unique(readings.channel)]).sum()), 1)
        if len(readings.values) < fewest:
            keys = ", ".join(f"'{unknown.key}'" for unknown in unknowns.each)
            raise InputError(
                f"{readings.table.path} has too few readings: {len(readings.values)}, and "
                f"fitting {keys} needs at least {fewest}."
            )
        return question

    def extremes(self) -> list[Problem]:
        """The problems in the middle and at both ends of the ranges."""
        shares = np.outer([0.5, EDGE, 1 - EDGE], np.ones(self.unknowns.size))
        return [self.unknowns.problem(each) for each in shares]


def fit(model: Trained, question: Question, request: Request, device: str) -> Fit:
    """On all the readings. If a few lie far from the rest, it is done again without them."""
    whole, is_outlier = _fit(model, question, request, device)
    readings, places, cleaned = question.readings, [], None
    for _ in range(_OUTLIER_ROUNDS):
        if not is_outlier.any():
            break
        places += readings.places(is_outlier)
        readings = readings.without(is_outlier)
        cleaned, is_outlier = _fit(model, replace(question, readings=readings), request, device)
    if cleaned is None:
        return whole
    more = f" and {len(places) - _NAMED} more" * (len(places) > _NAMED)
    warning = (
        f"Far from all other readings: {'; '.join(places[:_NAMED])}{more}. Correct or remove "
        "them, or take the result without them."
    )
    warnings = [warning, *whole.warnings]
    return replace(
        whole, converged=False, warnings=warnings, outliers=places, without_outliers=cleaned
    )


def _fit(
    model: Trained, question: Question, request: Request, device: str
) -> tuple[Fit, np.ndarray]:
    """The fit, and which of its readings are outliers."""
    began = time.monotonic()
    forward = Forward(model, question.unknowns, question.readings, request, device)
    with progress_bar("fitting", None) as bar:
        forward.on_step = bar.update
        (found, has_settled), *rivals = search_all(forward)
        valley = along_the_valley(forward, found)
    trial, covariance = found.trial, found.covariance()
    unusual = objections(model, trial.problem)
    verdict = Verdict.of(trial.attempt, trial.problem, request, is_unfamiliar=bool(unusual))
    tuner = tuner_for(request)
    attempt, verdict = for_the_quantities(
        model, trial.problem, request, device, tuner, trial.attempt, verdict
    )
    facts: dict[str, Any] = {
        "seconds": time.monotonic() - began,
        "steps": forward.steps + tuner.steps,
    }
    facts |= effort_of(model, forward.choice, device, forward.steps)
    solution = solution_of(
        model, trial.problem, request, attempt, verdict, device, warnings=unusual, **facts
    )

    bounds, is_out_of_range = diagnostics.on_bounds(found, covariance)
    failures = diagnostics.misfitting(found)
    if not has_settled:
        failures.append("The values did not come to rest. Narrow the ranges, or add readings.")
    alternatives = [question.unknowns.entries(rival.trial.shares) for rival, _ in rivals]
    for entries in alternatives:
        numbers = {k: v for k, v in entries.items() if not isinstance(v, Table)}
        listed = ", ".join(
            f"{k} = {' '.join(f'{x:.6g}' for x in np.ravel(v))}" for k, v in numbers.items()
        )
        failures.append(f"The readings fit {listed} as well. Narrow the ranges to choose.")
    if not verdict.converged:
        failures.append(f"The solution at these values has not converged. {verdict.advice}")
    try:
        question.readings.check_inside(trial.problem)
    except InputError as error:
        failures.append(f"At these values, {error}")
    alone, deviations = list(diagnostics.numbers_alone(found)), np.sqrt(np.diag(covariance))
    result = Fit(
        converged=not (failures or is_out_of_range),
        values=question.unknowns.entries(trial.shares),
        deviations=_deviations(found, covariance, valley),
        correlations=(covariance / np.outer(deviations, deviations))[np.ix_(alone, alone)]
        .round(9)
        .tolist(),
        noise={
            channels(model.family)[k]: float(found.noise[k])
            for k in np.unique(question.readings.channel)
        },
        misfit=found.misfit,
        warnings=[*bounds, *diagnostics.undetermined(found, covariance), *failures],
        solution=solution,
        readings=question.readings,
        alternatives=alternatives,
    )
    return result, outlying(found)


def fit_into(
    folder: Path, model: Trained, question: Question, request: Request, device: str, extras: Extras
) -> Fit:
    """Fit, and write what `solve` writes, fit.json and fit.png."""
    table = check_extras(model.family, extras, [folder])
    check_spared(question.readings.table.path, folder)
    problems = question.extremes()  # the domain may depend on the unknowns
    if table and all(p.first_outside(model.family, table.values) is not None for p in problems):
        problems[0].check_inside(model.family, table)
    with locked(folder):
        result = fit(model, question, request, device)
        with replacing_result(folder) as new:
            write_files(result.solution, table.shaped if table else None, extras, new)
            result.plot(new / "fit.png")
            result.write_values(new)
    if table:
        result.solution.problem.check_inside(model.family, table, "the fitted domain")
    return result


def _deviations(
    found: Inference, covariance: np.ndarray, valley: list[np.ndarray]
) -> dict[str, Any]:
    """In the user's units. Every point of the `valley` lies within two of them."""
    deviations = {}
    for unknown, part in found.unknowns.parts:
        shares = found.trial.shares[part]
        moved = [unknown.numbers(shares + nudge) for nudge in EDGE * np.eye(unknown.size)]
        slopes = (np.array(moved) - unknown.numbers(shares)) / EDGE
        variances = np.einsum("in,ij,jn->n", slopes, covariance[part, part], slopes)
        reaches = [np.abs(unknown.numbers(at[part]) - unknown.numbers(shares)) / 2 for at in valley]
        deviations[unknown.key] = unknown.entry(np.max([np.sqrt(np.abs(variances)), *reaches], 0))
    return deviations
