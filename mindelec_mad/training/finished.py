"""What a finished run's directory says of it. No code of the user's is run to read it."""

import logging
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel, Field

from ..config import VARIANT_TUNES_WEIGHTS, Config, Tasks, leaves
from ..errors import InputError
from ..experiment.experiment import Experiment
from ..inputs.validation import Record, validate
from ..losses.signature import changed_constraints, mean_and_size
from ..problems import BUILT_IN
from ..storage.arrays import load_arrays
from ..storage.models import MANIFEST, read_versioned
from ..storage.run_directory import METRICS, ORIGIN, UNSEEN
from .evaluation import outcome_path
from .unseen import Unseen

_LOG = logging.getLogger(__name__)
_REMEDY = "Run its train command again."


class StoredScore(BaseModel):
    """The part of a `Score` that every release wrote."""

    per_task: list[float | None] = Field(min_length=1)
    residuals: dict[str, float | None] = Field(min_length=1)
    seconds_per_task: float
    fast: bool | None = None


class _Metrics(BaseModel):
    name: str
    hardware: str
    device: str
    pretrain_seconds: float
    note: str
    methods: dict[str, StoredScore]


class _Manifest(BaseModel):
    config: dict[str, Any]
    tasks: list[list[float]]
    equations: dict[str, list[float]] = {}
    code: dict[str, str] = {}
    scales: Any = None


class _Recipe(BaseModel):
    """The keys of a config that decide its tasks. The others may name the user's own code."""

    family: str
    problem: dict[str, Any]
    test_problem: dict[str, Any]
    seed: int
    tasks: Tasks


@dataclass(frozen=True)
class FinishedRun:
    folder: Path
    metrics: _Metrics
    manifest: _Manifest
    recipe: _Recipe

    @classmethod
    def read(cls, folder: Path) -> "FinishedRun":
        if not (folder / METRICS).is_file():
            raise InputError(
                f"{folder} has no {METRICS}. Name the --out of a train command that has finished."
            )
        metrics = _read(_Metrics, folder / METRICS)
        if not metrics.methods:
            raise InputError(f"{folder} has scored no task, since its 'tasks.test' is 0.")
        manifest = _read(_Manifest, folder / "model" / MANIFEST)
        recipe = validate(_Recipe, manifest.config, str(folder / "model" / MANIFEST))
        if any(len(score.per_task) != recipe.tasks.test for score in metrics.methods.values()):
            raise InputError(f"{folder / METRICS} does not belong to its model. {_REMEDY}")
        return cls(folder, metrics, manifest, recipe)

    @property
    def settings(self) -> dict[str, Any]:
        """What the runs of one method under several seeds have in common."""
        settings = leaves({**self.manifest.config, "code": self.manifest.code})
        return {k: v for k, v in settings.items() if k not in ("seed", "tasks.seed", "family")}

    @property
    def own_network(self) -> str:
        """Its file's name and its class, or nothing for one of ours."""
        kind = str(self.settings.get("network.kind"))
        return Path(kind).name if ":" in kind else ""

    def is_fast(self, variant: str) -> bool:
        """A run from before the mark was fast wherever MAD had a section `fast`."""
        if (stated := self.metrics.methods[variant].fast) is not None:
            return stated
        return variant in VARIANT_TUNES_WEIGHTS and self.manifest.config.get("fast") is not None

    def histories(self, variant: str) -> list[np.ndarray]:
        """One for each task; none where the run was copied without them."""
        paths = [outcome_path(self.folder, variant, k) for k in range(self.recipe.tasks.test)]
        if missing := [path for path in paths if not path.exists()]:
            _LOG.warning("%s is missing, so the plot has no curve for it.", missing[0])
            return []
        return [load_arrays(path, f"Delete it. {_REMEDY}")["history"] for path in paths]

    @cached_property
    def unseen(self) -> Unseen | None:
        """Earlier releases kept no record, but the tasks of our own families can be drawn again."""
        if (self.folder / UNSEEN).exists():
            return _read(Unseen, self.folder / UNSEEN)
        if self.recipe.family not in BUILT_IN:
            return None
        experiment, config = self._experiment, self._experiment.config
        split, count = config.tasks.split, config.tasks.test
        if (self.folder / ORIGIN).exists():
            return Unseen.of(experiment.family, experiment.tasks(split, count))
        # The first release, which wrote no such file, did not pass over the tasks of S1.
        family = experiment.family_class(**config.problem | config.test_problem)
        return Unseen.of(experiment.family, family.tasks(split, count, config.seed))

    def difference(self, other: "FinishedRun") -> str | None:
        """What sets its unseen tasks apart from those of the other run, if anything does."""
        ours, theirs = self._task_settings(), other._task_settings()
        settings = {
            key: f"'{key}' is {ours.get(key, 'not set')} and {theirs.get(key, 'not set')}"
            for key in ours | theirs
            if ours.get(key) != theirs.get(key)
        }
        for key in ("family", "tasks.test"):
            if key in settings:
                return settings[key]
        causes = "; ".join(settings.values())
        if self.unseen is None or other.unseen is None:
            return causes or self._edit_since(other)
        pairs = zip(self.unseen.tasks, other.unseen.tasks, strict=False)
        for index, pair in enumerate(pairs):
            if changed := changed_constraints(*pair):
                return f"task {index} has another '{changed[0]}'" + f" ({causes})" * bool(causes)
        problem = "; ".join(text for key, text in settings.items() if key.startswith("problem."))
        if self.recipe.family in BUILT_IN:  # a setting may only choose a form of the same equations
            return problem if problem and not self._has_same_reference(other) else None
        if changed := changed_constraints(self.unseen.equations, other.unseen.equations):
            return problem or f"the constraint '{changed[0]}' differs"
        return problem or None

    @cached_property
    def _experiment(self) -> Experiment:
        """Of a built-in family."""
        return Experiment(Config(**dict(self.recipe)))

    def _has_same_reference(self, other: "FinishedRun") -> bool:
        (task,) = self._experiment.tasks(self.recipe.tasks.split, 1)
        ours, theirs = (run._experiment.reference(task) for run in (self, other))
        return np.array_equal(ours, theirs)  # type: ignore[arg-type]

    def _task_settings(self) -> dict[str, Any]:
        recipe = self.recipe
        return {
            "family": recipe.family.rpartition(":")[2],
            "seed": recipe.seed if recipe.tasks.seed is None else recipe.tasks.seed,
            **leaves({"problem": recipe.problem, "test_problem": recipe.test_problem}),
            "tasks.test": recipe.tasks.test,
            "tasks.split": recipe.tasks.split,
        }

    def _edit_since(self, other: "FinishedRun") -> str | None:
        """For equal settings: whether the family's file was another."""
        for ours, theirs in zip(self.manifest.tasks, other.manifest.tasks, strict=False):
            if changed_constraints(*({"": mean_and_size(task or [0])} for task in (ours, theirs))):
                return "the family drew other tasks from the same seed"
        equations = self.manifest.equations, other.manifest.equations
        if all(equations) and (changed := changed_constraints(*equations)):
            return f"the constraint '{changed[0]}' differs"
        return None


def _read(kind: type[Record], path: Path) -> Record:
    return validate(kind, read_versioned(path), str(path))
