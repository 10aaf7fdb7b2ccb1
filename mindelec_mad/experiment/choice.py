"""Which optimiser each stage takes, and why. Nothing else decides that."""

from dataclasses import dataclass

from ..cells.columns import Columns
from ..cells.layout import Layout
from ..config import (
    STAGES_REPLACED,
    VARIANT_TUNES_WEIGHTS,
    Config,
    Fast,
    Stage,
    WeightSteps,
)
from ..errors import InputError

NAMES = {"lm": "least squares", "soap": "SOAP", "adam": "Adam"}
MOST_COLUMNS = 2600  # the weights that least squares moves at once for one task
# Weights and latent numbers in one dense Jacobian: up to which it is the quicker way to pre-train,
# and beyond which it takes more than a gigabyte.
_QUICKER_UP_TO, _POSSIBLE_UP_TO = 4500, 40_000


@dataclass(frozen=True)
class Choice:
    optimizer: str  # a key of NAMES
    reason: str  # to follow "because"
    stage: Stage | None = None  # what SOAP or Adam runs; None for least squares
    steps: int = 0  # the most that least squares takes
    starts_with_mad_l: bool = False  # which is by least squares

    def __str__(self) -> str:
        return f"{NAMES[self.optimizer]}, because {self.reason}"


def for_pretraining(config: Config, size: int) -> Choice:
    """`size` counts the weights and the numbers of all latent vectors."""
    asked, steps = config.optimizers.pretrain, config.least_squares.pretrain
    unknowns = f"there are {size:,} weights and latent numbers"
    if asked == "lm":
        if not config.traits.learns_latents:
            raise _first_order_only(config, "optimizers.pretrain", config.method)
        require_least_squares(config, "optimizers.pretrain=lm")
        if size > _POSSIBLE_UP_TO:
            raise InputError(
                f"{config.name}: 'optimizers.pretrain' is lm, but {unknowns}, and least squares "
                f"takes {_POSSIBLE_UP_TO:,}. Lower network.width, or choose soap."
            )
        return Choice("lm", "optimizers.pretrain says so", steps=steps or WeightSteps().pretrain)
    if asked != "auto":
        return _first_order(config.pretrain, "optimizers.pretrain says so", asked)
    if config.beyond_least_squares or not config.traits.learns_latents:
        return _as_a_baseline(config, config.pretrain, "pretrain")
    if size > _QUICKER_UP_TO:
        return _first_order(config.pretrain, f"{unknowns}, too many for least squares")
    if not steps:
        return _first_order(config.pretrain, _why_no_steps(config, "pretrain"))
    return Choice("lm", f"{unknowns}, few enough for it", steps=steps)


def for_adaptation(config: Config, variant: str) -> Choice:
    """To the unseen tasks of `train`."""
    asked = config.optimizers.adapt
    finetune, said = config.finetune_for(variant), "optimizers.adapt says so"
    is_mad = variant in VARIANT_TUNES_WEIGHTS and config.traits.learns_latents
    if config.beyond_least_squares or not is_mad:
        if asked == "lm":
            require_least_squares(config, "optimizers.adapt=lm")
            raise _first_order_only(config, "optimizers.adapt", variant)
        if asked == "auto":
            return _as_a_baseline(config, finetune, "finetune")
        return _first_order(finetune, said, asked)
    if asked == "adam":  # the paper's MAD, with no least squares before it
        return _first_order(finetune, said, asked)
    if asked == "auto" and config.fast is None:
        return _first_order(finetune, "fast is null, as in the paper")
    if not VARIANT_TUNES_WEIGHTS[variant]:
        return Choice("lm", "z has few numbers", starts_with_mad_l=True)
    steps, stage = config.least_squares.adapt, (config.fast or Fast()).weights
    if asked == "lm" or (asked == "auto" and steps):
        why = said if asked == "lm" else "that is the fast default"
        return Choice("lm", why, steps=steps or WeightSteps().adapt, starts_with_mad_l=True)
    why = said if asked == "soap" else _why_no_steps(config, "adapt")
    return _first_order(stage, why, asked, starts_with_mad_l=True)


def for_solving(
    config: Config, layout: Layout, asked: str, *, tunes_weights: bool = True, is_fit: bool = False
) -> Choice:
    """In `solve`, `fit` and a sweep. `asked` is --optimizer, or else `solve.optimizer`."""
    network, stage = config.network, (config.fast or Fast()).weights
    if is_fit or asked == "lm":
        require_least_squares(config, "A fit" if is_fit else "The optimiser lm")
    if config.beyond_least_squares:
        finetune = config.finetune_for("mad-lm" if tunes_weights else "mad-l")
        if asked == "auto":
            return _as_a_baseline(config, finetune, "finetune")
        return _first_order(finetune, "solve.optimizer or --optimizer says so", asked)
    if not tunes_weights:
        return Choice("lm", "z has few numbers")
    if asked != "auto":
        why = "solve.optimizer or --optimizer says so"
        return Choice("lm", why) if asked == "lm" else _first_order(stage, why, asked)
    if is_fit:
        return Choice("lm", "each of a fit's solves starts near its answer")
    moving = Columns.at_most(MOST_COLUMNS, layout, network).moving
    if len(network.input_factors) > 1 and moving < network.width:
        why = "least squares could move only a part of this multi-scale network"
        return _first_order(stage, why, "soap")
    return Choice("lm", "that is the default")


def require_least_squares(config: Config, purpose: str) -> None:
    if what := config.beyond_least_squares:
        raise InputError(
            f"{purpose} needs least squares, which is written for our sine networks as they are, "
            f"and cannot serve {what}. Pre-training and solve run by adam or soap."
        )


def _as_a_baseline(config: Config, stage: Stage, name: str) -> Choice:
    """The stage of that name, for whatever does not take MAD's least squares."""
    if config.network.is_own:
        return _first_order(stage, "the network is your own", "adam")
    taker = "a method of your own" if config.has_own_method else "a baseline"
    return _first_order(stage, f"{taker} takes {name}.optimizer")


def _first_order(
    stage: Stage, reason: str, asked: str = "auto", *, starts_with_mad_l: bool = False
) -> Choice:
    stage = stage if asked == "auto" else stage.model_copy(update={"optimizer": asked})
    return Choice(stage.optimizer, reason, stage, starts_with_mad_l=starts_with_mad_l)


def _why_no_steps(config: Config, name: str) -> str:
    """Loading a config that sets a key of the first-order stage makes `least_squares.NAME` 0."""
    chosen, key = config.origin.chosen, f"least_squares.{name}"
    given = sorted(own for own in chosen if own.startswith(f"{STAGES_REPLACED[name]}."))
    return f"{given[0]} is set" if given and key not in chosen else f"{key} is 0"


def _first_order_only(config: Config, key: str, name: str) -> InputError:
    return InputError(f"{config.name}: '{key}' is lm, but {name} runs on soap or adam only.")
