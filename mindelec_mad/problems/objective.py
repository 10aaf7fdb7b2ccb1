"""A family, a config and the graphs compiled for them."""

import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ..cells.deeponet import DeepONet
from ..cells.networks import NETWORKS
from ..cells.precise import PreciseNetwork
from ..cells.streams import Streams
from ..family.base import Task
from ..family.units import Units
from ..losses.batches import Batches, by_term, tables_of
from ..losses.physics import LatentJacobian, LossGradient, NetworkValues, Residuals
from ..losses.uncertainty import uncertainty_weights
from ..runtime import Array, Runtime, fetch
from .evaluation import CHUNK, evaluate_fields, precise_fields
from .experiment import Experiment

# From the plain network to the cell that a method asks for.
CELLS: dict[str, Callable[[Any], Any]] = {"decoder": lambda network: network, "deeponet": DeepONet}


class Objective:
    """Tasks and weights are inputs of the graphs, so each is compiled once for all tasks."""

    def __init__(self, experiment: Experiment, runtime: Runtime) -> None:
        self.experiment, self.runtime = experiment, runtime
        self.cell = CELLS[experiment.config.traits.cell]
        self.precise = PreciseNetwork(experiment.config.network, runtime)
        self.compile_seconds = 0.0
        self._graphs: dict[Any, Any] = {}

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
        )

    def gradient(self, vector: Array, batches: Batches, step: int) -> tuple[Array, Array]:
        """The loss's gradient and each term's mean square, added up over the chunks."""
        experiment, tasks = self.experiment, len(batches.tasks)

        def build() -> LossGradient:
            residuals = [self._residuals(k) for k in range(len(experiment.terms))]
            return LossGradient(
                experiment.layout(tasks), residuals, experiment.weights, experiment.loss
            )

        parts = (self._run(("loss", tasks), build, vector, *chunk) for chunk in batches.at(step))
        gradient, losses = next(parts)
        for more_gradient, more_losses in parts:
            gradient, losses = gradient + more_gradient, losses + more_losses
        return gradient, losses

    def latent_gram(self, vector: np.ndarray, batches: Batches) -> tuple[np.ndarray, np.ndarray]:
        """[J r]ᵀ[J r] of one task's weighted residuals, and each term's mean square."""
        experiment, layout = self.experiment, self.experiment.layout(1)
        weights = np.array(experiment.weights)
        if experiment.loss.uncertainty:
            uncertainties = layout.split(vector)["uncertainty"]
            weights *= uncertainty_weights(uncertainties, experiment.loss.uncertainty_floor)
        grams = []
        for k, term in enumerate(experiment.terms):
            parts = [
                self._run(
                    ("jacobian", k),
                    lambda k=k: LatentJacobian(layout, self._residuals(k)),  # type: ignore[misc]
                    vector,
                    select,
                    *by_term(inputs)[k],
                    *tables_of(inputs, k),
                )[0]
                for _rows, _shares, *inputs in batches.at(0)
                for select in np.eye(len(term.program.results), dtype=np.float32)[..., None]
            ]
            count = batches.plan.points[k] * batches.rows.size
            grams.append(np.sum([fetch(part) for part in parts], axis=0, dtype=float) / count)
        return np.tensordot(weights, grams, 1), np.array(grams)[:, -1, -1]

    def evaluate(
        self,
        vector: Array,
        task: Task,
        points: np.ndarray,
        derivative: str = "value",
        units: Units | None = None,
    ) -> np.ndarray:
        """The fields or one derivative at points [..., dimensions], as [..., outputs].

        A float64 vector, as least squares leaves it, is evaluated in float64.
        """
        if isinstance(vector, np.ndarray) and vector.dtype == float and self.cell is not DeepONet:
            return precise_fields(
                self.experiment, self.precise, vector, task, points, derivative, units
            )

        def values(streams: Streams, features: np.ndarray) -> np.ndarray:
            count = features.shape[1]  # padded, so that one graph serves every call
            padded = np.pad(features, ((0, 0), (0, CHUNK - count), (0, 0)), "edge")
            (result,) = self._run(
                ("values", streams),
                lambda: NetworkValues(self.experiment.layout(1), self._network(streams)),
                vector,
                padded.astype(np.float32),
            )
            return fetch(result)[..., :count].astype(float)

        return evaluate_fields(self.experiment, values, task, points, derivative, units)

    def _network(self, streams: Streams) -> Any:
        config = self.experiment.config
        return self.cell(NETWORKS[config.network.kind](config.network, streams, self.runtime))

    def _residuals(self, index: int) -> Residuals:
        term = self.experiment.terms[index]
        return Residuals(self._network(term.streams), term.program)

    def _run(self, name: Any, build: Callable[[], Any], *inputs: Array) -> tuple[Array, ...]:
        key = (name, *(array.shape for array in inputs))
        if key in self._graphs:
            return self.runtime.run(self._graphs[key], *inputs)
        began = time.monotonic()
        graph = build()
        outputs = self.runtime.run(graph, *inputs)
        self._graphs[key] = graph
        self.compile_seconds += time.monotonic() - began
        return outputs
