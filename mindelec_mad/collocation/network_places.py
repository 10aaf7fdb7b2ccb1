"""The rough places whose inputs a network gets before it is trained."""

import numpy as np

from ..family.poles import Pole
from ..losses.scales import Scales
from .linear_block import solve_block
from .settings import SETTINGS
from .starts import without_network
from .suspects import sharper_ones, sure_ones, suspects_of
from .system import System

_SUSPECTS = SETTINGS.suspects


@np.errstate(all="ignore")
def with_places(system: System, rng: np.random.Generator) -> System:
    """Holes and re-entrant corners, and wherever a rough solve by the linear block is steep."""
    flat, state = without_network(system, rng)
    # The inputs of one part's hole or corner are singular in the next, which shares the network.
    suspects = suspects_of(flat, state.vector)
    suspects = [own for own in suspects if not isinstance(own, Pole) or own.part is None]
    places = sure_ones(suspects)
    if len(places) < len(suspects) and (
        level := solve_block(flat, state, _SUSPECTS.goal, rng, lambda: True, most=_SUSPECTS.most)
    ):
        taken = [place for place in level.bases[-1].places if place in suspects]
        places += sharper_ones(level.linear.system, level.state.vector, taken)
    if not places:
        return system
    scales = Scales.none(system.terms[0].channels)
    return system.rescaled(scales.model_copy(update={"places": tuple(places[: _SUSPECTS.few])}))
