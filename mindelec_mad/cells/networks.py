"""The paper's networks u(x, z).

Weights are inputs, in the order of `Layout`, so that one compiled graph serves every task and
every method. Each cell maps features [streams, points, features] and latent vectors
[tasks, latent] to values [streams, outputs, points], the points being grouped by task.
"""

import numpy as np
from mindspore import Tensor, nn, ops

from ..config import Network
from ..runtime import Runtime
from .fused import FusedBias, FusedLayers
from .portable import PortableBias, PortableLayers
from .streams import Streams

Weights = tuple[Tensor, ...]


class SineMLP(nn.Cell):
    """Fully connected layers that map h to sin(W h + b).

    Appending z to every point's input equals adding a bias per task, which is cheaper.
    """

    has_skips = False

    def __init__(self, network: Network, streams: Streams, runtime: Runtime) -> None:
        super().__init__()
        self.factors = Tensor(np.reshape(network.input_factors, (-1, 1, 1)).astype(np.float32))
        self.factors_on_latent = network.factors_on_latent
        self.latent_factors = Tensor(network.latent_factors.astype(np.float32))
        self.with_last_bias = (
            FusedBias(runtime.library) if runtime.library else PortableBias(streams)
        )
        skips = self.has_skips
        if runtime.card:
            self.layers = FusedLayers(
                streams, runtime.card.library, 1, on_card=True, has_skips=skips
            )
        elif runtime.library:
            self.layers = FusedLayers(
                streams,
                runtime.library,
                runtime.threads,
                has_skips=skips,
                latents_only=runtime.latents_only,
            )
        else:
            self.layers = PortableLayers(streams, has_skips=skips)

    def hidden_matrices(self, hidden: Tensor) -> Tensor:
        """The W of every hidden layer, which a subclass may parametrise in another way."""
        return hidden

    def propagate(self, weights: Weights, task_bias: Tensor, features: Tensor) -> Tensor:
        first, _, hidden, hidden_bias, last, *_ = weights
        task_bias = task_bias.reshape(-1, first.shape[0], first.shape[2])
        hidden = self.hidden_matrices(hidden)
        return self.layers(features, first * self.factors, task_bias, hidden, hidden_bias, last)

    def construct(self, weights: Weights, latents: Tensor, features: Tensor) -> Tensor:
        _, first_bias, _, _, _, last_bias, latent_map = weights
        if self.factors_on_latent:
            latent_map = latent_map * self.latent_factors
        task_bias = ops.MatMul()(latents, latent_map) + first_bias
        return self.with_last_bias(self.propagate(weights, task_bias, features), last_bias)


class MultiScaleSiren(SineMLP):
    """MS-SIREN, a sum of subnets with skip connections, one for each input factor aₖ:

    u = Σₖ subnetₖ(aₖ x, z),  whose hidden layers map h to sin(W h + b + h).

    With `factors_on_latent`, the subnets take aₖ z.
    """

    has_skips = True


NETWORKS = {"sine-mlp": SineMLP, "ms-siren": MultiScaleSiren}
