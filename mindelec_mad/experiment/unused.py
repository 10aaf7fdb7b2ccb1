"""The settings that the user has given, and that this run will not read."""

from typing import get_args

from ..config import METHOD_SECTIONS, Config, Fast, Network, VariantName
from .choice import for_adaptation, for_pretraining


def unused_settings(config: Config, size: int) -> list[str]:
    """A sentence for each. `size` is as for `for_pretraining`."""
    # A method of the user's may read any setting.
    reasons = {} if config.has_own_method else _reasons(config, size)
    reasons |= _overruled(config) | _own_network_reasons(config) | _unknown_variants(config)
    sentences = list(config.origin.remarks)
    for key in sorted(config.origin.chosen):
        if section := next((s for s in reasons if f"{key}.".startswith(f"{s}.")), None):
            sentences.append(f"'{key}' has no effect, because {reasons[section]}.")
    return sentences + _squares_only(config, size)


def _squares_only(config: Config, size: int) -> list[str]:
    key = "loss.huber_threshold"
    if config.loss.huber_threshold is None or key not in config.origin.chosen:
        return []
    choices = {"pre-training": for_pretraining(config, size)}
    choices |= {variant: for_adaptation(config, variant) for variant in config.variants}
    stages = " or ".join(name for name, choice in choices.items() if choice.optimizer == "lm")
    sentence = f"'{key}' has no effect on {stages}, because least squares takes plain squares."
    return [sentence] if stages else []


def _overruled(config: Config) -> dict[str, str]:
    """Settings that belong to an earlier release, or to another value of their neighbour."""
    reasons = {"solve.calibration_tasks": "the error estimate needs no calibration"}
    if config.network.initializer != "normal":
        reasons["network.gain"] = f"network.initializer is {config.network.initializer}"
    stages = {"pretrain": config.pretrain, "finetune": config.finetune}
    for name, stage in (stages | {"fast.weights": (config.fast or Fast()).weights}).items():
        if stage.schedule != "paper":
            why = f"{name}.schedule is {stage.schedule}"
            reasons |= dict.fromkeys([f"{name}.milestones", f"{name}.decay"], why)
    return reasons


def _own_network_reasons(config: Config) -> dict[str, str]:
    if not config.network.is_own:
        return {}
    sizes = [f"network.{key}" for key in Network.model_fields if key not in ("kind", "latent")]
    reasons = dict.fromkeys(sizes, "your network is given its latent size alone")
    reasons |= dict.fromkeys(["fast", "least_squares"], "least squares cannot serve your network")
    for name, key, stage in (
        ("pretrain", "pretrain", config.pretrain),
        ("finetune", "adapt", config.finetune),
    ):
        if stage.optimizer != "adam" and getattr(config.optimizers, key) == "auto":
            why = f"your network trains by Adam; optimizers.{key}=soap would change that"
            reasons[f"{name}.optimizer"] = why
    return reasons


def _unknown_variants(config: Config) -> dict[str, str]:
    """One config may serve several methods of the user's, so an unknown name is no error."""
    return {
        f"{section}.{name}": f"this run has only {' and '.join(config.variants)}"
        for section in ("finetune_rates", "finetune_warm_ups")
        for name in getattr(config, section).keys() - {*get_args(VariantName), *config.variants}
    }


def _reasons(config: Config, size: int) -> dict[str, str]:
    """By key or section. `solve` reads `fast` too, so MAD leaves none of that unused."""
    method, is_mad = config.method, config.traits.learns_latents
    not_its = f"the method is {method}"
    penalty = ["loss.latent", "loss.latent_reduction"]
    floors = ["loss.uncertainty_floor", "loss.uncertainty_log_floor"]
    reasons = {section: not_its for name, section in METHOD_SECTIONS.items() if name != method}
    variant = config.variants[-1]
    pretraining, adaptation = for_pretraining(config, size), for_adaptation(config, variant)
    if not is_mad:
        reasons |= dict.fromkeys(["fast", "least_squares", "solve", *penalty], not_its)
        reasons |= dict.fromkeys(["network.factors_on_latent", "network.latent_deviation"], not_its)
    if pretraining.stage is None:
        keys = ["pretrain", *penalty, "loss.uncertainty", *floors]
        why = "pre-training is by least squares; optimizers.pretrain=soap would use it"
        reasons |= dict.fromkeys(keys, why)
    elif is_mad and config.least_squares.pretrain:
        reasons["least_squares.pretrain"] = f"pre-training is by {pretraining}"
    if adaptation.starts_with_mad_l:
        why = "MAD is tuned the fast way; optimizers.adapt=adam would use it"
        reasons |= dict.fromkeys(["finetune", "finetune_rates", "finetune_warm_ups"], why)
    for key, by_method in (("rate", config.finetune_rates), ("warm_up", config.finetune_warm_ups)):
        if all(name in by_method for name in config.variants):
            reasons.setdefault(f"finetune.{key}", f"finetune_{key}s has a value for {variant}")
    if method == "from-scratch":
        reasons["pretrain"] = "from-scratch has no pre-training"
    if not config.loss.uncertainty:
        reasons = dict.fromkeys(floors, "loss.uncertainty is false") | reasons
    return reasons
