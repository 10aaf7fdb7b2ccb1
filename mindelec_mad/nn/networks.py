"""The networks of `cells/`, each with a `Parameter` for every block of its weights."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from mindspore import Parameter, Tensor, nn, ops

from ..cells.layout import Layout, by_role
from ..cells.networks import NETWORKS
from ..cells.streams import Streams
from ..config import Config, Network
from ..errors import InputError
from ..inputs.validation import validate
from ..runtime import Runtime


class SineMLP(nn.Cell):
    """The paper's network u(x, z), whose layers map h to sin(W h + b).

    `net(x, z)` maps float32 points [n, inputs] and latent vectors [tasks, latent] to
    [n, outputs]. The points are grouped by task, equally many each, and `z` is left out where
    `latent` is 0. It runs in stock operators, so it can be exported and differentiated in `x`.

    `layers` counts the matrices from input to output. `settings` are further keys of a config's
    `network`, such as `gain`. Without a `seed`, the first weights follow `mindspore.set_seed`.
    """

    kind = "sine-mlp"

    def __init__(
        self,
        inputs: int,
        outputs: int,
        *,
        layers: int,
        width: int,
        latent: int = 0,
        seed: int | None = None,
        **settings: Any,
    ) -> None:
        super().__init__()
        name = type(self).__name__
        if not all(isinstance(n, int | np.integer) and n > 0 for n in (inputs, outputs)):
            raise InputError(f"{name}: give the numbers of inputs and outputs, each 1 or more.")
        self.inputs, self.outputs, self.latent = int(inputs), int(outputs), latent
        sizes = {"kind": self.kind, "layers": layers, "width": width, "latent": latent or 1}
        self.settings = validate(Network, settings | sizes, name)
        layout = Layout.of(
            Config(family=name, network=self.settings),
            features=self.inputs,
            outputs=self.outputs,
            latent=self.settings.latent,
            terms=0,
            tasks=0,
        )
        # `mindspore.set_seed` seeds NumPy's global generator.
        initial = layout.initial(np.random.randint(2**31) if seed is None else seed)  # noqa: NPY002
        self.blocks = tuple(block.name for block in by_role(layout.blocks)[0])
        for block in self.blocks:
            values = Tensor(initial[block])
            is_idle = block == "latent_map" and not latent  # it only meets a z of zero
            setattr(self, block, values if is_idle else Parameter(values, name=block))
        self.zero_latent = Tensor(np.zeros((1, 1), np.float32))
        # The CPU operator has no gradient in the points, and no other program can run it.
        self.values = self.on(Streams(()), Runtime("CPU", library=None, threads=1))

    def on(self, streams: Streams, runtime: Runtime) -> nn.Cell:
        """The cell that takes `weights()` through the layers, with those derivatives."""
        return NETWORKS[self.kind](self.settings, streams, runtime)

    def weights(self) -> tuple[Tensor, ...]:
        return tuple([getattr(self, block) for block in self.blocks])

    def checked_latents(self, x: Tensor, z: Tensor | None) -> Tensor:
        if x.ndim != 2 or x.shape[1] != self.inputs:
            raise ValueError(f"Give points [n, {self.inputs}], not of shape {x.shape}.")
        if z is None and self.latent == 0:
            return self.zero_latent
        if self.latent == 0:
            raise ValueError("This network was built with latent=0, so it takes no z.")
        if z is None or z.ndim != 2 or z.shape[1] != self.latent:
            raise ValueError(f"Give latent vectors z [tasks, {self.latent}].")
        if not ops.is_sequence_value_unknown(x.shape + z.shape) and x.shape[0] % z.shape[0] != 0:
            raise ValueError(f"Give equally many points for each of the {z.shape[0]} tasks.")
        return z

    def construct(self, x: Tensor, z: Tensor | None = None) -> Tensor:
        values = self.values(self.weights(), self.checked_latents(x, z), ops.unsqueeze(x, 0))
        return ops.transpose(values, (0, 2, 1)).reshape(-1, self.outputs)


class MultiScaleSiren(SineMLP):
    """MS-SIREN, called as a `SineMLP` is: u = Σₖ subnetₖ(aₖ x, z), with the `factors` aₖ.

    Each subnet has the `layers` and the `width`, and maps h to sin(W h + b + h).
    """

    kind = "ms-siren"

    def __init__(
        self,
        inputs: int,
        outputs: int,
        *,
        layers: int,
        width: int,
        latent: int = 0,
        factors: Sequence[float] = (2, 4, 8, 16),
        seed: int | None = None,
        **settings: Any,
    ) -> None:
        settings = {"input_factors": factors} | settings
        super().__init__(
            inputs, outputs, layers=layers, width=width, latent=latent, seed=seed, **settings
        )


KINDS = {network.kind: network for network in (SineMLP, MultiScaleSiren)}
