"""The fine-tuning rates that the searches on validation tasks chose, from their records."""

import json
from dataclasses import dataclass
from typing import Any

from .record import RESULTS

# The configs that rates are tuned on, and their validation tasks. Others use their family's rates.
TUNED_ON = {"burgers": 4, "burgers_steep": 4, "laplace": 2, "maxwell": 1}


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


def chosen_rates(name: str, setting: str) -> dict[str, Rates]:
    """By variant, as the family's search found them. It is empty where that has no record."""
    path = RESULTS / f"tuning_{family_of(name)}.json"
    if not path.exists():
        return {}
    own = json.loads(path.read_bytes())["chosen"][name if name in TUNED_ON else family_of(name)]
    return {variant: Rates(**rates) for variant, rates in own[setting].items()}


def overrides_of(rates: dict[str, Rates]) -> dict[str, Any]:
    return {k: v for variant, each in rates.items() for k, v in each.overrides(variant).items()}
