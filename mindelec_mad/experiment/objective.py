"""A family, a config and the graphs compiled for them."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from ..cells.deeponet import DeepONet
from ..cells.networks import NETWORKS
from ..cells.own import OwnNetwork
from ..cells.precise import PreciseNetwork
from ..cells.streams import Streams
from ..config import Loss
from ..errors import DeviceError
from ..family.base import Task
from ..family.units import Units
from ..losses.batches import Batches
from ..losses.own_blocks import GradientWithBlocks, WithBlocks
from ..losses.own_cell import CellLossGradient, CellValues
from ..losses.physics import LossGradient, NetworkValues, Residuals
from ..runtime import Array, Runtime, fetch
from ..runtime.card import WITHOUT_THE_CARD
from ..runtime.devices import require_no_fork
from ..runtime.signals import deferring_stops
from .choice import require_least_squares
from .evaluation import CHUNK, Derivatives, evaluate_fields, precise_fields
from .experiment import Experiment

# From the plain network to the cell that a method asks for.
CELLS: dict[str, Callable[[Any], Any]] = {"decoder": lambda network: network, "deeponet": DeepONet}
# For each graph, the one that takes a user's cell, and the one that feeds it a method's blocks.
_FOR_OWN_CODE: dict[type, tuple[type, type]] = {
    LossGradient: (CellLossGradient, GradientWithBlocks),
    NetworkValues: (CellValues, WithBlocks),
}

# The card's first loss and gradient are compared with the CPU's on this many points of each term,
# enough for it to cut them into pieces. Float32 stays far below the limit, and TF32 does not.
_CHECK_POINTS, _CHECK_LIMIT = 300, 2e-4


class Objective:
    """Tasks and weights are inputs of the graphs, so each is compiled once for all tasks."""

    def __init__(self, experiment: Experiment, runtime: Runtime) -> None:
        self.experiment, self.runtime = experiment, runtime
        self.cell = CELLS[experiment.config.traits.cell]
        self._own_cell = experiment.new_cell() if experiment.own.network else None
        self.compile_seconds = 0.0
        self._graphs: dict[Any, Any] = {}
        self._has_checked_card = False

    @cached_property
    def precise(self) -> PreciseNetwork:
        require_least_squares(self.experiment.config, "This stage")
        return PreciseNetwork(self.experiment.config.network, self.runtime.without_card())

    def batches(
        self,
        tasks: Sequence[Task],
        points: Mapping[str, int],
        key: Sequence[int | str],
        steps: int,
        local: Sequence[int] | None = None,
    ) -> Batches:
        config, terms = self.experiment.config, self.experiment.terms
        return Batches(
            terms,
            tasks,
            self.experiment.totals(points),
            key=(config.seed, *key),
            chunk_points=config.chunk_points,
            steps=steps,
            local=local,
            put=self.runtime.put,
        )

    def gradient(
        self, vector: Array, batches: Batches, step: int, latents_only: bool = False
    ) -> tuple[Array, Array]:
        """The loss's gradient and each term's mean square, added up over the chunks.

        With `latents_only`, only the gradient in z need be right. On the CPU operator that takes
        a graph of its own, and saves a third of the products.
        """
        runtime = self.runtime
        if runtime.card and not self._has_checked_card:
            self._check_card(batches.tasks[0])
        # A method's own blocks may make the matrices from z.
        can_skip = (
            runtime.library and not runtime.card and not self.experiment.config.traits.adds_blocks
        )
        if latents_only and can_skip:
            runtime = replace(runtime, latents_only=True)
        return self._gradient(runtime, _single(vector), batches, step)

    def loss_graph(
        self, tasks: int, loss: Loss, runtime: Runtime, *, fuses_sums: bool = True
    ) -> LossGradient:
        """A new cell for the loss of so many tasks."""
        residuals, library = self._residuals(runtime), runtime.library if fuses_sums else None
        return self._graph(LossGradient, tasks, residuals, self.experiment.weights, loss, library)

    def evaluate(
        self,
        vector: Array,
        task: Task,
        points: np.ndarray,
        derivative: Derivatives = "value",
        units: Units | None = None,
        part: int | None = None,
    ) -> np.ndarray:
        """The fields or one derivative at points [..., dimensions], as [..., outputs].

        A float64 vector, as least squares leaves it, is evaluated in float64 where it can be.
        """
        has_float64 = self.cell is not DeepONet and not self.experiment.config.beyond_least_squares
        if isinstance(vector, np.ndarray) and vector.dtype == float and has_float64:
            return precise_fields(
                self.experiment, self.precise, vector, task, points, derivative, units, part
            )
        values = partial(self.values, vector)
        return evaluate_fields(self.experiment, values, task, points, derivative, units, part=part)

    def values(self, vector: Array, streams: Streams, features: np.ndarray) -> np.ndarray:
        """The network's [streams, outputs, points] for one task, from its graph in float32."""

        def build() -> Any:
            network = self._network(self.runtime.without_card(), streams)
            return self._graph(NetworkValues, 1, network)

        count = features.shape[1]  # padded, so that one graph serves every call
        padded = np.pad(features, ((0, 0), (0, -count % CHUNK), (0, 0)), "edge")
        (result,) = self._run(("values", streams), build, _single(vector), _single(padded))
        return fetch(result)[..., :count].astype(float)

    def _gradient(
        self, runtime: Runtime, vector: Array, batches: Batches, step: int
    ) -> tuple[Array, Array]:
        tasks = len(batches.tasks)
        build = partial(self.loss_graph, tasks, self.experiment.loss, runtime)
        name = ("loss", tasks, runtime.device, runtime.latents_only)
        parts = (self._run(name, build, vector, *chunk) for chunk in batches.at(step))
        gradient, losses = next(parts)
        for more_gradient, more_losses in parts:
            gradient, losses = gradient + more_gradient, losses + more_losses
        if runtime.card:
            runtime.card.raise_failure()
        return gradient, losses

    def _check_card(self, task: Task) -> None:
        experiment, layout = self.experiment, self.experiment.layout(2)
        points = dict.fromkeys(experiment.names, _CHECK_POINTS)
        batches = self.batches([task, task], points, ["card"], steps=1)
        vector = layout.join(layout.initial(experiment.config.seed))
        on_card, on_cpu = (
            self._gradient(runtime, vector, batches, 0)
            for runtime in (self.runtime, self.runtime.without_card())
        )
        for name, theirs, ours in zip(("gradient", "loss"), on_card, on_cpu, strict=True):
            size, gap = (np.linalg.norm(array.astype(float)) for array in (ours, theirs - ours))
            # Where the CPU has no finite answer either, the loop will name the term at fault.
            if np.isfinite(size) and not gap <= _CHECK_LIMIT * size:
                raise DeviceError(
                    f"The card's {name} differs from the CPU's by {gap / size:.1g} of its size, so "
                    f"the card is not used. {WITHOUT_THE_CARD}"
                )
        self._has_checked_card = True

    def _graph(self, kind: type, tasks: int, *arguments: Any) -> Any:
        """A `LossGradient` or `NetworkValues`, made to fit the user's cell and blocks."""
        experiment, plain = self.experiment, self.experiment.plain_layout(tasks)
        for_cell, with_blocks = _FOR_OWN_CODE[kind]
        build = kind if self._own_cell is None else partial(for_cell, self._own_cell)
        graph = build(plain, *arguments)
        if experiment.own.method and experiment.config.traits.adds_blocks:
            function = experiment.own.method.network_weights
            return with_blocks(graph, experiment.layout(tasks), plain, function)
        return graph

    def _network(self, runtime: Runtime, streams: Streams) -> Any:
        if self._own_cell is not None:
            return OwnNetwork(self._own_cell, streams, self.experiment.terms[0].outputs)
        config = self.experiment.config
        return self.cell(NETWORKS[config.network.kind](config.network, streams, runtime))

    def _residuals(self, runtime: Runtime) -> list[Residuals]:
        terms = self.experiment.terms
        networks = {term.streams: self._network(runtime, term.streams) for term in terms}
        return [Residuals(networks[term.streams], term.program, runtime.library) for term in terms]

    def _run(self, name: Any, build: Callable[[], Any], *inputs: Array) -> tuple[Array, ...]:
        key = (name, *(array.shape for array in inputs))
        if key in self._graphs:
            return self.runtime.run(self._graphs[key], *inputs)
        require_no_fork()
        began = time.monotonic()
        with deferring_stops():
            graph = build()
            outputs = self.runtime.run(graph, *inputs)
        self._graphs[key] = graph
        self.compile_seconds += time.monotonic() - began
        return outputs


def _single(array: Array) -> Array:
    """Graphs take float32, and least squares leaves a vector in float64."""
    return array.astype(np.float32, copy=False) if isinstance(array, np.ndarray) else array
