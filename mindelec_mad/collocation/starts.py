"""Networks to start from when no trained one will do."""

from dataclasses import dataclass

import numpy as np

from ..cells.jet import Jet
from ..cells.streams import Streams
from ..errors import InputError
from ..family.channels import pooled
from ..losses.fields import network_inputs
from ..losses.scales import Scales, Stretch
from .descent import Iterate
from .guess import Guess
from .settings import SETTINGS
from .system import System

_STARTS = SETTINGS.starts


@dataclass(frozen=True)
class Recipe:
    sharpness: float  # the factor on the first layer's usual size
    marches: bool = False
    stretch: Stretch | None = None
    is_exponential: bool = False  # for growth or decay over many decades


PLAIN, SHARP = Recipe(_STARTS.plain), Recipe(_STARTS.sharp, marches=True)
EXPONENTIAL = Recipe(_STARTS.plain, marches=True, is_exponential=True)


def can_stretch(system: System, axis: int) -> bool:
    """Only where the features are straight. Periodic ones would get a kink where the ends meet."""
    family, task = system.experiment.family, system.tasks[0]
    streams = Streams.needed_for(family.domain.coordinates, [2 * family.domain.coordinates[axis]])
    coordinates = Jet.coordinates(streams, system.survey.points[0][:16])
    *_, curvatures = network_inputs(family, task, coordinates, float)
    return not curvatures.any()


def layered(stretch: Stretch, *, marches: bool = False) -> Recipe:
    return Recipe(_STARTS.layered, marches, stretch)


def layer_at(system: System, spot: np.ndarray | None) -> Stretch | None:
    """The stretch for a thin layer, if the residual gathers at a face that has a condition."""
    domain = system.domain
    shares = np.empty(0) if spot is None else domain.shares(spot)
    faces = [
        Stretch(axis=axis, at_end=share > 0.5, thickness=_STARTS.layer)
        for axis, share in enumerate(map(float, shares))
        if min(share, 1 - share) < SETTINGS.diagnostics.near
        and any(axis not in r.drivers for r in system.regions)
    ]
    # In a corner the trouble is a singular point, which no stretch of one axis resolves.
    return faces[0] if len(faces) == 1 else None


def fresh(system: System, recipe: Recipe, rng: np.random.Generator) -> tuple[System, Iterate]:
    """Random weights, in scales that are guessed from the residuals."""
    config, scales = system.experiment.config, system.experiment.scales
    places = scales.places if scales and not recipe.stretch else ()
    kept = {"places": places, "window": system.window}
    plain = Scales.none(system.terms[0].channels).model_copy(update=kept)
    system = system.rescaled(plain if places or system.window else None)
    layout = system.layout
    vector = layout.join(layout.initial(int(rng.integers(2**62)))).astype(float)
    weights = layout.split(vector)
    weights["latents"][:] = 0
    weights["last"] *= 10

    samples = system.draw(None, rng, _STARTS.density)
    levels, sizes = Guess(
        samples, [system.values(vector, sample)[:, 0] for sample in samples]
    ).levels_and_sizes()
    sizes = system.pooled(pooled(system.experiment.family, sizes))
    exponential = np.flatnonzero(levels) if recipe.is_exponential else np.array([], int)
    sizes[exponential] = 1.0
    system = system.rescaled(
        Scales(
            offsets=tuple(levels),
            sizes=tuple(sizes),
            exponential=tuple(exponential.tolist()),
            stretch=recipe.stretch,
            places=places,
            window=system.window,
        )
    )

    weights["first"] *= max(recipe.sharpness / max(config.network.input_factors), 1.0)
    weights["last"] *= 0.01
    system.biases(vector)[:] = _where_defined(system, vector, rng)
    share = (
        SETTINGS.marching.first_share
        if recipe.marches and system.marching_axis is not None
        else 1.0
    )
    damping = SETTINGS.damping.first if system.is_linear else SETTINGS.damping.first_if_nonlinear
    return system, Iterate(vector, np.ones(len(sizes)), damping, share)


def without_network(system: System, rng: np.random.Generator) -> tuple[System, Iterate]:
    """Flat fields in guessed scales, for a linear block that is to do all the work."""
    system, state = fresh(system, PLAIN, rng)
    system.layout.split(state.vector)["last"][:] = 0
    return system, state


def _where_defined(system: System, vector: np.ndarray, rng: np.random.Generator) -> float:
    """A shift of the outputs at which the residuals are finite, as log u needs for u near zero."""
    samples, shifted, causes = system.draw(None, rng, _STARTS.density), vector.copy(), []
    for shift in (0.0, 0.3, -0.3, 3.0, -3.0):
        system.biases(shifted)[:] = shift
        replays = [(sample.term.name, system.replay(shifted, sample)) for sample in samples]
        faulty = [(name, own) for name, own in replays if np.isfinite(own.residuals).mean() < 0.9]
        if not faulty:
            return shift
        causes += [f"'{name}' is NaN or infinite: {replay.fault()}" for name, replay in faulty]
    raise InputError(
        f"For every field near what the conditions give, the residual of {causes[0]}. "
        "Check the formula and the conditions."
    )
