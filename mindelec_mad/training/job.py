"""The `train` job, and the start of any run in an output directory."""

import contextlib
import dataclasses
import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..config import Config, leaves
from ..errors import InputError
from ..experiment.choice import for_adaptation, for_pretraining
from ..experiment.experiment import Experiment
from ..experiment.own_code import OwnCode
from ..experiment.unused import unused_settings
from ..family.base import Family
from ..family.overlaps import slivers
from ..inputs.configs import config_for_family, load_config, override
from ..losses.known_solution import check_residuals, has_known_solution
from ..methods import start_method
from ..problems import BUILT_IN
from ..runtime import default_profile, find_device, start
from ..runtime.atomic import write_json
from ..runtime.provenance import hardware
from ..runtime.ranks import Ranks, under_msrun
from ..storage.run_directory import (
    METRICS,
    UNSEEN,
    check_code,
    check_equations,
    claimed,
    stored_profile,
)
from .evaluation import Outcome, evaluate
from .metrics import SMOKE_NOTE, Metrics, Score, marked
from .pretraining import history_of, pretrain_or_resume
from .unseen import Unseen

if TYPE_CHECKING:
    from ..methods.base import Method

Source = str | Path | Config | Family | type[Family]  # of a config

_LOG = logging.getLogger(__name__)


def train(experiment: Experiment, out: Path, device: str = "auto") -> Metrics | None:
    """Pre-train, adapt to S2, score, and fill `out`. Ranks other than 0 return None."""
    config = experiment.config
    for task in experiment.tasks(config.tasks.split, config.tasks.test):
        experiment.check(task)  # before training
        experiment.check_reference(task)
    with started(experiment, out, device) as method:
        model, history = pretrain_or_resume(method, out)
        table = history_of(method, out)
        table.begin(history)
        outcomes = evaluate(method, model, out, table)
        if method.ranks.rank:
            return None
        metrics = Metrics(
            name=config.name,
            profile=config.profile,
            seed=config.seed,
            device=method.objective.runtime.device,
            backend=method.objective.runtime.backend,
            ranks=method.ranks.size,
            hardware=hardware(method.objective.runtime),
            pretrain_seconds=model.manifest.provenance.training_seconds,
            note=SMOKE_NOTE if config.profile == "smoke" else "",
            methods={
                variant: Score.of(
                    method.experiment,
                    each,
                    for_adaptation(method.config, variant).starts_with_mad_l,
                )
                for variant, each in outcomes.items()
            },
            optimizers=_optimizers(method.experiment, outcomes),
            method=config.method,
            network=config.network.kind,
        )
        sizes = method.config.tasks
        unseen = method.experiment.tasks(sizes.split, sizes.test)
        write_json(out / UNSEEN, Unseen.of(method.experiment.family, unseen).model_dump())
        write_json(out / METRICS, dataclasses.asdict(metrics))
        _draw(method, history, outcomes, out, metrics)
        return metrics


def experiment_for(
    source: Source,
    profile: str | None,
    method: str | type | None,
    network: str | type | None,
    settings: Mapping[str, Any] | None,
    seed: int | None,
    device: str,
    out: Path | None = None,
) -> Experiment:
    """From the arguments of `pretrain`."""
    own, names = OwnCode.given(method, network)
    settings = {**(settings or {}), **names, **({} if seed is None else {"seed": seed})}
    if isinstance(source, Config):
        return Experiment(override(source, settings), own=own)
    if isinstance(source, str | Path):
        return Experiment(config_for_run(source, profile, settings, device, out), own=own)
    family = source() if isinstance(source, type) and issubclass(source, Family) else source
    if not isinstance(family, Family):
        raise InputError(f"pretrain takes a config or a subclass of mad.Family, not {source!r}.")
    return Experiment(config_for_family(family, profile, settings), type(family), own)


def config_for_run(
    source: str | Path,
    profile: str | None,
    overrides: Mapping[str, Any] | None,
    device: str,
    out: Path | None,
) -> Config:
    """Where no profile is named, that of the run in `out`, or else the one for the device."""
    default = stored_profile(out) if out else None
    if not profile and not default:
        # The back end decides whether a GPU can be used.
        default = default_profile(device, load_config(source, None, overrides).backend)
    return load_config(source, profile, overrides, default or "cpu")


