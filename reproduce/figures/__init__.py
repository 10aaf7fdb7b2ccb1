"""Each script declares the runs it needs and how to draw them. None holds training code."""

from collections.abc import Callable, Mapping
from typing import Any

from ..fingerprint import Fingerprint
from ..freshness import fingerprint_of
from ..output import Shown, usual_seeds
from ..record import FAST, seeds_in
from ..runs import Options
from . import convergence, fields, latent_gap, ode, rates, sizes, sketches, tuning
from .convergence_picture import picture
from .plan import Comparison, Numbers, Plan

Script = Callable[[Options], Plan | Comparison]

PAPER: dict[str, Script] = {
    "figure1": sketches.figure1,
    "figure2": sketches.figure2,
    "figure3": ode.figure3,
    "figure4": convergence.figure4,
    "table1": sizes.table1,
    "figure5": convergence.figure5,
    "figure6": fields.figure6,
    "figure7": sizes.figure7,
    "figure8": convergence.figure8,
    "figure9": sizes.figure9,
    "figure10": fields.figure10,
    "figure11": fields.figure11,
    "figure12": convergence.figure12,
    "figure13": fields.figure13,
    "figure14": convergence.figure14,
    "figure15": fields.figure15,
}
# These compare all methods seed by seed, at the rates that the searches chose.
CONVERGENCE = tuple(name for name, s in PAPER.items() if s.__module__ == convergence.__name__)
# These need no run to be drawn again. The others show fields, which no record holds.
FROM_RECORD: dict[str, Callable[[Numbers], Shown]] = {
    "figure1": lambda _: sketches.architecture(),
    "figure2": lambda _: sketches.manifolds(),
    "table1": sizes.table1_of,
    "figure7": sizes.picture7,
    "figure9": sizes.picture9,
    **dict.fromkeys(CONVERGENCE, picture),
}
# These use validation tasks.
TUNING: dict[str, Script] = {
    "tuning_meta": tuning.meta_settings,
    "tuning_rates": rates.finetune_rates,
    "tuning_burgers": rates.rates_of("burgers"),
    "tuning_laplace": rates.rates_of("laplace"),
    "tuning_maxwell": rates.rates_of("maxwell"),
    "laplace_gap": latent_gap.laplace_gap,
}


def fingerprint(plan: Plan | Comparison, is_fast: bool = False) -> Fingerprint:
    """Of a search in two rounds, this sees the first, which the second repeats for MAD-LM."""
    if isinstance(plan, Comparison):
        return fingerprint_of(plan.half(is_fast))
    return fingerprint_of(list(plan.runs)) | Fingerprint.of(plan.rules, {})


def fingerprint_today(name: str, record: Mapping[str, Any]) -> Fingerprint:
    """What the record's command would store if it were run again."""
    profile = record["profile"]
    seeds = seeds_in(record) if "--seeds" in record["command"] else usual_seeds(profile)
    script = (PAPER | TUNING)[name.removesuffix(FAST)]
    plan = script(Options(profile, record["device"], record["seed"], seeds))
    return fingerprint(plan, name.endswith(FAST))
