"""The network for least squares: its values in float64, and the Jacobian of residuals.

Devices have no float64, so the values are always taken on the host: by the operator, or in NumPy.
The portable back end takes the Jacobian, for which float32 is enough, on the device.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..config import Network
from ..errors import InputError
from ..runtime import Arrays, Runtime, fetch
from ..runtime.devices import require_no_fork
from ..runtime.library import call_directly, jacobian_through_mindspore
from .columns import Columns
from .jet import Jet
from .layout import LATENTS, Layout
from .sines import COEFFICIENTS, GAIN, SineColumns, add_sines, sine_rows
from .streams import Streams

_DEVICE_CHUNK = 256  # points; one size, so that a graph is compiled once


def slope_along(
    function: Callable[[np.ndarray], np.ndarray],
    vector: np.ndarray,
    direction: np.ndarray,
    step: float = 1e-5,
) -> np.ndarray:
    """A function's derivative, by a central difference that moves no entry by more than `step`."""
    step /= np.abs(direction).max() + 1e-100
    return (function(vector + step * direction) - function(vector - step * direction)) / (2 * step)


class Layers(NamedTuple):
    """The weights as `PortableLayers` and the operator take them."""

    first: np.ndarray
    task_bias: np.ndarray
    hidden: np.ndarray
    bias: np.ndarray
    last: np.ndarray


class PreciseNetwork:
    """Features are [streams, points, features], grouped by task with equally many points each."""

    def __init__(self, network: Network, runtime: Runtime) -> None:
        if network.is_own:
            raise InputError(f"Only our sine networks run in float64, and {network.kind} is none.")
        self.network, self.runtime = network, runtime
        self._graphs: dict[tuple[Streams, int], Any] = {}

    def values(self, weights: Arrays, streams: Streams, features: np.ndarray) -> np.ndarray:
        """The outputs and their derivatives, as [streams, outputs, points]."""
        if GAIN not in weights:
            values = self._of_layers(weights, streams, features)
        else:
            values = self._with_sines(weights, streams, features)
        values[0] += weights["last_bias"]
        return values

    def slopes(
        self,
        layout: Layout,
        vector: np.ndarray,
        direction: np.ndarray,
        streams: Streams,
        features: np.ndarray,
    ) -> np.ndarray:
        """The derivative of `values` along a change of the network, or of its linear block.

        The block's is exact: its coefficients cancel too much for a difference.
        """
        change = layout.split(direction)
        if GAIN in change:
            moved = layout.split(vector) | {name: change[name] for name in (GAIN, COEFFICIENTS)}
            return self._with_sines(moved, streams, features)
        return slope_along(
            lambda own: self.values(layout.split(own), streams, features), vector, direction
        )

    def jacobian(
        self,
        weights: Arrays,
        streams: Streams,
        features: np.ndarray,
        cotangent: np.ndarray,
        columns: Columns | SineColumns,
        sizes: np.ndarray,
        out: np.ndarray,
    ) -> None:
        """Fill out[components, points, columns], in the units of `Columns.change`.

        `cotangent` [components, streams, outputs, points] is the residuals' derivative with
        respect to the values.
        """
        if isinstance(columns, SineColumns):
            own = self._of_layers(weights, streams, features)
            out[..., 0] = np.einsum("csop,sop->cp", cotangent, own)
            sine_rows(weights, streams, features, cotangent * sizes[:, None], self.runtime, out)
            return
        layers = self.layers(weights)
        layers, cotangent = layers._replace(last=layers.last / sizes), cotangent * sizes[:, None]
        if self.runtime.library:
            moving = np.full(len(columns), columns.moving, np.int32)
            inputs = [self._plan(streams), features, *layers, moving, cotangent]
            if self.runtime.has_mindspore:
                require_no_fork()
                jacobian_through_mindspore(self.runtime.library, inputs, out)
            else:
                call_directly(self.runtime.library, "Jacobian", inputs, out)
        else:
            self._jacobian_on_device(layers, streams, features, cotangent, columns.moving, out)
        if columns.has_latents:
            _fill_latent_columns(weights, self.network.latent_factors, columns, out)

    def latent_map(self, weights: Arrays) -> np.ndarray:
        """The derivative of the first bias in z, as [latent, subnets · width]."""
        plain = weights["latent_map"]
        return plain * self.network.latent_factors.astype(plain.dtype)

    def layers(self, weights: Arrays) -> Layers:
        network = self.network
        task_bias = weights[LATENTS] @ self.latent_map(weights) + weights["first_bias"]
        # MS-SIREN's W h + h is (W + I) h.
        skip = np.eye(network.width) if network.kind == "ms-siren" else 0.0
        return Layers(
            weights["first"] * np.reshape(network.input_factors, (-1, 1, 1)),
            task_bias.reshape(len(task_bias), -1, network.width),
            weights["hidden"] + skip,
            weights["hidden_bias"],
            weights["last"],
        )

    def _of_layers(self, weights: Arrays, streams: Streams, features: np.ndarray) -> np.ndarray:
        """The network reads the leading features, and a linear block may have more."""
        layers = self.layers(weights)
        features = features[..., : layers.first.shape[1]]
        values = np.zeros((len(streams), layers.last.shape[-1], features.shape[1]))
        if GAIN in weights and not weights[GAIN].any():
            return values
        if not self.runtime.library:
            return _values_on_host(layers, streams, features)
        inputs = [self._plan(streams), features, *layers]
        call_directly(self.runtime.library, "Values", inputs, values)
        return values

    def _with_sines(self, weights: Arrays, streams: Streams, features: np.ndarray) -> np.ndarray:
        values = weights[GAIN] * self._of_layers(weights, streams, features)
        add_sines(weights, streams, features, self.runtime, values)
        return values

    def _plan(self, streams: Streams) -> np.ndarray:
        return np.array(streams.plan(self.runtime.threads), np.int32)

    def _jacobian_on_device(
        self,
        layers: Layers,
        streams: Streams,
        features: np.ndarray,
        cotangent: np.ndarray,
        moving: int,
        out: np.ndarray,
    ) -> None:
        from .rows import JacobianRows  # imports MindSpore

        if (streams, moving) not in self._graphs:
            self._graphs[streams, moving] = JacobianRows(streams, moving)
        count = features.shape[1]
        owners = np.arange(count) // (count // len(layers.task_bias))
        # Each row gets a size near one, whatever the user's units, to stay in float32's range.
        norms = np.abs(cotangent).max(axis=(1, 2)) + np.finfo(float).tiny
        out[...] = 0
        for start in range(0, count, _DEVICE_CHUNK):
            rows = np.minimum(np.arange(start, start + _DEVICE_CHUNK), count - 1)
            own = layers._replace(task_bias=layers.task_bias[owners[rows]])
            for slopes, norm, target in zip(cotangent, norms, out, strict=True):
                inputs = [features[:, rows], slopes[..., rows] / norm[rows], *own]
                (part,) = self.runtime.run(
                    self._graphs[streams, moving], *(x.astype(np.float32) for x in inputs)
                )
                part = (fetch(part) * norm[rows, None])[: count - start]
                target[start : start + len(part), : part.shape[1]] = part