@contextlib.contextmanager
def started(experiment: Experiment, out: Path | None, device: str) -> Iterator["Method"]:
    """The config's method on the device, with `out` claimed by rank 0.

    An unfinished run in `out` keeps its own config, which is then the method's.
    """
    find_device(device, experiment.config.backend)
    for task in experiment.tasks("pretrain", experiment.config.tasks.pretrain):
        experiment.check(task)
    is_users = experiment.config.family not in BUILT_IN
    if is_users and has_known_solution(experiment.family) and experiment.has_own_reference:
        check_residuals(experiment.family)
    overlaps = slivers(experiment.family, *experiment.tasks("pretrain", 1))
    for sentence in [*unused_settings(experiment.config, experiment.size), *overlaps]:
        _LOG.warning(sentence)
    if not experiment.is_repeatable:
        _LOG.warning(
            "%s gives other tasks for the same seed, so no run repeats or resumes exactly. "
            "Take every random number in draw from its argument rng.",
            experiment.family_class.__name__,
        )
    with contextlib.ExitStack() as stack:
        config = experiment.config
        if out and under_msrun():
            ranks = Ranks.join(start(device, config.backend))
            config = _claim_for_all(stack, out, config, ranks)
        elif out:
            config = stack.enter_context(claimed(out, config))  # refuses before the slow import
        stored, given = (leaves(c.model_dump(mode="json")) for c in (config, experiment.config))
        if stored != given:
            kept = [
                f"{key}: {stored.get(key)}"
                for key in stored | given
                if given.get(key) != stored.get(key)
            ]
            _LOG.warning(
                "%s goes on with the defaults that it began with (%s).", out, ", ".join(kept)
            )
            experiment = Experiment(config, experiment.family_class, experiment.own)
        if out and is_users:
            check_equations(
                out, experiment.equations, may_write=not under_msrun() or not ranks.rank
            )
        method = start_method(experiment, device, shared=True)
        if experiment.config.beyond_least_squares:
            _check_own_code(method)
        if out and (digests := experiment.own.digests()):
            check_code(out, digests, may_write=not method.ranks.rank)
        yield method


def _check_own_code(method: "Method") -> None:
    from ..experiment.own_checks import check_own_code  # imports MindSpore

    config = method.config
    sentences = [
        f"Least squares and the error estimate cannot serve {config.beyond_least_squares}."
    ]
    if config.network.is_own:
        sentences.append("Nor can the operator, so it runs in MindSpore's own, in float32.")
    if config.network.is_own and method.experiment.needs_scales:
        sentences.append("The family's scales are guessed from its residuals, with no solve.")
    _LOG.warning(" ".join(sentences))
    check_own_code(method.objective)


def _optimizers(experiment: Experiment, variants: Iterable[str]) -> dict[str, Any]:
    """Of the stages that take any steps."""
    choices = (
        {}
        if experiment.config.method == "from-scratch"
        else {"pretrain": for_pretraining(experiment.config, experiment.size)}
    )
    if experiment.config.traits.cell != "deeponet":  # an operator answers with no tuning
        choices |= {variant: for_adaptation(experiment.config, variant) for variant in variants}
    return {k: {"optimizer": own.optimizer, "reason": own.reason} for k, own in choices.items()}


def _claim_for_all(stack: contextlib.ExitStack, out: Path, config: Config, ranks: Ranks) -> Config:
    """Rank 0 claims `out`, and tells the others the config to run with, or the refusal."""
    subject, text = "config", ""
    try:
        if ranks.rank == 0:
            text = stack.enter_context(claimed(out, config)).model_dump_json()
    except InputError as error:
        subject, text = "refusal", str(error)
    told = ranks.broadcast({subject: np.frombuffer(text.encode(), np.uint8)}, source=0) or {}
    if "refusal" in told:
        raise InputError(told["refusal"].tobytes().decode())
    return Config.model_validate_json(told["config"].tobytes())


def _draw(
    method: "Method",
    history: np.ndarray,
    outcomes: Mapping[str, Sequence[Outcome]],
    out: Path,
    metrics: Metrics,
) -> None:
    from ..plots.curves import convergence_figure
    from ..plots.fields import Canvas, comparison_figure
    from ..plots.style import label_of, save_figure, set_heading

    experiment, family, config = method.experiment, method.experiment.family, method.config
    curves = {str(variant): [o.history for o in each] for variant, each in outcomes.items()}
    labels = {name: marked(label_of(name), score.fast) for name, score in metrics.methods.items()}
    figure = convergence_figure(experiment.names, history, curves, labels)
    set_heading(figure, f"{metrics.note}\n{config.name}".strip())
    save_figure(figure, out / "convergence.png")
    if outcomes:
        (task,) = experiment.tasks(config.tasks.split, 1)
        predictions = {
            labels[variant]: method.objective.evaluate(each[0].vector, task, family.grid(task))
            for variant, each in outcomes.items()
        }
        heading = f"{metrics.note}\n{config.name}: the first unseen task".strip()
        figure = comparison_figure(
            Canvas(family, task), experiment.reference(task), predictions, heading
        )
        save_figure(figure, out / "fields.png")
