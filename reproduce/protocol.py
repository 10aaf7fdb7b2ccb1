"""The rules of the comparison with the paper. docs/protocol.md gives them in words."""

from typing import Any

from mindelec_mad.experiment.families import find_family
from mindelec_mad.inputs.configs import load_config
from mindelec_mad.inputs.published import published

from .chosen_rates import Rates, chosen_rates, overrides_of
from .chosen_rates import family_of as family_of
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
MOST_RISE = 1.5  # of the mean error over its first value, with the rates for accuracy

_PUBLISHED_BURGERS_STEPS = 2000  # the paper's From-Scratch converges in 1200
_MAXWELL_STEPS = 6000  # about twice what a tuned From-Scratch needs on validation media


def level(name: str) -> float:
    """The error to which iterations are counted: where the paper's baselines converge."""
    return published()["errors"][family_of(name)]["from-scratch"]


def settings_of(profile: str) -> tuple[str, ...]:
    """The paper profile is the paper's setting by itself, and has no tuned rates."""
    return ("published",) if profile == "paper" else tuple(SETTINGS)


def conditions(name: str, setting: str, profile: str) -> dict[str, Any]:
    """The scaling and the length that all methods have, where they are not the config's own.

    Maxwell keeps our polar formulation throughout, since the paper's needs far more steps.
    """
    if family_of(name) == "maxwell":
        return {"finetune.steps": _MAXWELL_STEPS} if profile == "cpu" else {}
    if profile == "paper" or setting != "published":
        return {}
    paper = load_config(name, "paper")
    is_longer = (profile, paper.family) == ("cpu", "burgers")
    return {
        "problem": find_family(paper.family)(**paper.problem).model_dump(mode="json"),
        "network.input_factors": paper.network.input_factors,
        **({"finetune.steps": _PUBLISHED_BURGERS_STEPS} if is_longer else {}),
    }


def trial(options: Options, name: str, setting: str) -> list[Run]:
    """Every method of the paper on the same tasks."""
    overrides, rates = conditions(name, setting, options.profile), chosen_rates(name, setting)
    if setting == "published":
        rates = dict.fromkeys((*BASELINES, "mad-l", "mad-lm"), Rates(1e-3)) | rates
    if options.profile != "paper":
        overrides |= overrides_of(rates)
    tasks = TASKS[family_of(name)]
    return [options.run(name, method, tasks=tasks, **overrides) for method in (*BASELINES, "mad")]
