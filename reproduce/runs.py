"""A run is a config. Its results live in a cache that all scripts share."""

import itertools
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from mindelec_mad._bundled import data_gen
from mindelec_mad.config import METHOD_SECTIONS, Config
from mindelec_mad.experiment.experiment import Experiment
from mindelec_mad.inputs.configs import load_config
from mindelec_mad.methods import start_method
from mindelec_mad.storage.arrays import load_arrays
from mindelec_mad.training.evaluation import Outcome, outcome_path

from .chosen_rates import chosen_rates, overrides_of
from .fingerprint import digest, fields_of

CURVE_TASKS = 10
_SHARED = ("family", "problem", "method", "seed", "backend", "chunk_points", "autoscale")


@dataclass(frozen=True)
class Options:
    profile: str
    device: str
    seed: int
    seeds: int = 1  # how many, counted from `seed`

    def each_seed(self) -> list["Options"]:
        return [replace(self, seed=self.seed + k, seeds=1) for k in range(self.seeds)]

    def run(
        self,
        name: str,
        method: str = "mad",
        *,
        fast: bool = False,
        tasks: int | None = CURVE_TASKS,
        **settings: Any,
    ) -> "Run":
        """A bundled config on its first `tasks` unseen tasks, adapted by Adam unless `fast`.

        Adam has the rates for accuracy, where the config's own are for speed. Keywords are dotted
        keys with __ for the dot.
        """
        overrides = {key.replace("__", "."): value for key, value in settings.items()}
        overrides |= {"method": method, "seed": self.seed}
        config = load_config(name, self.profile)
        if tasks is not None and self.profile != "paper":
            overrides["tasks.test"] = min(tasks, config.tasks.test)
        if not fast:
            overrides["fast"] = None
            if self.profile != "paper":
                overrides = overrides_of(chosen_rates(name, "accuracy")) | overrides
        elif config.fast is None:  # setting a `fast` that exists would turn least squares off
            overrides["fast"] = {}
        return Run(load_config(name, self.profile, overrides), self.device)

    def steps(self, cpu: int) -> dict[str, Any]:
        """A shorter fine-tuning for the cpu profile; the others keep their own."""
        return {"finetune__steps": cpu} if self.profile == "cpu" else {}


@dataclass(frozen=True)
class Run:
    config: Config
    device: str
    only: str | None = None  # one of the method's variants

    @cached_property
    def experiment(self) -> Experiment:
        return Experiment(self.config)

    @property
    def is_fast(self) -> bool:
        return self.config.fast is not None

    @property
    def variants(self) -> tuple[str, ...]:
        if self.only:
            return (self.only,)
        return ("mad-l", "mad-lm") if self.config.method == "mad" else (self.config.method,)

    @property
    def pretraining(self) -> dict[str, Any]:
        """All the settings that pre-training reads, by dotted key."""
        config = self.config
        settings = {key: getattr(config, key) for key in _SHARED}
        for section in filter(
            None, ("network", "loss", "pretrain", METHOD_SECTIONS.get(config.method))
        ):
            settings |= fields_of(section, getattr(config, section))
        if config.method in ("maml", "reptile"):
            settings["inner points"] = config.finetune.points
        settings["optimizers.pretrain"] = config.optimizers.pretrain
        return settings | {"tasks.pretrain": config.tasks.pretrain}

    @property
    def adaptation(self) -> dict[str, Any]:
        """All that adaptation reads besides. A longer list of tasks extends a shorter one."""
        config = self.config
        settings: dict[str, Any] = {
            "test_problem": config.test_problem,
            "tasks.split": config.tasks.split,
        }
        settings["optimizers.adapt"] = config.optimizers.adapt
        if config.fast:
            return (
                settings
                | fields_of("fast.latent", config.fast.latent)
                | fields_of("fast.weights", config.fast.weights)
                | fields_of("least_squares", config.least_squares)
            )
        stages = [fields_of("finetune", config.finetune_for(v)) for v in self.variants]
        keys = stages[0].keys() - (() if "mad-lm" in self.variants else {"finetune.latent_rate"})
        return settings | {key: [stage[key] for stage in stages] for key in keys}

    @cached_property
    def model_folder(self) -> Path:
        """Runs that adapt differently share a model."""
        return data_gen.cache.directory() / "runs" / digest([self.device, self.pretraining])

    @cached_property
    def folder(self) -> Path:
        return self.model_folder / digest(self.adaptation)

    def failure_path(self, variant: str) -> Path:
        return self.folder / f"{variant}-diverged.txt"

    def failure(self, variant: str) -> str | None:
        """Why the variant has no results, if it diverged."""
        path = self.failure_path(variant)
        return path.read_text(encoding="utf-8") if path.exists() else None

    def missing(self) -> list[tuple[str, int]]:
        """The variants and tasks still to do."""
        sound = [variant for variant in self.variants if not self.failure(variant)]
        pairs = itertools.product(sound, range(self.config.tasks.test))
        return [pair for pair in pairs if not outcome_path(self.folder, *pair).exists()]

    def outcomes(self, variant: str) -> list[Outcome]:
        paths = [outcome_path(self.folder, variant, k) for k in range(self.config.tasks.test)]
        return [Outcome(**load_arrays(path, "Delete it.")) for path in paths]

    def errors(self, variant: str) -> list[float]:
        return [float(outcome.errors.mean()) for outcome in self.outcomes(variant)]

    def task(self, index: int) -> Any:
        return self.experiment.tasks(self.config.tasks.split, index + 1)[index]

    @cached_property
    def method(self) -> Any:
        return start_method(self.experiment, self.device)

    def prediction(self, variant: str, index: int) -> np.ndarray:
        """The adapted fields on the family's grid; NaN if the variant diverged."""
        task, family = self.task(index), self.experiment.family
        if self.failure(variant):
            return np.full((*family.grid(task).shape[:-1], len(family.outputs)), np.nan)
        return self.method.objective.evaluate(
            self.outcomes(variant)[index].vector, task, family.grid(task)
        )
