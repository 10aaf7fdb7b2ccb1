"""Meta-Auto-Decoder: one network u_θ(x, z) for the whole family, and one z for each task.

L(u; η) is the physics loss of the task η. `experiment/choice.py` picks each stage's optimiser.
"""

from collections.abc import Sequence

import numpy as np

from ..cells.layout import LATENTS
from ..collocation.histories import run_on_latent, run_on_weights
from ..collocation.joint_pretraining import pretrain_jointly
from ..config import TRAITS, LeastSquares
from ..experiment.choice import for_adaptation, for_pretraining
from ..experiment.nearest import starting_latent
from ..family.base import Task
from ..optim.records import Key, Run, Watch
from ..runtime import Arrays
from .base import Method


class Mad(Method):
    """A subclass's variant of another name tunes z and all weights, by gradient descent."""

    traits = TRAITS["mad"]
    variants = traits.variants

    def pretrain(self, tasks: Sequence[Task], watch: Watch) -> Run:
        """Minimise Σᵢ L(u_θ(·, zᵢ); ηᵢ) + ‖zᵢ‖²/σ² over θ and every zᵢ."""
        if (
            stage := for_pretraining(self.config, self.experiment.size).stage
        ) is None:  # least squares
            run = pretrain_jointly(self.system(tasks), self.autoscaling, watch)
            return Run(**self.ranks.broadcast(vars(run), source=0) or {})
        layout = self.experiment.layout(len(tasks))
        start = layout.join(layout.initial(self.config.seed))
        return self.fit(
            start, tasks, stage, ["pretrain"], watch, weights=True, latents=True, sharded=True
        )

    def start(self, weights: Arrays, seen: np.ndarray, task: Task) -> np.ndarray:
        """The z of the nearest task in S1, or the mean z where tasks have no distance."""
        return self.with_latents(
            weights, starting_latent(self.experiment, weights[LATENTS], seen, task)
        )

    def adapt(self, start: np.ndarray, task: Task, variant: str, key: Key, watch: Watch) -> Run:
        if variant not in Mad.variants:
            return super().adapt(start, task, variant, key, watch)
        tune = self.mad_lm if variant == "mad-lm" else self.mad_l
        return tune(start, task, key, watch)

    def mad_l(self, start: np.ndarray, task: Task, key: Key, watch: Watch) -> Run:
        """Minimise L(u_θ(·, z); η) + ‖z‖²/σ² over z, with θ as pre-training left it."""
        choice = for_adaptation(self.config, "mad-l")
        if choice.stage:
            return self.fit(start, [task], choice.stage, key, watch, weights=False, latents=True)
        return self.solve_latent(start.astype(float), task, self.config.latent_stage, key, watch)

    def mad_lm(self, start: np.ndarray, task: Task, key: Key, watch: Watch) -> Run:
        """Minimise the same over z and θ. The fast variants go on from where MAD-L ends."""
        choice = for_adaptation(self.config, "mad-lm")

        def tuned(vector: np.ndarray) -> Run:
            if choice.stage:
                stage = choice.stage
                return self.fit(vector, [task], stage, key, watch, weights=True, latents=True)
            return self.solve_weights(vector, task, key, watch)

        if not choice.starts_with_mad_l:
            return tuned(start)
        first = self.mad_l(start, task, key, watch)
        return first.then(tuned(first.vector))

    def solve_latent(
        self, start: np.ndarray, task: Task, settings: LeastSquares, key: Key, watch: Watch
    ) -> Run:
        """MAD-L by least squares. The vector keeps the precision of `start`."""
        run = run_on_latent(self.system([task]), start, settings, key, watch)
        return Run(run.vector.astype(start.dtype), run.history)

    def solve_weights(self, start: np.ndarray, task: Task, key: Key, watch: Watch) -> Run:
        """MAD-LM by least squares, until the estimated error meets the config's goal."""
        steps = for_adaptation(self.config, "mad-lm").steps or self.config.least_squares.adapt
        return run_on_weights(self.system([task]), start, self.config, steps, key, watch)
