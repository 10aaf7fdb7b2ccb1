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
from .verdict import Verdict


def pretrained_solution(model: Trained, index: int, device: str) -> Solution:
    """Nothing is tuned, and the error is estimated as for any other solution."""
    request, count = Request.checked(model, method="mad-l", seed=0), len(model.seen)
    if not isinstance(index, int | np.integer) or not -count <= index < count:
        raise InputError(f"The model was pre-trained on tasks 0 to {count - 1}, not on {index!r}.")
    problem = model.pose(model.pretraining_tasks()[index])
    system = System(model.experiment, model.network(device), [problem.task])
    vector = system.layout.join({**model.weights, LATENTS: model.latents[index]}, float)
    attempt = tuner_for(request).attempt_at(system, Iterate.at(system, vector))
    facts = model.manifest.provenance.model_dump(include={"optimizer", "optimizer_reason"})
    verdict = Verdict.of(attempt, problem, request)
    return solution_of(
        model, problem, request, attempt, verdict, device, seconds=0.0, steps=0, **facts
    )
