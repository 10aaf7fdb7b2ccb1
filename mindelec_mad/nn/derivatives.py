"""A network's derivatives in Taylor mode, as a cell."""

from collections.abc import Sequence

import mindspore as ms
import numpy as np
from mindspore import Tensor, nn, ops

from ..cells.portable import unstack
from ..cells.streams import Streams
from ..errors import InputError
from ..inputs.validation import suggest
from ..runtime import start
from .device import device_and_backend
from .networks import SineMLP

_BACKENDS = ("auto", "fused", "portable")


class Derivatives(nn.Cell):
    """From `(x, z)`, as `net` takes them, to a tuple of derivatives, each [n, outputs].

    `coordinates` names the columns of `x`, as in "xt". Each of `names` is "value", "laplacian",
    or up to four coordinates in a row, as in "xxt". The parameters are those of `net`.

    It has gradients in the weights and in `z`. The points count as constants: for a slope in
    them, name the next derivative.
    """

    def __init__(
        self,
        net: SineMLP,
        coordinates: Sequence[str],
        names: Sequence[str],
        *,
        backend: str = "auto",
    ) -> None:
        super().__init__(auto_prefix=False)  # so that the parameters keep their names
        if getattr(type(net), "construct", None) is not SineMLP.construct:
            raise InputError(
                "Derivatives follows the layers of a SineMLP or a MultiScaleSiren, and cannot "
                f"follow the `construct` of a {type(net).__name__}."
            )
        if len(coordinates) != net.inputs or len(set(coordinates)) != net.inputs:
            raise InputError(
                f"The network has {net.inputs} inputs. Give each a name of its own, "
                f"not {coordinates!r}."
            )
        if isinstance(names, str) or not names:
            raise InputError(f'List the derivatives, as in ["value", "xx"], not {names!r}.')
        if backend not in _BACKENDS:
            raise InputError(f"There is no back end '{backend}'.{suggest(backend, _BACKENDS)}")
        streams = Streams.needed_for(coordinates, names)
        self.net = net
        layers = net.on(streams, start(*device_and_backend("auto", backend)))
        self.taylor = _TaylorMode(layers, streams, names)

    def construct(self, x: Tensor, z: Tensor | None = None) -> tuple[Tensor, ...]:
        return self.taylor(x, self.net.checked_latents(x, z), *self.net.weights())


class _TaylorMode(nn.Cell):
    """The weights are inputs, since a cell under `ms.jit` misses what `load_param_into_net` loads
    into its own parameters after its first call.
    """

    def __init__(self, layers: nn.Cell, streams: Streams, names: Sequence[str]) -> None:
        super().__init__()
        self.layers = layers
        self.wanted = tuple(streams.index(name) for name in names)
        # The points' own derivatives: one along their axis, and otherwise zero.
        axes = range(len(streams.coordinates))
        slopes = [[[terms == ((axis,),) for axis in axes]] for terms in streams.terms]
        self.slopes = Tensor(np.array(slopes, np.float32))
        self.is_value = Tensor(np.eye(len(streams), 1, dtype=np.float32)[..., None])

    @ms.jit
    def construct(self, x: Tensor, z: Tensor, *weights: Tensor) -> tuple[Tensor, ...]:
        features = ops.stop_gradient(self.is_value * x + self.slopes)
        by_stream = unstack(ops.transpose(self.layers(weights, z, features), (0, 2, 1)))
        return tuple([by_stream[k] for k in self.wanted])
