"""The network's polar outputs, folded into the channels. The engine sees only those."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..cells.jet import Jet
from ..cells.streams import Streams
from ..family.base import Task, named
from ..losses.polar import polar_factors
from ..losses.term import Term


@dataclass(frozen=True)
class PolarParts:
    streams: Streams
    factors: np.ndarray  # [streams, channels, polar outputs, points]

    @classmethod
    def at(
        cls, term: Term, streams: Streams, tasks: Sequence[Task], points: Sequence[np.ndarray]
    ) -> "PolarParts | None":
        """At each task's own points. None if the network has no such outputs."""
        if not term.polar:
            return None
        parts = [np.zeros((len(streams), term.channels, len(term.polar), len(p))) for p in points]
        for task, own, part in zip(tasks, points, parts, strict=True):
            at = named(streams.coordinates, Jet.coordinates(streams, own))
            for output, factors in enumerate(polar_factors(term.family, task, at)):
                for channel, factor in factors.items():
                    for stream, value in enumerate(Jet.of(streams, factor).parts):
                        part[stream, channel, output] = 0.0 if value is None else value
        return cls(streams, np.concatenate(parts, axis=-1))

    def __getitem__(self, points: np.ndarray | slice) -> "PolarParts":
        return PolarParts(self.streams, self.factors[..., points])

    def folded(self, values: np.ndarray) -> np.ndarray:
        """From [streams, outputs, points] to [streams, channels, points], by Leibniz's rule."""
        channels, polar = np.split(values.copy(), [self.factors.shape[1]], axis=1)
        for stream, i, j in self.streams.splits:
            channels[stream] += np.einsum("ckp,kp->cp", self.factors[i], polar[j])
        return channels

    def unfolded(self, cotangent: np.ndarray) -> np.ndarray:
        """The transpose of that, for [components, streams, channels, points]."""
        polar = np.zeros((*cotangent.shape[:2], *self.factors.shape[2:]))
        for stream, i, j in self.streams.splits:
            polar[:, j] += np.einsum("ckp,rcp->rkp", self.factors[i], cotangent[:, stream])
        return np.concatenate([cotangent, polar], axis=2)
