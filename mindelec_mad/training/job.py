"""The two ways in: `pretrain` gives a model, and `train` goes on to score it."""

import contextlib
import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..checks.family import check_family, has_known_solution
from ..config import Config, VariantName
from ..errors import InputError
from ..experiment import Experiment
from ..files.atomic import write_json
from ..files.configs import config_for_family, load_config, override
from ..files.run_directory import claimed
from ..methods import start_method
from ..model import Model
from ..problems import BUILT_IN
from ..problems.family import Family
from ..provenance import hardware
from ..ranks import under_msrun
from ..runtime import default_profile, find_device
from .evaluation import Outcome, evaluate
from .metrics import SMOKE_NOTE, Metrics, Score
from .pretraining import pretrained

if TYPE_CHECKING:
    from ..methods.base import Method


def pretrain(
    source: str | Path | Config | Family | type[Family],
    *,
    profile: str | None = None,
    settings: Mapping[str, Any] | None = None,
    out: str | Path | None = None,
    device: str = "auto",
) -> Model:
    """Pre-train on a config, named as for `--config`, or on a family with the default settings.

    `settings` maps dotted keys to values, as `--set` does. With `out`, the model is saved there
    and an interrupted call goes on where it stopped.
    """
    family = None
    if isinstance(source, Config):
        config = override(source, settings or {})
    elif isinstance(source, str | Path):
        config = load_config(source, profile, settings, default_profile(device))
    else:
        instance = source if isinstance(source, Family) else source()
        family, config = type(instance), config_for_family(instance, profile, settings)
    folder = None if out is None else Path(out)
    with started(Experiment(config, family), folder, device) as method:
        return pretrained(method, folder)[0]


def train(experiment: Experiment, out: Path, device: str = "auto") -> Metrics | None:
    """Pre-train, adapt to S2, score, and fill `out`. Ranks other than 0 return None."""
    config = experiment.config
    experiment.tasks(config.tasks.split, config.tasks.test)  # refuses too many, before training
    with started(experiment, out, device) as method:
        model, history = pretrained(method, out)
        outcomes = evaluate(method, model, out)
        if method.ranks.rank:
            return None
        metrics = Metrics(
            name=config.name,
            profile=config.profile,
            seed=config.seed,
            device=method.objective.runtime.device,
            backend=method.objective.runtime.backend,
            ranks=method.ranks.size,
            hardware=hardware(),
            pretrain_seconds=model.manifest.provenance.training_seconds,
            note=SMOKE_NOTE if config.profile == "smoke" else "",
            methods={variant: Score.of(experiment, each) for variant, each in outcomes.items()},
        )
        write_json(out / "metrics.json", dataclasses.asdict(metrics))
        _draw(method, history, outcomes, out, metrics.note)
        return metrics


@contextlib.contextmanager
def started(experiment: Experiment, out: Path | None, device: str) -> Iterator["Method"]:
    """The config's method on the device, with `out` claimed by rank 0."""
    find_device(device)
    experiment.tasks("pretrain", experiment.config.tasks.pretrain)
    if experiment.config.family not in BUILT_IN and has_known_solution(experiment.family):
        check_family(experiment.family)
    with contextlib.ExitStack() as stack:
        if out and not under_msrun():
            stack.enter_context(claimed(out, experiment.config))  # refuses before the slow import
        method = start_method(experiment, device, shared=True)
        if out and under_msrun():
            refusal = b""
            try:
                if method.ranks.rank == 0:
                    stack.enter_context(claimed(out, experiment.config))
            except InputError as error:
                refusal = str(error).encode()
            told = method.ranks.broadcast({"refusal": np.frombuffer(refusal, np.uint8)}, source=0)
            if told and told["refusal"].size:
                raise InputError(told["refusal"].tobytes().decode())
        yield method


def _draw(
    method: "Method",
    history: np.ndarray,
    outcomes: Mapping[VariantName, Sequence[Outcome]],
    out: Path,
    note: str,
) -> None:
    from ..plots.curves import convergence_figure
    from ..plots.fields import Canvas, comparison_figure
    from ..plots.style import METHODS, save_figure, set_heading

    experiment, family, config = method.experiment, method.experiment.family, method.config
    curves = {str(variant): [o.history for o in each] for variant, each in outcomes.items()}
    figure = convergence_figure(experiment.names, history, curves)
    set_heading(figure, f"{config.name}  {note}")
    save_figure(figure, out / "convergence.png")
    if outcomes:
        (task,) = experiment.tasks(config.tasks.split, 1)
        predictions = {
            METHODS[variant][0]: method.objective.evaluate(each[0].vector, task, family.grid(task))
            for variant, each in outcomes.items()
        }
        heading = f"{note}  {config.name}: the first unseen task"
        figure = comparison_figure(
            Canvas(family, task), family.reference(task), predictions, heading
        )
        save_figure(figure, out / "fields.png")
