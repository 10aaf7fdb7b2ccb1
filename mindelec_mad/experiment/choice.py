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
    VariantName,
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
        _require_mad(config, "optimizers.pretrain")
        if size > _POSSIBLE_UP_TO:
            raise InputError(
                f"{config.name}: 'optimizers.pretrain' is lm, but {unknowns}, and least squares "
                f"takes {_POSSIBLE_UP_TO:,}. Lower network.width, or choose soap."
            )
        return Choice("lm", "optimizers.pretrain says so", steps=steps or WeightSteps().pretrain)
    if asked != "auto":
        return _first_order(config.pretrain, "optimizers.pretrain says so", asked)
    if not config.traits.learns_latents:
        return _first_order(config.pretrain, "a baseline takes pretrain.optimizer")
    if size > _QUICKER_UP_TO:
        return _first_order(config.pretrain, f"{unknowns}, too many for least squares")
    if not steps:
        return _first_order(config.pretrain, _why_no_steps(config, "pretrain"))
    return Choice("lm", f"{unknowns}, few enough for it", steps=steps)


def for_adaptation(config: Config, variant: VariantName) -> Choice:
    """To the unseen tasks of `train`."""
    asked = config.optimizers.adapt
    finetune, said = config.finetune_for(variant), "optimizers.adapt says so"
    if variant not in VARIANT_TUNES_WEIGHTS:
        if asked == "lm":
            _require_mad(config, "optimizers.adapt")
        why = "a baseline takes finetune.optimizer" if asked == "auto" else said
        return _first_order(finetune, why, asked)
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


def _require_mad(config: Config, key: str) -> None:
    if not config.traits.learns_latents:
        raise InputError(
            f"{config.name}: '{key}' is lm, but {config.method} runs on soap or adam only."
        )
