"""The step on our two back ends, through the same code as training; and the peers' inputs."""

import sys
from collections.abc import Mapping
from typing import Any

import numpy as np

from mindelec_mad._bundled import data_gen
from mindelec_mad.experiment.experiment import Experiment
from mindelec_mad.experiment.families import find_family
from mindelec_mad.inputs.configs import load_config
from mindelec_mad.losses.batches import Batches
from mindelec_mad.losses.source import smoothed_delta
from mindelec_mad.methods import start_method
from mindelec_mad.runtime import fetch

from .problem import TRAINED, Step, serve

POINTS = 8192


def equation_only(family: str, backend: str = "auto") -> Experiment:
    """The paper's network, with the PDE as its only loss term."""
    whole: Any = find_family(family)

    class EquationOnly(whole):
        def constraints(self) -> Any:
            return super().constraints()[:1]

    config = load_config(family, "paper", {"backend": backend})
    stage = config.pretrain.model_copy(update={"points": {"pde": POINTS}})
    loss = config.loss.model_copy(
        update={"latent": 0.0, "uncertainty": False, "weights": {"pde": 1.0}}
    )
    return Experiment(
        config.model_copy(update={"pretrain": stage, "finetune": stage, "loss": loss}), EquationOnly
    )


def _batches(experiment: Experiment) -> Batches:
    tasks = experiment.tasks("pretrain", 1)
    return Batches(
        experiment.terms, tasks, [POINTS], key=(0, "speed"), chunk_points=POINTS, steps=1
    )


def peer_inputs(family: str) -> dict[str, np.ndarray]:
    """Weights, points and constants, with which `problem.py` states the same loss."""
    experiment, em = equation_only(family), data_gen.maxwell
    batches, (term,) = _batches(experiment), experiment.terms
    task = batches.tasks[0]
    points = term.points(task, batches.unit_points(term, 0, 0))
    given: dict[str, Any] = {"points": points, "factors": experiment.config.network.input_factors}
    if family == "maxwell":
        pulse = np.exp(-(((points[:, 2] - em.PULSE_DELAY) / em.PULSE_WIDTH) ** 2))
        # Time in nanoseconds keeps the peers' float32 arithmetic in range.
        given |= {
            "points": points * (1, 1, 1e9),
            "input_scale": (2, 2, 2e-9 / em.T_END),
            "input_shift": -1,
            "output_scale": (37.67, 37.67, 0.1),
            "impedance": task.impedance,
            "permittivity": em.EPS0 * task.eps_r * 1e9,
            "permeability": em.MU0 * task.mu_r * 1e9,
            "current": pulse * smoothed_delta(np.hypot(*(points[:, :2] - 0.5).T), em.SOURCE_WIDTH),
            "weight": 0.01,
        }
    else:
        scale = experiment.config.problem["scale"]
        given |= {"output_scale": scale, "weight": 1 / scale, "input_scale": 1, "input_shift": 0}
    if family == "burgers":
        given |= {
            "input_scale": (2 * np.pi, 2),
            "input_shift": (0, -1),
            "viscosity": task.viscosity,
        }
    return {
        name: np.asarray(value, np.float32)
        for name, value in (given | experiment.layout(1).initial(0)).items()
    }


def flops(family: str) -> float:
    """Of the matrix products in a Taylor-mode step: one forward and two backward."""
    experiment = equation_only(family)
    weights = sum(
        b.size for b in experiment.layout(1).blocks if b.name in ("first", "hidden", "last")
    )
    return 6.0 * weights * POINTS * len(experiment.terms[0].streams)


def step_on(device: str, family: str, backend: str, arrays: Mapping[str, np.ndarray]) -> Step:
    experiment = equation_only(family, backend)
    objective, layout = start_method(experiment, device).objective, experiment.layout(1)
    batches, vector = _batches(experiment), layout.join(arrays)

    def step() -> tuple[Any, Any]:
        gradient, losses = map(fetch, objective.gradient(vector, batches, 0))
        blocks = layout.split(gradient)
        return losses[0], [blocks[name] for name in TRAINED]

    return step


if __name__ == "__main__":
    serve(lambda family, arrays: {"Taylor mode": step_on("CPU", family, sys.argv[3], arrays)})
