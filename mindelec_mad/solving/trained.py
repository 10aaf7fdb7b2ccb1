"""A trained network with its config and family, and the way to open a saved one."""

import copy
import dataclasses
import logging
import os
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._bundled import PRETRAINED
from ..cells.layout import LATENTS
from ..cells.precise import PreciseNetwork
from ..config import Config, count_booleans
from ..errors import InputError
from ..experiment.choice import require_least_squares
from ..experiment.experiment import Experiment
from ..experiment.families import find_family
from ..experiment.own_code import OwnCode
from ..experiment.quantities import check_quantities
from ..family.base import Family, Problem, Task, task_reader
from ..family.tasks import fields_of
from ..family.units import Units
from ..inputs.configs import override
from ..inputs.real import require_real
from ..inputs.validation import suggest
from ..inputs.yaml_files import read_yaml
from ..losses.scales import Scales
from ..losses.signature import changed_constraints
from ..methods import start_method
from ..problems import BUILT_IN
from ..runtime import start_lightly
from ..storage.arrays import Arrays
from ..storage.models import MANIFEST, Manifest, check_shapes, load_model, save_model
from ..storage.result_folder import complete

if TYPE_CHECKING:
    from ..methods.base import Method

_LOG = logging.getLogger(__name__)


class Trained:
    """The weights and latent vectors of one network over a family. Solving never changes it."""

    is_trained = True

    def __init__(self, experiment: Experiment, manifest: Manifest, weights: Arrays) -> None:
        manifest = manifest.model_copy(
            update={"config": experiment.own.configured(manifest.config)}
        )
        self.experiment, self.manifest, self.weights = experiment, manifest, weights
        experiment.use_scales(manifest.scales)
        self.seen = np.array(manifest.tasks, np.float32)
        self._methods: dict[str, Method] = {}
        self._networks: dict[str, PreciseNetwork] = {}

    @property
    def config(self) -> Config:
        return self.manifest.config

    @property
    def family(self) -> Family:
        return self.experiment.family

    @property
    def latents(self) -> np.ndarray:
        """A copy of the latent vectors [tasks, latent] of S1."""
        self.require_latents()
        return self.weights[LATENTS].copy()

    def require_latents(self) -> None:
        """Refuse the model of a baseline, which has learnt none."""
        if not self.config.traits.learns_latents:
            raise InputError(f"This is a {self.config.method} model. Train one with --method mad.")

    def pretraining_tasks(self) -> list[Task]:
        """S1, drawn again. A model stores only each task's description."""
        tasks = self.experiment.tasks("pretrain", len(self.seen))
        drawn = np.array([self.experiment.describe(task) for task in tasks])
        slack = 1e-5 * np.abs(self.seen).max(axis=0) + 1e-12 * np.abs(self.seen).max(initial=0)
        # Rounding may decide a few descriptions, as it does the phase of a mode that is zero.
        if drawn.shape != self.seen.shape or (abs(drawn - self.seen) > slack).any(1).mean() >= 0.5:
            raise InputError(
                f"{type(self.family).__name__} does not draw the tasks of this model. It is a "
                "solution's model, or `draw` has changed or does not repeat itself."
            )
        return tasks

    def __repr__(self) -> str:
        kind, config = type(self).__name__, self.config
        return f"<{kind} {config.name}: {config.method} on {len(self.seen)} tasks>"

    def __reduce__(self) -> tuple[Any, ...]:
        """Compiled graphs do not pickle, and are made again where they are needed."""
        family, own = self.experiment.family_class, self.experiment.own
        return _rebuilt, (
            type(self),
            family,
            self.manifest,
            self.weights,
            own,
            self.family._only_task,
        )

    def __copy__(self) -> "Trained":
        other = object.__new__(type(self))
        vars(other).update(vars(self))
        return other

    def method(self, device: str = "auto") -> "Method":
        """The method with its compiled graphs, kept for every later task."""
        if device not in self._methods:
            self._methods[device] = start_method(self.experiment, device)
        return self._methods[device]

    def network(self, device: str = "auto") -> PreciseNetwork:
        """The network in float64. With the CPU operator it does not need MindSpore."""
        require_least_squares(self.config, "Evaluation in float64")
        if device not in self._networks:
            runtime = start_lightly(device, self.config.backend)
            self._networks[device] = PreciseNetwork(self.config.network, runtime)
        return self._networks[device]

    def keep_to_one_thread(self) -> None:
        """For a process that shares the cores with its siblings."""
        for network in self._networks.values():
            network.runtime = dataclasses.replace(network.runtime, threads=1)

    def rescaled(self, scales: Scales | None) -> "Trained":
        """The same architecture and family, for weights that need other scales."""
        other = copy.copy(self)
        if scales != self.manifest.scales:
            other.experiment, other._methods = self.experiment.rescaled(scales), {}
            other.manifest = self.manifest.model_copy(update={"scales": scales})
        return other

    def without_block(self) -> "Trained":
        """A solution's model less its linear block, which serves that one task alone."""
        if not (scales := self.manifest.scales) or not scales.block:
            return self
        other = self.rescaled(scales.model_copy(update={"block": None}))
        other.weights = {b.name: self.weights[b.name] for b in other.experiment.layout(1).blocks}
        return other

    def pose(self, task: Any = None, **entries: Any) -> Problem:
        """Read and check a task: a task file's path, its entries, or one of the family's tasks."""
        if not self.family.is_complex:
            require_real(task, "The task")
        if isinstance(task, Problem):
            return task
        if type(task).__qualname__ == self.family.Task.__qualname__:
            task = task_reader(self.family).completed(task)
            self.experiment.check(task)
            problem = Problem(task, Units.identity(len(self.family.domain.coordinates)))
            check_quantities(self.family, problem)
            return problem
        return self.posed(*task_entries(task, entries))

    def posed(self, entries: Mapping[str, Any], folder: Path, source: str) -> Problem:
        """The same for entries whose paths start from `folder`. Messages name the `source`."""
        for key, value in ({} if self.family.is_complex else entries).items():
            require_real(value, f"{source}: '{key}'")
        for name, (_, key) in BUILT_IN.items():
            if key in entries and self.config.family in BUILT_IN.keys() - {name}:
                raise InputError(
                    f"{source}: '{key}' belongs to a {name} task, but this is a "
                    f"{self.config.family} model. Use a {name} model."
                )
        problem = self.family.pose(entries, folder, source)
        try:
            if self.config.family not in BUILT_IN:  # those check their own tasks
                self.experiment.check(problem.task)
            check_quantities(self.family, problem)
        except InputError as error:
            raise InputError(f"{source}: {error}") from None
        return problem

    def save(self, folder: str | Path) -> None:
        """Write the model into a directory, from which `load` reads it."""
        save_model(Path(folder).resolve(), self.manifest, self.weights)


