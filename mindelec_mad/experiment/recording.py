"""The NumPy code on either side of the network, recorded for one task as two programs."""

from collections.abc import Sequence
from typing import Any

from ..cells.jet import Jet
from ..cells.streams import Streams
from ..errors import InputError
from ..family.base import Problem, named
from ..losses.complex_pairs import Complex
from ..losses.expression import Affine, Program, Variable, record
from ..losses.fields import channels_of, features_of, further_features, stretched
from ..losses.polar import with_polar_parts
from .experiment import Experiment

Recording = tuple[Program, list[Affine]]


def record_fields(experiment: Experiment, problem: Problem) -> tuple[Recording, Recording]:
    """From the user's coordinates to the network's inputs; and from those coordinates, followed
    by one part's outputs, to the channels in the user's units.

    The family sees jets, as in `evaluate_fields`, so that it takes the same steps. A program is
    real, so each jet stands in a `Complex`, which takes apart any complex arithmetic.
    """
    family, scales, task, units = experiment.family, experiment.scales, problem.task, problem.units
    names = family.domain.coordinates
    streams = Streams(names)
    count = experiment.terms[0].outputs // len(family.domain.bodies)
    jets = [Jet(streams, [Variable(k)]) for k in range(len(names) + count)]
    coordinates = units.to_frame([Complex(jet) for jet in jets[: len(names)]])
    at = named(names, units.to_frame(jets[: len(names)]))
    raw = with_polar_parts(family, task, at, jets[len(names) :])
    raw = [scales.apply(k, jet) if scales else jet for k, jet in enumerate(raw)]

    def recorded(results: Sequence[Any]) -> Recording:
        return record([Jet.of(streams, Complex.of(result).re).parts[0] for result in results])

    try:
        features = features_of(
            family, task, named(names, stretched(family, task, coordinates, scales))
        )
        features += further_features(family, task, at, scales)
        outputs = raw if family.is_complex else [Complex(jet) for jet in raw]
        fields = channels_of(family, task, named(names, coordinates), outputs)
    except (InputError, TypeError, ValueError, AttributeError) as error:
        raise InputError(
            f"The features or the output of {type(family).__name__} cannot be recorded as a "
            "graph, which holds real arithmetic, constant powers, sqrt, exp, log, sin, cos, tanh "
            f"and tables of one variable. {error}"
        ) from error
    return recorded(features), recorded([units.from_field(field) for field in fields])
