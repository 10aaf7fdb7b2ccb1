"""A network that has seen no task, for a problem that comes alone."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from ..errors import InputError
from ..experiment.experiment import Experiment
from ..experiment.families import find_family
from ..family.base import Family, Task, can_draw
from ..family.tasks import example_from
from ..inputs.configs import config_for_family
from ..inputs.validation import validate
from ..runtime import start_lightly
from ..runtime.provenance import provenance
from ..storage.models import Manifest
from .trained import Trained, task_entries


class Untrained(Trained):
    """Its weights are random, and every solve draws its own."""

    is_trained = False

    @classmethod
    def of(cls, source: Any, task: Any, entries: Mapping[str, Any]) -> "Untrained":
        """The task shows a family that cannot draw any what its own look like."""
        family = _family(source)
        config = config_for_family(family, None, {"tasks.pretrain": 1})
        only = None if can_draw(family) else _read(family, task, entries)
        experiment = Experiment(config, type(family), only_task=only)
        manifest = Manifest(
            config=config,
            seed=config.seed,
            provenance=provenance(start_lightly("CPU", config.backend), 0.0),
            equations=experiment.equations,
            tasks=[experiment.describe(*experiment.tasks("pretrain", 1)).tolist()],
        )
        return cls(experiment, manifest, experiment.layout(1).initial(config.seed))


def _family(source: Any) -> Family:
    kind = find_family(source) if isinstance(source, str) else source
    if isinstance(kind, type) and issubclass(kind, Family):
        return validate(kind, {}, kind.__name__)
    if not isinstance(kind, Family):
        raise InputError(f"solve_task takes a subclass of mad.Family, not {source!r}.")
    return kind


def _read(family: Family, task: Any, entries: Mapping[str, Any]) -> Task:
    if not dataclasses.is_dataclass(family.Task):
        raise InputError(f"{type(family).__name__}.Task must be a dataclass.")
    given = task_entries(task, entries)
    reader = family.model_copy()
    reader._only_task = example_from(family.Task, given[0])
    return reader.pose(*given).task