def _rebuilt(
    kind: type[Trained],
    family: type[Family],
    manifest: Manifest,
    weights: Arrays,
    own: OwnCode | None = None,
    only_task: Task = None,
) -> Trained:
    return kind(Experiment(manifest.config, family, own, only_task), manifest, weights)


def task_entries(task: Any, more: Mapping[str, Any]) -> tuple[dict[str, Any], Path, str]:
    """The entries of a task file or a mapping, the folder of its paths, and its name."""
    folder, source = Path(), "The task"
    if isinstance(task, str | Path):
        task, folder, source = read_yaml(Path(task)), Path(task).parent, str(task)
    elif dataclasses.is_dataclass(task):
        task = fields_of(task)
    if not isinstance(task, Mapping | None):
        raise InputError(f"A task is a file name or its entries, not {type(task).__name__}.")
    return {**(task or {}), **more}, folder, source


def open_model(
    source: str | Path,
    family: str | type[Family] | None = None,
    network: str | type | None = None,
    method: str | type | None = None,
    task_of: Callable[[type[Family]], Task] = lambda kind: None,
) -> Trained:
    """A shipped model by name, or one in a directory. No code of the model's is run.

    `task_of` gives a solution's task, for a family that cannot draw any.
    """
    folder = _model_folder(source)
    manifest, weights = load_model(folder)
    trained_on = manifest.config.family
    if family is None and trained_on not in BUILT_IN:
        raise InputError(
            f"{source} was trained on your own family, {Path(trained_on).name}, and a model never "
            "runs code by itself. Name it: --family path/to/file.py:Class, or family= in Python."
        )
    own, names = OwnCode.given(method, network)
    named = _with_own_code(source, manifest.config, names)
    kind = find_family(family or trained_on) if isinstance(family, str | None) else family
    manifest = manifest.model_copy(update={"config": _with_numbers(named, kind)})
    experiment = Experiment(manifest.config, kind, own, task_of(kind))
    experiment.use_scales(manifest.scales)
    for role, digest in experiment.own.digests().items():
        if manifest.code.get(role, digest) != digest:
            _LOG.warning(
                "The code of your %s is not that with which %s was trained. If it now computes "
                "something else, the stored weights give other fields.",
                *(role, source),
            )
    rows = len(np.atleast_1d(weights.get(LATENTS, ())))
    check_shapes(weights, {b.name: b.shape for b in experiment.layout(rows).blocks}, str(folder))
    if experiment.config.traits.learns_latents and rows != len(manifest.tasks):
        raise InputError(
            f"{folder}: {rows} latent vectors for {len(manifest.tasks)} tasks. Restore it."
        )
    _compare_families(source, manifest, experiment)
    return Trained(experiment, manifest, weights)