def _values_on_host(layers: Layers, streams: Streams, features: np.ndarray) -> np.ndarray:
    def sine(a: np.ndarray) -> np.ndarray:
        return np.array(np.sin(Jet(streams, list(a))).parts)

    task_bias = np.repeat(layers.task_bias, features.shape[1] // len(layers.task_bias), axis=0)
    total = np.zeros((*features.shape[:2], layers.last.shape[-1]))
    for subnet, first in enumerate(layers.first):
        a = features @ first
        a[0] += task_bias[:, subnet]
        for matrix, bias in zip(layers.hidden[subnet], layers.bias[subnet], strict=True):
            a = sine(a) @ matrix
            a[0] += bias
        total += sine(a) @ layers.last[subnet]
    return total.swapaxes(1, 2)


def _fill_latent_columns(
    weights: Arrays, factors: np.ndarray, columns: Columns, out: np.ndarray
) -> None:
    """The first bias of a task is z · latent_map · factors, so both follow from its columns."""
    latents, latent_map = weights[LATENTS], weights["latent_map"]
    end = out.shape[-1] - latents.size
    for task, rows in enumerate(np.split(out, len(latents), axis=1)):
        by_bias, z = rows[..., columns.first_biases] * factors, latents[task]
        by_map = z[:, None] * by_bias[..., None, :]
        rows[..., end - latent_map.size : end] = by_map.reshape(*rows.shape[:2], -1)
        rows[..., end + task * len(z) : end + (task + 1) * len(z)] = by_bias @ latent_map.T
