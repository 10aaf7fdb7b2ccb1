"""The network's outputs, folded into the channels. The engine sees only those.

The network has outputs of its own for each part of the domain, and among them perhaps polar ones.
On an interface the engine gets the streams of the first part, and then those of the second.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..cells.jet import Jet
from ..cells.streams import Streams
from ..family.base import Task, named
from ..losses.polar import polar_factors
from ..losses.term import Term


@dataclass(frozen=True)
class Folding:
    streams: Streams
    polar: np.ndarray  # their factors, as [streams, channels, polar outputs, points]
    parts: int
    owners: np.ndarray  # [sides, points], the part whose field each side has

    @classmethod
    def at(
        cls,
        term: Term,
        streams: Streams,
        tasks: Sequence[Task],
        points: Sequence[np.ndarray],
        parts: tuple[int, ...] = (),
    ) -> "Folding | None":
        """At each task's own points, for `parts` or else for the part that holds each point.

        None if the network's outputs are the channels.
        """
        if term.outputs == term.channels:
            return None
        polar = [np.zeros((len(streams), term.channels, len(term.polar), len(p))) for p in points]
        domain, owners = term.family.domain, []
        for task, own, found in zip(tasks, points, polar, strict=True):
            owners.append(
                np.outer(parts, np.ones(len(own), int)) if parts else [domain.owners(own, task)]
            )
            at = named(streams.coordinates, Jet.coordinates(streams, own))
            for output, factors in enumerate(polar_factors(term.family, task, at)):
                for channel, factor in factors.items():
                    for stream, value in enumerate(Jet.of(streams, factor).parts):
                        found[stream, channel, output] = 0.0 if value is None else value
        return cls(streams, np.concatenate(polar, axis=-1), len(domain.bodies), np.hstack(owners))

    def __getitem__(self, points: np.ndarray | slice) -> "Folding":
        return replace(self, polar=self.polar[..., points], owners=self.owners[:, points])

    def chosen(self, array: np.ndarray) -> np.ndarray:
        """Of [..., streams, outputs, points], each side's own outputs."""
        if self.parts == 1:
            return array
        by_part = array.reshape(*array.shape[:-2], self.parts, -1, array.shape[-1])
        index = self.owners.reshape(-1, *[1] * array.ndim, array.shape[-1])
        return np.concatenate(
            [np.take_along_axis(by_part, own, -3)[..., 0, :, :] for own in index], -3
        )

    def folded(self, values: np.ndarray) -> np.ndarray:
        """From [streams, outputs, points] to [sides · streams, channels, points]."""
        channels, polar = np.split(self.chosen(values).copy(), [self.polar.shape[1]], axis=1)
        for side in self._sides if polar.size else ():
            for stream, i, j in self.streams.splits:  # by Leibniz's rule
                channels[side + stream] += np.einsum("ckp,kp->cp", self.polar[i], polar[side + j])
        return channels

    def unfolded(self, cotangent: np.ndarray) -> np.ndarray:
        """The transpose of that, for [components, sides · streams, channels, points]."""
        polar = np.zeros((*cotangent.shape[:2], *self.polar.shape[2:]))
        for side in self._sides if polar.size else ():
            for stream, i, j in self.streams.splits:
                polar[:, side + j] += np.einsum(
                    "ckp,rcp->rkp", self.polar[i], cotangent[:, side + stream]
                )
        sides = np.split(np.concatenate([cotangent, polar], axis=2), len(self.owners), axis=1)
        by_part = [
            sum(side * (own == part) for side, own in zip(sides, self.owners, strict=True))
            for part in range(self.parts)
        ]
        return np.concatenate(by_part, axis=2)

    @property
    def _sides(self) -> range:
        """The first stream of each."""
        return range(0, len(self.owners) * len(self.streams), len(self.streams))
