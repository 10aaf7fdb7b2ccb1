"""The physics loss again, in plain float64 NumPy with finite differences for every derivative.

It shares no derivative code with either back end, so it can judge both.
"""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..cells.layout import LATENTS, UNCERTAINTY
from ..cells.streams import axes_of
from ..experiment.experiment import Experiment
from ..family.base import Task, named
from ..losses.batches import Batches
from ..losses.differences import differentiate
from ..losses.fields import channels_of, features_of, of_part
from ..losses.polar import with_polar_parts
from ..losses.term import Term
from ..runtime import Arrays, fetch
from ..runtime.seeding import generator

if TYPE_CHECKING:
    from ..experiment.objective import Objective


def plain_fields(
    experiment: Experiment,
    weights: Arrays,
    latent: np.ndarray,
    task: Task,
    points: np.ndarray,
    owners: Any,
) -> np.ndarray:
    """The fields [points, channels] of those parts, as the paper writes the networks."""
    family, network = experiment.family, experiment.config.network
    at = named(family.domain.coordinates, points.T)
    features = np.column_stack(np.broadcast_arrays(*features_of(family, task, at)))
    is_operator = "branch_first" in weights
    total = np.zeros((len(points), weights["last"].shape[-1]))
    for k, factor in enumerate(network.input_factors):
        units = slice(k * network.width, (k + 1) * network.width)
        z = factor * latent if network.factors_on_latent else latent
        bias = weights["first_bias"][units] + (
            0 if is_operator else z @ weights["latent_map"][:, units]
        )
        h = np.sin(factor * features @ weights["first"][k] + bias)
        for matrix, shift in zip(weights["hidden"][k], weights["hidden_bias"][k], strict=True):
            h = np.sin(h @ matrix + shift + (h if network.kind == "ms-siren" else 0))
        total += h @ weights["last"][k]
    if is_operator:
        matrices, branch = [weights["branch_first"], *weights["branch_hidden"]], latent
        for matrix, shift in zip(matrices, weights["branch_bias"], strict=True):
            branch = np.sin(branch @ matrix + shift)
        total = (
            (total * (branch @ weights["branch_last"]))
            .reshape(len(points), len(weights["last_bias"]), -1)
            .sum(axis=2)
        )
    (raw,) = of_part(family, [total.T + weights["last_bias"]], owners)
    return np.column_stack(channels_of(family, task, at, with_polar_parts(family, task, at, raw)))


def plain_derivative(
    experiment: Experiment,
    weights: Arrays,
    latent: np.ndarray,
    task: Task,
    points: np.ndarray,
    name: str,
    part: int | None = None,
) -> np.ndarray:
    domain = experiment.family.domain.at(task)
    terms = axes_of(domain.coordinates, name)
    share = 1e-3 if len(terms[0]) < 3 else 2e-3  # rounding grows with the order
    steps = share * (domain.high - domain.low) / max(experiment.config.network.input_factors)
    owners = domain.owners(points, task) if part is None else part
    parts = [
        differentiate(
            lambda x: plain_fields(experiment, weights, latent, task, x, owners),
            points,
            axes,
            steps,
        )
        for axes in terms
    ]
    return np.sum(parts, axis=0)


def plain_loss(
    experiment: Experiment, vector: np.ndarray, batches: Batches, step: int = 0
) -> tuple[float, np.ndarray]:
    """The loss and each term's mean square, on the points that `batches` has at `step`."""
    weights, loss = (
        experiment.layout(len(batches.tasks)).split(vector.astype(float)),
        experiment.loss,
    )

    def cost(residual: np.ndarray) -> np.ndarray:
        if (limit := loss.huber_threshold) is None:
            return residual**2
        return np.where(abs(residual) < limit, residual**2, 2 * limit * abs(residual) - limit**2)

    def mean_square(term: Term, index: int) -> float:
        task, latent = batches.tasks[index], weights[LATENTS][index]
        block, offset = divmod(step, batches.span)
        unit = np.split(batches.unit_points(term, index, block), batches.span)[offset]
        points = term.points(task, unit)

        def field(channel: int, name: str) -> np.ndarray:
            side, own = divmod(channel, term.channels)
            part = term.parts[side] if term.parts else None
            return plain_derivative(experiment, weights, latent, task, points, name, part)[:, own]

        return sum(np.mean(cost(residual)) for residual in term.applied(field, task, unit, points))

    indices = range(len(batches.tasks))
    terms = np.array(
        [np.mean([mean_square(term, k) for k in indices]) for term in experiment.terms]
    )
    reduction = np.mean if loss.latent_reduction == "mean" else np.sum
    total = loss.latent * np.mean(reduction(weights[LATENTS] ** 2, axis=1))
    if not loss.uncertainty:
        return total + terms @ experiment.weights, terms
    variances = weights[UNCERTAINTY] ** 2 + loss.uncertainty_floor**2
    log_floor = loss.uncertainty_log_floor or loss.uncertainty_floor
    penalties = np.log(weights[UNCERTAINTY] ** 2 + log_floor**2)
    return total + np.sum(terms * experiment.weights / (2 * variances) + penalties), terms


def gradient_errors(
    objective: "Objective", tasks: list[Task], points: dict[str, int]
) -> dict[str, float]:
    """Relative errors of the loss terms, and of each block's gradient along two directions."""
    experiment = objective.experiment
    layout, batches = experiment.layout(len(tasks)), objective.batches(tasks, points, ["check"], 1)
    vector = layout.join(layout.initial(experiment.config.seed))
    gradient, terms = map(fetch, objective.gradient(vector, batches, 0))
    if not (np.isfinite(gradient).all() and np.isfinite(terms).all()):
        return {"loss": np.inf}  # a NaN would drop out of every maximum
    errors = {"loss": float(np.max(np.abs(terms / plain_loss(experiment, vector, batches)[1] - 1)))}
    for name, block in layout.split(gradient.astype(float)).items():
        norm, worst = np.linalg.norm(block), 0.0
        # Its own direction tests the gradient's length, and a random one what it leaves out.
        for direction in (block + 1e-30, generator("check", name).normal(size=block.shape)):
            change = np.zeros(len(vector))
            layout.split(change)[name][:] = 1e-4 * direction / np.linalg.norm(direction)
            ahead, behind = (
                plain_loss(experiment, vector + s * change, batches)[0] for s in (1, -1)
            )
            worst = max(worst, abs((ahead - behind) / 2 - gradient @ change) / 1e-4)
        errors[name] = float(worst / max(norm, 1e-3 * np.linalg.norm(gradient)))
    return errors
