"""A whole fit: its input checked first, then the search, then the verdict."""

import time
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...family.base import Problem
from ...family.channels import channels
from ...runtime.progress import progress_bar
from ...storage.result_folder import replacing_result
from ...storage.run_directory import locked
from ..batch import Extras, check_extras, check_spared, write_files
from ..request import Request
from ..solver import effort_of, objections, solution_of
from ..trained import Trained, task_entries
from ..verdict import Verdict
from . import diagnostics
from .forward import Forward
from .inference import Inference
from .readings import Readings
from .result import Fit
from .search import search
from .unknowns import EDGE, Unknowns, UnknownTable

_READINGS_A_TABLE = 8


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
    began = time.monotonic()
    forward = Forward(model, question.unknowns, question.readings, request, device)
    with progress_bar("fitting", None) as bar:
        forward.on_step = bar.update
        found, has_settled = search(forward)
    trial, covariance = found.trial, found.covariance()
    unusual = objections(model, trial.problem)
    verdict = Verdict.of(trial.attempt, trial.problem, request, is_unfamiliar=bool(unusual))
    facts: dict[str, Any] = {"seconds": time.monotonic() - began, "steps": forward.steps}
    facts |= effort_of(model, forward.choice, device, forward.steps)
    solution = solution_of(
        model, trial.problem, request, trial.attempt, verdict, device, warnings=unusual, **facts
    )

    bounds, is_out_of_range = diagnostics.on_bounds(found, covariance)
    failures = diagnostics.misfitting(found)
    if not has_settled:
        failures.append("The values did not come to rest. Narrow the ranges, or add readings.")
    if not verdict.converged:
        failures.append(f"The solution at these values has not converged. {verdict.advice}")
    try:
        question.readings.check_inside(trial.problem)
    except InputError as error:
        failures.append(f"At these values, {error}")
    alone, deviations = list(diagnostics.numbers_alone(found)), np.sqrt(np.diag(covariance))
    return Fit(
        converged=not (failures or is_out_of_range),
        values=question.unknowns.entries(trial.shares),
        deviations=_deviations(found, covariance),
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
    )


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
            write_files(result.solution, table.values if table else None, extras, new)
            result.plot(new / "fit.png")
            result.write_values(new)
    if table:
        result.solution.problem.check_inside(model.family, table, "the fitted domain")
    return result


def _deviations(found: Inference, covariance: np.ndarray) -> dict[str, Any]:
    """From shares of the ranges to the user's units."""
    deviations = {}
    for unknown, part in found.unknowns.parts:
        shares = found.trial.shares[part]
        moved = [unknown.numbers(shares + nudge) for nudge in EDGE * np.eye(unknown.size)]
        slopes = (np.array(moved) - unknown.numbers(shares)) / EDGE
        variances = np.einsum("in,ij,jn->n", slopes, covariance[part, part], slopes)
        deviations[unknown.key] = unknown.entry(np.sqrt(np.abs(variances)))
    return deviations
