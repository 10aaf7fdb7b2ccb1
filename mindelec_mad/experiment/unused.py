"""The settings that the user has given, and that this run will not read."""

from ..config import METHOD_SECTIONS, Config, VariantName
from .choice import for_adaptation, for_pretraining


def unused_settings(config: Config, size: int) -> list[str]:
    """A sentence for each. `size` is as for `for_pretraining`."""
    reasons, sentences = _reasons(config, size), []
    for key in sorted(config.origin.chosen):
        if section := next((s for s in reasons if f"{key}.".startswith(f"{s}.")), None):
            sentences.append(f"'{key}' has no effect, because {reasons[section]}.")
    return sentences


def _reasons(config: Config, size: int) -> dict[str, str]:
    """By key or section. `solve` reads `fast` too, so MAD leaves none of that unused."""
    method, is_mad = config.method, config.traits.learns_latents
    not_its = f"the method is {method}"
    reasons = {section: not_its for name, section in METHOD_SECTIONS.items() if name != method}
    variant: VariantName = "mad-lm" if method == "mad" else method
    pretraining, adaptation = for_pretraining(config, size), for_adaptation(config, variant)
    if not is_mad:
        reasons |= dict.fromkeys(["fast", "least_squares", "solve", "loss.latent"], not_its)
    if pretraining.stage is None:
        keys = ["pretrain", "loss.latent", "loss.uncertainty", "loss.uncertainty_floor"]
        why = "pre-training is by least squares; optimizers.pretrain=soap would use it"
        reasons |= dict.fromkeys(keys, why)
    elif is_mad and config.least_squares.pretrain:
        reasons["least_squares.pretrain"] = f"pre-training is by {pretraining}"
    if adaptation.starts_with_mad_l:
        why = "MAD is tuned the fast way; optimizers.adapt=adam would use it"
        reasons |= dict.fromkeys(["finetune", "finetune_rates", "finetune_warm_ups"], why)
    variants = ["mad-l", "mad-lm"] if is_mad else [method]
    for key, by_method in (("rate", config.finetune_rates), ("warm_up", config.finetune_warm_ups)):
        if all(name in by_method for name in variants):
            reasons.setdefault(f"finetune.{key}", f"finetune_{key}s has a value for {variant}")
    if method == "from-scratch":
        reasons["pretrain"] = "from-scratch has no pre-training"
    if not config.loss.uncertainty:
        reasons.setdefault("loss.uncertainty_floor", "loss.uncertainty is false")
    return reasons
