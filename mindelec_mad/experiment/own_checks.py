"""Before training: whether the user's cell and blocks give what the loss takes them to give."""

from collections.abc import Callable
from functools import partial

import numpy as np
from mindspore import Tensor

from ..cells.jet import Jet
from ..cells.layout import LATENTS, UNCERTAINTY
from ..cells.streams import Streams
from ..errors import InputError
from ..losses.differences import differentiate
from ..losses.term import Term
from ..losses.uncertainty import uncertainty_weights
from ..runtime import Arrays, fetch
from ..runtime.seeding import generator
from .experiment import Experiment
from .objective import Objective

_POINTS = 24  # of each task
# In float32 no one step suits every cell, so a derivative passes if any of these agrees with it.
_STEPS = (3e-2, 3e-3, 3e-1, 1e-2, 1e-3, 1e-1)
_LIMIT = 1e-2  # relative
_ROUNDING = 1e-3  # relative, between two calls that should give the same
_REMEDY = "Build it from smooth, elementary operators, such as products, ops.tanh and ops.sin."


def check_own_code(objective: Objective) -> None:
    experiment = objective.experiment
    name = " with ".join(kind.__name__ for kind in vars(experiment.own).values() if kind)
    weights = _generic_weights(experiment)
    if experiment.config.traits.adds_blocks:
        _check_network_weights(experiment, weights)
    if experiment.own.network:
        _check_calls(experiment, weights)
    try:
        if experiment.own.network:
            for term in {term.streams: term for term in experiment.terms}.values():
                _check_derivatives(objective, term, weights)
        _check_gradient(objective, weights, name)
    except InputError:
        raise
    except (RuntimeError, TypeError, ValueError, AttributeError, NameError) as error:
        reason = str(error).strip().partition("\n")[0]
        raise InputError(
            f"MindSpore cannot compile or differentiate {name} in graph mode: {reason} {_REMEDY}"
        ) from error


def _generic_weights(experiment: Experiment) -> Arrays:
    """The first ones, for two tasks, but with no block of zeros to hide a wrong derivative."""
    weights = experiment.layout(2).initial(experiment.config.seed)
    for name, block in weights.items():
        if not block.any():
            block += generator("check", name).normal(0, 0.1 * block.size**-0.25, block.shape)
    return weights


def _check_network_weights(experiment: Experiment, weights: Arrays) -> None:
    assert experiment.own.method
    shapes = {block.name: block.shape for block in experiment.plain_layout(2).network_blocks}
    changed = experiment.own.method.network_weights({k: Tensor(v) for k, v in weights.items()})
    where = f"{experiment.own.method.__name__}.network_weights"
    if not isinstance(changed, dict):
        raise InputError(f"{where} must return a dictionary of tensors by name.")
    for name, tensor in changed.items():
        if name not in shapes:
            raise InputError(f"{where} gives '{name}', but the network has {', '.join(shapes)}.")
        if (shape := np.shape(tensor)) != shapes[name]:
            raise InputError(f"{where} gives '{name}' the shape {shape}, not {shapes[name]}.")


def _check_calls(experiment: Experiment, weights: Arrays) -> None:
    """Called eagerly, so that a mistake shows with its line."""
    cell, twin = experiment.new_cell(), experiment.new_cell()
    name, features = type(cell).__name__, _features(experiment, experiment.terms[0])
    x, z = np.concatenate([features, features[::-1]]), weights[LATENTS]
    expected = (len(x), experiment.terms[0].outputs)
    if (shape := getattr(cell(Tensor(x), Tensor(z)), "shape", "no tensor")) != expected:
        raise InputError(
            f"For x {x.shape} and z {z.shape}, {name} gives {shape} and should give {expected}."
        )
    if _gap(*(each(Tensor(x), Tensor(z)).asnumpy() for each in (cell, twin))) > _ROUNDING:
        raise InputError(
            f"Two {name}s of one seed differ, so a saved one would not open as it was. Draw "
            "random numbers in __init__ alone, by MindSpore or by the functions of np.random."
        )
    for parameter, block in zip(cell.get_parameters(), weights.values(), strict=False):
        parameter.set_data(Tensor(block))
    few = _POINTS // 3
    together = cell(Tensor(x), Tensor(z)).asnumpy().reshape(2, _POINTS, -1)[:, :few]
    alone = [cell(Tensor(x[k * _POINTS :][:few]), Tensor(z[[k]])).asnumpy() for k in range(2)]
    if _gap(together, np.array(alone)) > _ROUNDING:
        raise InputError(
            f"In {name}, a point's output depends on other points, or on another task's z. "
            "The points come grouped by task, so repeat each row of z with ops.repeat_interleave."
        )


