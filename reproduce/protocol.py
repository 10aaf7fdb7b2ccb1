"""The rules of the comparison with the paper. docs/protocol.md gives them in words."""

import json
from dataclasses import dataclass
from typing import Any

from mindelec_mad.experiment.families import find_family
from mindelec_mad.inputs.configs import load_config
from mindelec_mad.inputs.published import published

from .record import RESULTS
from .runs import Options, Run

SEEDS = 3
SETTINGS = {
    "published": "the paper's rates and scaling",
    "speed": "tuned for speed",
    "accuracy": "tuned for the final error",
}
BASELINES = ("from-scratch", "transfer-learning", "maml", "reptile")
# A seed's tasks in the cpu profile, by family.
TASKS = {"burgers": 5, "laplace": 4, "maxwell": 2}
# The configs that rates are tuned on, and their validation tasks. Others use their family's rates.
TUNED_ON = {"burgers": 4, "burgers_steep": 4, "laplace": 2, "maxwell": 1}
MOST_RISE = 1.5  # of the mean error over its first value, under a bundled config

_PUBLISHED_BURGERS_STEPS = 2000  # the paper's From-Scratch converges in 1200


@dataclass(frozen=True)
class Rates:
    """How one method runs Adam."""

    rate: float
    warm_up: int = 0
    latent_rate: float | None = None  # of z, in MAD-LM

    def __str__(self) -> str:
        warm_up = f", warm-up {self.warm_up}" if self.warm_up else ""
        return f"{self.rate:g}{warm_up}" + (f", z {self.latent_rate:g}" if self.latent_rate else "")

    def overrides(self, variant: str) -> dict[str, Any]:
        own = {"finetune.latent_rate": self.latent_rate} if variant == "mad-lm" else {}
        return own | {
            f"finetune_rates.{variant}": self.rate,
            f"finetune_warm_ups.{variant}": self.warm_up,
        }


def family_of(name: str) -> str:
    return name.partition("_")[0]


def level(name: str) -> float:
    """The error to which iterations are counted: where the paper's baselines converge."""
    return published()["errors"][family_of(name)]["from-scratch"]


def settings_of(profile: str) -> tuple[str, ...]:
    """The paper profile is the paper's setting by itself, and has no tuned rates."""
    return ("published",) if profile == "paper" else tuple(SETTINGS)


def published_scaling(name: str, profile: str) -> dict[str, Any]:
    """Maxwell keeps ours, since the paper's formulation needs a hundred times the steps."""
    if profile == "paper" or family_of(name) == "maxwell":
        return {}
    paper = load_config(name, "paper")
    is_longer = (profile, paper.family) == ("cpu", "burgers")
    return {
        "problem": find_family(paper.family)(**paper.problem).model_dump(mode="json"),
        "network.input_factors": paper.network.input_factors,
        **({"finetune.steps": _PUBLISHED_BURGERS_STEPS} if is_longer else {}),
    }


def chosen_rates(name: str, setting: str) -> dict[str, Rates]:
    """By variant, as the family's search found them. It is empty where that has no record."""
    path = RESULTS / f"tuning_{family_of(name)}.json"
    if not path.exists():
        return {}
    chosen = json.loads(path.read_bytes())["chosen"][name if name in TUNED_ON else family_of(name)]
    return {variant: Rates(**rates) for variant, rates in chosen[setting].items()}


def trial(options: Options, name: str, setting: str) -> list[Run]:
    """Every method of the paper on the same tasks. The bundled configs are `accuracy`."""
    overrides, rates = {}, chosen_rates(name, setting)
    if setting == "published":
        overrides = published_scaling(name, options.profile)
        rates = dict.fromkeys((*BASELINES, "mad-l", "mad-lm"), Rates(1e-3)) | rates
    if setting != "accuracy" and options.profile != "paper":
        for variant, each in rates.items():
            overrides |= each.overrides(variant)
    tasks = TASKS[family_of(name)]
    return [options.run(name, method, tasks=tasks, **overrides) for method in (*BASELINES, "mad")]
