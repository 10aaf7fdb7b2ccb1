"""A config's tasks and reference solutions for other programs, and the score of their answers."""

import contextlib
import logging
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal

import numpy as np

from .._bundled import data_gen
from ..config import Split, leaves
from ..errors import InputError
from ..experiment.experiment import Experiment
from ..experiment.scoring import relative_l2, summary
from ..family.base import Task
from ..family.channels import channels
from ..inputs.large_arrays import LargeArray
from ..inputs.table_limits import MAX_DATASET_BYTES
from ..runtime import Arrays
from ..runtime.atomic import replacing, writing
from ..runtime.progress import progress_bar
from ..storage.arrays import FORMAT_VERSION
from .entries import entries_of, stacked

DatasetSplit = Literal["pretrain", "test"]

_LOG = logging.getLogger(__name__)
# The archive's comment, which a copy that a user has added arrays to does not keep.
_MARK = b"Written by mindelec_mad.dataset"
_RESERVED = ("points", "reference", "prediction", "coordinates", "outputs", "format_version")


def write_dataset(experiment: Experiment, split: DatasetSplit, path: Path) -> Arrays:
    """The tasks that `train` pre-trains on, or those that it scores. Returns what was written."""
    _check_free(path, experiment)
    tasks, family = _tasks(experiment, split), experiment.family
    with replacing(path) as partial:
        partial.touch()  # a path that cannot be written is refused before the work
        entries = stacked([entries_of(family, task) for task in tasks])
        arrays = {
            **_fields(experiment, tasks),
            **{f"task.{k}" if k in _RESERVED else k: array for k, array in entries.items()},
            "coordinates": np.array(family.domain.coordinates),
            "outputs": np.array(family.outputs),
            "format_version": np.array(FORMAT_VERSION),
        }
        data_gen.write_npz(partial, arrays)
        with zipfile.ZipFile(partial, "a") as archive:
            archive.comment = _MARK
    return arrays


def score(dataset: Path, predictions: Path) -> dict[str, Any]:
    """`mean_l2`, `ci95` and `per_task`, as in metrics.json."""
    reference = LargeArray.open(
        dataset, "reference", "Name first the file from `dataset`, of a family with a reference."
    )
    prediction = LargeArray.open(
        predictions, "prediction", "Write it by numpy.savez(path, prediction=...)."
    )
    if len(reference.shape) < 3 or not all(reference.shape):
        raise InputError(
            f"{dataset}: 'reference' has the shape {list(reference.shape)}, which is not "
            "[tasks, ..., outputs]. Write the file with `dataset`."
        )
    if prediction.shape != reference.shape:
        raise InputError(
            f"{predictions}: 'prediction' has the shape {list(prediction.shape)}. Give it that of "
            f"'reference', {list(reference.shape)}: the tasks, the axes of 'points', the outputs."
        )
    if prediction.dtype.kind == "c" and reference.dtype.kind != "c":
        raise InputError(f"{predictions}: 'prediction' is complex, and the fields are real.")
    pairs = zip(_finite(prediction), _finite(reference), strict=True)
    with np.errstate(over="ignore", invalid="ignore"):
        errors = np.array([relative_l2(*pair, outputs=reference.shape[-1]) for pair in pairs])
        return summary(errors)


def _finite(array: LargeArray) -> Iterator[np.ndarray]:
    """Task by task, in double precision."""
    for task, values in enumerate(array.read()):
        if not (is_finite := np.isfinite(values)).all():
            index = tuple(map(int, np.unravel_index(is_finite.argmin(), values.shape)))
            raise InputError(
                f"{array.path}: '{array.name}' is {values[index]} at {[task, *index]}. "
                "Give a finite number at every point."
            )
        yield values.astype(np.result_type(values, float))


def _check_free(path: Path, experiment: Experiment) -> None:
    """A family may read any file, so only an earlier data set is replaced."""
    if path.suffix.lower() != ".npz":
        raise InputError(f"--out is {path}. Give a name that ends in .npz.")
    with writing(path):
        if not path.exists():
            return
        settings = leaves(experiment.config.model_dump(include={"problem", "test_problem"}))
        if path.resolve() in (Path(v).resolve() for v in settings.values() if isinstance(v, str)):
            raise InputError(f"{path} would be overwritten. Choose another --out.")
        if path.is_file():
            with contextlib.suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
                if archive.comment == _MARK:
                    return
    raise InputError(f"{path} exists, and `dataset` did not write it. Choose another --out.")


def _tasks(experiment: Experiment, name: DatasetSplit) -> list[Task]:
    sizes, family = experiment.config.tasks, experiment.family
    split: Split = sizes.split if name == "test" else name
    if not (count := getattr(sizes, name)):
        raise InputError(f"{experiment.config.name}: 'tasks.{name}' is 0. Raise it with --set.")
    (first,) = experiment.tasks(split, 1)
    grid = family.grid(first)
    each = 8 * (grid.size + grid[..., 0].size * len(channels(family)))
    each += sum(array.nbytes for array in entries_of(family, first).values())
    if count * each > MAX_DATASET_BYTES:
        raise InputError(
            f"{count:,} tasks would take {count * each / 2**30:.3g} GiB, and the limit is "
            f"{MAX_DATASET_BYTES >> 30}. Take at most {MAX_DATASET_BYTES // each:,}, with --set "
            f"tasks.{name}=N."
        )
    if not experiment.is_repeatable:
        _LOG.warning(
            "%s gives other tasks for the same seed, so these are not the tasks of any run. "
            "Take every random number in draw from its argument rng.",
            type(family).__name__,
        )
    tasks = experiment.tasks(split, count)
    for task in tasks:
        experiment.check(task)
        experiment.check_reference(task)
    return tasks


def _fields(experiment: Experiment, tasks: list[Task]) -> Arrays:
    """`points`, and `reference` if every task has one."""
    family, shape = experiment.family, experiment.family.grid(tasks[0]).shape
    points = np.empty((len(tasks), *shape))
    for index, task in enumerate(tasks):
        if (grid := family.grid(task)).shape != shape:
            raise InputError(
                f"The grid of task {index} has the shape {list(grid.shape)}, and that of task 0 "
                f"{list(shape)}. Let `grid` give every task as many points."
            )
        points[index] = grid
    kind = complex if family.is_complex else float
    reference = np.empty((len(tasks), *shape[:-1], len(family.outputs)), kind)
    with progress_bar("references", len(tasks), unit="task") as bar:
        for index, task in enumerate(tasks):
            if (fields := experiment.reference(task)) is None:
                _LOG.warning("Task %d has no reference, so the file has no 'reference'.", index)
                return {"points": points}
            reference[index] = fields
            bar.update()
    return {"points": points, "reference": reference}
