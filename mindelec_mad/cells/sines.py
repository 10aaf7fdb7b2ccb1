"""The linear block: a wide layer of fixed sines, whose coefficients enter linearly.

    u(x) = gain · network(x) + Σⱼ cⱼ sin(wⱼ · features(x) + bⱼ)

It is a random feature method (Chen, Chi, E and Yang, 2022), added to the network of one task.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..runtime import Arrays, Runtime
from ..runtime.library import call_directly
from .jet import Jet
from .layout import Block, Layout
from .streams import Streams

GAIN, FREQUENCIES, PHASES, COEFFICIENTS = "gain", "frequencies", "phases", "coefficients"
OUTLETS = "outlets"  # with several parts: the first of the outputs that each sine adds to
_AT_ONCE = 2**16  # sines times points, in NumPy


def sine_blocks(
    features: int, sines: int, outputs: int, has_parts: bool = False
) -> tuple[Block, ...]:
    return (
        Block(GAIN, (1,), mean=1.0),
        Block(FREQUENCIES, (features, sines), trains=False),
        Block(PHASES, (sines,), trains=False),
        Block(COEFFICIENTS, (sines, outputs)),
        *[Block(OUTLETS, (sines,), trains=False)] * has_parts,
    )


@dataclass(frozen=True)
class SineColumns:
    """The Jacobian's columns for the gain, and then for each sine in each output."""

    layout: Layout

    def __len__(self) -> int:
        return 1 + self.layout.block(COEFFICIENTS).size

    def change(self, step: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """A step in the columns as a change of the flat vector."""
        change = np.zeros(self.layout.size)
        blocks = self.layout.split(change)
        outputs = blocks[COEFFICIENTS].shape[1]
        blocks[GAIN][:] = step[0]
        blocks[COEFFICIENTS][:] = step[1:].reshape(-1, outputs) * sizes[:outputs]
        return change

    def position(self, vector: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """The step that leads from no sines to those of the vector."""
        coefficients = self.layout.split(vector)[COEFFICIENTS]
        return np.append(0.0, coefficients / sizes[: coefficients.shape[1]])


def add_sines(
    weights: Arrays, streams: Streams, features: np.ndarray, runtime: Runtime, values: np.ndarray
) -> None:
    """To the network's values [streams, outputs, points]."""
    for outputs, _, own in _by_part(weights):
        values[:, outputs] += sine_values(own, streams, features, runtime)


def sine_rows(
    weights: Arrays,
    streams: Streams,
    features: np.ndarray,
    cotangent: np.ndarray,
    runtime: Runtime,
    out: np.ndarray,
) -> None:
    """Fill all but the first column of out[components, points, columns]."""
    for outputs, is_own, own in _by_part(weights):
        slopes = cotangent[:, :, outputs]
        if is_own.all():
            return _fill(own, streams, features, slopes, runtime, out)
        columns = 1 + np.flatnonzero(is_own.repeat(slopes.shape[2]))
        rows = np.zeros((*out.shape[:2], 1 + len(columns)))
        if slopes.any():
            _fill(own, streams, features, slopes, runtime, rows)
        out[..., columns] = rows[..., 1:]
    return None


def _by_part(weights: Arrays) -> Iterator[tuple[slice, np.ndarray, Arrays]]:
    """A part's outputs, which of the sines are its own, and the weights of those."""
    sines, channels = weights[COEFFICIENTS].shape
    outlets = weights.get(OUTLETS, np.zeros(sines)).astype(int)
    for first in np.unique(outlets):
        is_own = outlets == first
        own = {name: weights[name][is_own] for name in (PHASES, COEFFICIENTS)}
        yield (
            slice(first, first + channels),
            is_own,
            own | {FREQUENCIES: weights[FREQUENCIES][:, is_own]},
        )


def sine_values(
    weights: Arrays, streams: Streams, features: np.ndarray, runtime: Runtime
) -> np.ndarray:
    coefficients = weights[COEFFICIENTS]
    if not runtime.library:
        parts = [sines @ coefficients for _, sines in _sines(weights, streams, features)]
        return np.concatenate(parts, axis=1).swapaxes(1, 2)
    values = np.empty((len(streams), coefficients.shape[1], features.shape[1]))
    inputs = [*_shared(weights, streams, features, runtime), coefficients.T]
    call_directly(runtime.library, "SineValues", inputs, values)
    return values


def _fill(
    weights: Arrays,
    streams: Streams,
    features: np.ndarray,
    cotangent: np.ndarray,
    runtime: Runtime,
    out: np.ndarray,
) -> None:
    if runtime.library:
        inputs = [*_shared(weights, streams, features, runtime), cotangent]
        call_directly(runtime.library, "SineRows", inputs, out)
        return
    for part, sines in _sines(weights, streams, features):
        rows = sines.transpose(1, 2, 0) @ cotangent[..., part].transpose(0, 3, 1, 2)
        out[:, part, 1:] = rows.reshape(*rows.shape[:2], -1)


def _shared(
    weights: Arrays, streams: Streams, features: np.ndarray, runtime: Runtime
) -> list[np.ndarray]:
    plan = np.array(streams.plan(runtime.threads), np.int32)
    return [plan, features, weights[FREQUENCIES], weights[PHASES]]


def _sines(
    weights: Arrays, streams: Streams, features: np.ndarray
) -> Iterator[tuple[slice, np.ndarray]]:
    """Some of the points at a time, with their sines [streams, points, sines]."""
    step = max(_AT_ONCE // len(weights[PHASES]), 1)
    for start in range(0, features.shape[1], step):
        part = slice(start, start + step)
        angles = features[:, part] @ weights[FREQUENCIES]
        angles[0] += weights[PHASES]
        yield part, np.array(np.sin(Jet(streams, list(angles))).parts)