def _check_derivatives(objective: Objective, term: Term, weights: Arrays) -> None:
    """Each stream against a difference of the one below it, which float32 can resolve."""
    experiment, streams = objective.experiment, term.streams
    vector = experiment.layout(1).join({**weights, LATENTS: weights[LATENTS][:1]})
    centres = _features(experiment, term)
    origin = np.zeros((_POINTS, len(streams.coordinates)))

    def values(points: np.ndarray) -> np.ndarray:
        return objective.values(vector, streams, _waves(streams, points, centres))

    def difference(stream: int, step: float) -> np.ndarray:
        steps = np.full(origin.shape[1], step)
        parts = [
            differentiate(values, origin, axes[-1:], steps)[streams.terms.index((axes[:-1],))]
            for axes in streams.terms[stream]
        ]
        return np.sum(parts, axis=0)

    exact = values(origin)
    for stream in range(1, len(streams)):
        if gap := _least_gap(exact[stream], partial(difference, stream)):
            raise InputError(
                f"MindSpore's derivative of order {len(streams.terms[stream][0])} of "
                f"{experiment.config.network.kind} differs from finite differences by {gap:.2g} "
                f"of its size. {_REMEDY}"
            )


def _check_gradient(objective: Objective, weights: Arrays, name: str) -> None:
    experiment, layout = objective.experiment, objective.experiment.layout(2)
    points, loss = dict.fromkeys(experiment.names, 2 * _POINTS), experiment.loss
    batches = objective.batches(experiment.tasks("pretrain", 1) * 2, points, ["check"], steps=1)
    vector, factors = layout.join(weights), np.array(experiment.weights, float)
    if loss.uncertainty:
        factors *= uncertainty_weights(weights[UNCERTAINTY], loss.uncertainty_floor)

    def loss_at(moved: np.ndarray) -> float:
        terms = fetch(objective.gradient(moved.astype(np.float32), batches, 0)[1])
        latents = layout.split(moved)[LATENTS]
        return factors @ terms + loss.latent_factor(latents.shape[1]) * np.sum(latents**2) / 2

    def slope(direction: np.ndarray, step: float) -> np.ndarray:
        def along(shift: np.ndarray) -> np.ndarray:
            return np.array(loss_at(vector + shift.item() * direction))

        return differentiate(along, np.zeros((1, 1)), [0], np.array([step]))

    if not np.isfinite(total := loss_at(vector)):
        return  # the training loop will name the term
    gradient = fetch(objective.gradient(vector, batches, 0)[0]).astype(float)
    floor = 1e-2 * float(
        np.linalg.norm(gradient) + total
    )  # far smaller slopes are lost in rounding
    for block in (b for b in layout.blocks if b.trains and b.name != UNCERTAINTY):
        # Its own direction tests the gradient's length, and a random one what it leaves out.
        own, direction = layout.split(gradient)[block.name], np.zeros(layout.size)
        random = generator("check", block.name).normal(size=block.shape)
        layout.split(direction)[block.name][...] = _unit(own) + 0.7 * _unit(random)
        if gap := _least_gap(gradient @ direction, partial(slope, direction), floor):
            raise InputError(
                f"For {name}, MindSpore's gradient of the loss in '{block.name}' differs from "
                f"finite differences by {gap:.2g} of its size. {_REMEDY}"
            )


def _features(experiment: Experiment, term: Term) -> np.ndarray:
    """[points, features] of the term's region."""
    (task,) = experiment.tasks("pretrain", 1)
    unit = generator("check").random((_POINTS, len(term.streams.coordinates)))
    return term.inputs(task, unit)[0][0]


def _waves(streams: Streams, points: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """Features [streams, points, features] near `centres`, of which no derivative vanishes."""
    numbers = generator("waves").normal(size=(1 + points.shape[1], centres.shape[1], 1))
    coordinates = Jet.coordinates(streams, points)
    phase = sum((x * k for x, k in zip(coordinates, numbers[1:], strict=True)), numbers[0])
    wave = np.sin(phase) * 0.2 + (centres.T - 0.2 * np.sin(numbers[0]))
    return np.array(wave.parts).swapaxes(1, 2)


def _least_gap(
    exact: np.ndarray, difference: Callable[[float], np.ndarray], floor: float = 0.0
) -> float:
    """Zero if the difference at some step agrees with `exact`."""
    gaps = []
    for step in _STEPS:
        gaps.append(_gap(exact, difference(step), floor))
        if gaps[-1] <= _LIMIT:
            return 0.0
    return min(gaps)


def _gap(a: np.ndarray, b: np.ndarray, floor: float = 0.0) -> float:
    """Relative to the larger; infinite if either is not finite."""
    size = np.max([np.linalg.norm(a), np.linalg.norm(b), floor])
    gap = np.linalg.norm(a - b) / (size or 1.0)
    return float(gap) if np.isfinite(gap) else np.inf


def _unit(array: np.ndarray) -> np.ndarray:
    return array / (np.linalg.norm(array) or 1.0)
