"""The solution of a task of S1, as pre-training left it."""

import numpy as np

from ..cells.layout import LATENTS
from ..collocation.descent import Iterate
from ..collocation.system import System
from ..errors import InputError
from .request import Request
from .solution import Solution
from .solver import solution_of, tuner_for
from .trained import Trained
from .unestimated import unestimated_solution
from .verdict import Verdict


def pretrained_solution(model: Trained, index: int, device: str) -> Solution:
    """Nothing is tuned, and the error is estimated as for any other solution."""
    request, count = Request.checked(model, method="mad-l", seed=0), len(model.seen)
    if not isinstance(index, int | np.integer) or not -count <= index < count:
        raise InputError(f"The model was pre-trained on tasks 0 to {count - 1}, not on {index!r}.")
    problem = model.pose(model.pretraining_tasks()[index])
    vector = model.experiment.layout(1).join(
        {**model.weights, LATENTS: model.latents[index]}, float
    )
    facts = model.manifest.provenance.model_dump(include={"optimizer", "optimizer_reason"})
    facts |= {"seconds": 0.0, "steps": 0}
    if model.config.beyond_least_squares:
        return unestimated_solution(model, problem, request, vector, device, **facts)
    system = System(model.experiment, model.network(device), [problem.task])
    attempt = tuner_for(request).attempt_at(system, Iterate.at(system, vector))
    verdict = Verdict.of(attempt, problem, request)
    return solution_of(model, problem, request, attempt, verdict, device, **facts)
