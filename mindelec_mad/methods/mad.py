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
from ..problems.system import System
from ..runtime import Arrays
from .base import Key, Method
from .loop import marks_of
from .nearest import starting_latent
from .newton.descent import State
from .newton.together import pretrain_together
from .newton.tuner import Tuner
from .records import Run, Watch


class Mad(Method):
    variants = ("mad-l", "mad-lm")

    def pretrain(self, tasks: Sequence[Task], watch: Watch) -> Run:
        """Minimise Σᵢ L(u(·, zᵢ); taskᵢ) + ‖zᵢ‖²/σ² over the weights and every zᵢ."""
        if self.experiment.pretrains_by_least_squares:
            run = pretrain_together(
                System(self.experiment, self.objective.precise, tasks), self.pilot, watch
            )
            return Run(**self.ranks.broadcast(vars(run), source=0) or {})
        layout = self.experiment.layout(len(tasks))
        start, stage = layout.join(layout.initial(self.config.seed)), self.config.pretrain
        return self.fit(
            start, tasks, stage, ["pretrain"], watch, weights=True, latents=True, sharded=True
        )

    def start(self, weights: Arrays, seen: np.ndarray, task: Task) -> np.ndarray:
        """The z of the nearest task in S1, or the mean z where tasks have no distance."""
        return self.with_latents(
            weights, starting_latent(self.experiment, weights[LATENTS], seen, task)
        )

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
        if self.config.least_squares.adapt:
            return run.then(self.solve_weights(run.vector, task, key, watch))
        return run.then(
            self.fit(run.vector, [task], fast.weights, key, watch, weights=True, latents=True)
        )

    def solve_weights(self, start: np.ndarray, task: Task, key: Key, watch: Watch) -> Run:
        """MAD-LM by Levenberg–Marquardt, until the estimated error meets the config's goal."""
        settings, path, began = self.config.least_squares, [], time.monotonic()

        def note(system: System, state: State) -> None:
            path.append((time.monotonic() - began, state))

        tuner = Tuner(
            goal=settings.goal, budget=settings.adapt, key=[self.config.seed, *key], on_step=note
        )
        best = tuner.tune(
            System(self.experiment, self.objective.precise, [task]), start, may_restart=False
        )
        # A state knows the losses from before its step.
        seconds = [0.0, *(moment for moment, _ in path[:-1]), time.monotonic() - began]
        vectors = [start, *(state.vector for _, state in path[:-1]), best.state.vector]
        losses = [*(state.losses for _, state in path), best.system.losses(best.state.vector)]
        history = [
            (step, seconds[step], watch.error_of(vectors[step]), *losses[step])
            for step in sorted(marks_of(len(path)))
            if step <= len(path)
        ]
        return Run(best.state.vector, np.array(history))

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
        trials = levenberg_marquardt(gram_at, first, self.experiment.loss.latent)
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