def _with_own_code(source: str | Path, config: Config, names: Mapping[str, str]) -> Config:
    """The stored config, in which only the files that the user has just named can be run."""
    for role, flag, key, stored in (
        ("network", "--network", "network.kind", config.network.kind),
        ("method", "--trained-by", "method", config.method),
    ):
        if ":" in stored and ":" not in names.get(key, ""):
            raise InputError(
                f"{source} was trained with your own {role}, {Path(stored).name}, and a model "
                f"never runs code by itself. Name it: {flag} path/to/file.py:Class, or {role}= in "
                "Python."
            )
        if ":" not in stored and names.get(key, stored) != stored:
            raise InputError(f"The {role} of {source} is {stored}, and cannot be {names[key]}.")
    return override(config, names) if names else config


def _with_numbers(config: Config, family: type[Family]) -> Config:
    """Earlier releases took a boolean setting for 0 or 1 where a number belongs, and stored it."""

    def as_read(key: str, value: Any) -> Any:
        field = family.model_fields.get(key)
        return _ints(value) if field and re.search("float|int", str(field.annotation)) else value

    sections = {name: getattr(config, name) for name in ("problem", "test_problem")}
    if not count_booleans(sections):
        return config
    read = {n: {k: as_read(k, v) for k, v in own.items()} for n, own in sections.items()}
    return config.model_copy(update=read)


def _ints(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_ints, value))
    return int(value) if isinstance(value, bool) else value


def _compare_families(source: str | Path, manifest: Manifest, experiment: Experiment) -> None:
    """Tuning follows today's equations, so the model is a poorer start and not a wrong answer."""
    then, now = manifest.config.family.rpartition(":")[2], experiment.family_class.__name__
    if manifest.equations and experiment.equations:
        if changed := changed_constraints(manifest.equations, experiment.equations):
            _LOG.warning(
                "%s was trained on %s, and '%s' or the tasks of %s differ from those. It now "
                "solves the new equations, and a saved solution is of the old ones.",
                *(source, then, changed[0], now),
            )
    elif then.lower() != now.lower():
        _LOG.warning("%s was trained on %s, and is opened with %s.", source, then, now)


def _model_folder(source: str | Path) -> Path:
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"load takes a model's name or directory, not {source!r}.")
    shipped = sorted(path.parent.name for path in PRETRAINED.glob(f"*/{MANIFEST}"))
    if source in shipped:
        return PRETRAINED / source
    complete(Path(source))
    for folder in (Path(source), Path(source) / "model"):
        if (folder / MANIFEST).is_file():
            return folder
    raise InputError(
        f"{source} is neither a shipped model nor a directory that holds one."
        + suggest(str(source), shipped)
    )
