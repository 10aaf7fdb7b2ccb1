"""Meta-Auto-Decoder: one network u(x, z) for the whole family, and one z for each task."""

import itertools
import time
from collections.abc import Sequence

import numpy as np
from threadpoolctl import threadpool_limits

from ..cells.layout import LATENTS
from ..config import LeastSquares, VariantName
from ..family.base import Task
from ..optim.levenberg_marquardt import levenberg_marquardt
from ..runtime import Arrays
from .base import Key, Method
from .loop import marks_of
from .records import Run, Watch


class Mad(Method):
    variants = ("mad-l", "mad-lm")

    def pretrain(self, tasks: Sequence[Task], watch: Watch) -> Run:
        """Minimise Σᵢ L(u(·, zᵢ); taskᵢ) + ‖zᵢ‖²/σ² over the weights and every zᵢ."""
        layout = self.experiment.layout(len(tasks))
        start, stage = layout.join(layout.initial(self.config.seed)), self.config.pretrain
        return self.fit(
            start, tasks, stage, ["pretrain"], watch, weights=True, latents=True, sharded=True
        )

    def start(self, weights: Arrays, seen: np.ndarray, task: Task) -> np.ndarray:
        """The z of the nearest task in S1, or the mean z where tasks have no distance."""
        latents = weights[LATENTS]
        if self.experiment.family.latent_start == "mean":
            return self.with_latents(weights, latents.mean(axis=0, keepdims=True))
        distances = np.linalg.norm(seen - self.experiment.describe(task), axis=1)
        return self.with_latents(weights, latents[[np.argmin(distances)]])

    def adapt(
        self, start: np.ndarray, task: Task, variant: VariantName, key: Key, watch: Watch
    ) -> Run:
        """MAD-L tunes z alone; MAD-LM tunes the weights with it."""
        fast, tunes_weights = self.config.fast, variant == "mad-lm"
        if fast is None:
            stage = self.config.finetune_for(variant)
            return self.fit(start, [task], stage, key, watch, weights=tunes_weights, latents=True)
        run = self.solve_latent(start, task, fast.latent, key, watch)
        if not tunes_weights:
            return run
        return run.then(
            self.fit(run.vector, [task], fast.weights, key, watch, weights=True, latents=True)
        )

    def solve_latent(
        self, start: np.ndarray, task: Task, settings: LeastSquares, key: Key, watch: Watch
    ) -> Run:
        """MAD-L as what it is: least squares in z, on one fixed set of points."""
        size, losses = self.config.network.latent, {}
        batches = self.objective.batches([task], settings.points, [*key, "latent"], steps=1)

        def vector_for(z: np.ndarray) -> np.ndarray:
            return np.concatenate([start[:-size], z], dtype=np.float32)

        def gram_at(z: np.ndarray) -> np.ndarray:
            gram, losses[z.tobytes()] = self.objective.latent_gram(vector_for(z), batches)
            return gram

        first = start[-size:].astype(float)
        trials = levenberg_marquardt(gram_at, first, self.config.loss.latent)
        path, seconds = [first], [0.0]
        began = time.monotonic() - self.objective.compile_seconds
        with threadpool_limits(1, "blas"):
            for z in itertools.islice(trials, settings.steps):
                path.append(z)
                seconds.append(time.monotonic() - self.objective.compile_seconds - began)
        if not losses:
            gram_at(first)
        marks = marks_of(len(path) - 1)
        history = [
            (step, seconds[step], watch.error_of(vector_for(z)), *losses[z.tobytes()])
            for step, z in enumerate(path)
            if step in marks
        ]
        return Run(vector_for(path[-1]), np.array(history))
