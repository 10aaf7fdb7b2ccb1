"""The search for every method's fine-tuning rates, on validation tasks."""

import dataclasses
import math
from collections.abc import Callable, Collection, Mapping

import numpy as np

from mindelec_mad.inputs.configs import override
from mindelec_mad.plots.style import METHODS

from .. import judging, protocol
from ..chosen_rates import TUNED_ON, Rates
from ..counting import counts, length
from ..record import markdown_table
from ..runs import Options, Run
from .plan import Drawn, Numbers, Plan, curve_of

_PUBLISHED = (Rates(1e-3), Rates(1e-4))
_RATES = (3e-4, 1e-3, 3e-3, 1e-2, 3e-2)
_LATENT_RATES = (1e-2, 3e-2, 1e-1, 3e-1, 1.0)  # z alone takes far larger steps than the weights
_WARM_UPS = (0, 10, 100)
_MOST_RISE = protocol.MOST_RISE / 1.2  # a margin, since other tasks will rise otherwise

Search = Mapping[Rates, Run]


def rates_of(family: str) -> Callable[[Options], Plan]:
    """The search for one family alone."""
    names = [name for name in TUNED_ON if protocol.family_of(name) == family]
    return lambda options: finetune_rates(options, names)


def finetune_rates(options: Options, names: Collection[str] = TUNED_ON) -> Plan:
    """MAD-LM comes second, since its z gets the rate that MAD-L does best with for that aim."""
    searches: dict[tuple[str, str, str], Search] = {}

    def add(name: str, variant: str, setting: str, latent_rate: float | None = None) -> None:
        method = "mad" if variant.startswith("mad") else variant
        is_published = setting == "published"
        shared = protocol.conditions(name, setting, options.profile)
        base = options.run(name, method, tasks=TUNED_ON[name], tasks__split="validation", **shared)
        rates = _LATENT_RATES if variant == "mad-l" else _RATES
        grid = [Rates(rate, warm_up, latent_rate) for warm_up in _WARM_UPS for rate in rates]
        searches[name, setting, variant] = {
            each: Run(override(base.config, each.overrides(variant)), options.device, variant)
            for each in (_PUBLISHED if is_published else grid)
        }

    def scores(name: str, setting: str, variant: str) -> dict[Rates, Numbers]:
        return {r: curve_of(run, variant) for r, run in searches[name, setting, variant].items()}

    def plan(draw: Callable[[], Drawn | Plan]) -> Plan:
        runs = [run for search in searches.values() for run in search.values()]
        levels = [protocol.level(name) for name in names]
        return Plan(runs, draw, {"levels": levels, "choice of rates": _choices()})

    def with_the_weights() -> Plan:
        for name in names:
            for setting in protocol.SETTINGS:
                z = choose(scores(name, setting, "mad-l"), setting, protocol.level(name)).rate
                add(name, "mad-lm", setting, z)
        return plan(lambda: _report({key: scores(*key) for key in sorted(searches)}))

    for name in names:
        for setting in protocol.SETTINGS:
            for variant in (*protocol.BASELINES, "mad-l"):
                add(name, variant, setting)
    return plan(with_the_weights)


def choose(scores: Mapping[Rates, Numbers], setting: str, level: float) -> Rates:
    """A setting at the edge of divergence is passed over, since other tasks may diverge at it."""

    def is_risky(rates: Rates) -> bool:
        higher = min((r.rate for r in scores if r.rate > rates.rate), default=None)
        own, above = (
            {r.warm_up for r in scores if r.rate == rate and "diverged" in scores[r]}
            for rate in (rates.rate, higher)
        )
        return bool(own) or rates.warm_up in above or len(above) > len(_WARM_UPS) / 2

    def rank(rates: Rates) -> tuple[float, ...]:
        score = scores[rates]
        first = {
            "published": 0.0,
            "speed": _iterations(score, level),
            "accuracy": max(judging.rise(score), _MOST_RISE),
        }
        return "diverged" in score, is_risky(rates), first[setting], judging.error(score)

    return min(scores, key=rank)


def _iterations(score: Numbers, level: float) -> float:
    """The mean that the verdicts compare, and infinite where no task arrives."""
    found = counts(score, level)
    return math.inf if np.isinf(found).all() else float(np.clip(found, 1, length(score)).mean())


def _choices() -> list[str]:
    """What `choose` picks among made-up curves, so that a change to its rules dates a search."""
    rng, steps = np.random.default_rng(0), list(range(0, 100, 10))

    def made_up() -> Numbers:
        mean = np.exp(np.cumsum(rng.normal(-0.4, 0.6, len(steps)))).tolist()
        score = {"mean_l2": mean[-1], "curve": {"steps": steps, "mean": mean}}
        return {"diverged": ""} if rng.random() < 0.1 else score

    searches = [{Rates(r, w): made_up() for r in _RATES for w in _WARM_UPS} for _ in range(30)]
    return [str(choose(each, aim, 0.05)) for each in searches for aim in protocol.SETTINGS]


def _report(searches: Mapping[tuple[str, str, str], Mapping[Rates, Numbers]]) -> Drawn:
    numbers: Numbers = {"chosen": {}, "tried": {}}
    rows = []
    for (name, setting, variant), scores in searches.items():
        level = protocol.level(name)
        tried = {
            str(rates): [_iterations(s, level), judging.error(s), judging.rise(s)]
            for rates, s in scores.items()
        }
        best = choose(scores, setting, level)
        for key, value in (("chosen", dataclasses.asdict(best)), ("tried", tried)):
            numbers[key].setdefault(name, {}).setdefault(setting, {})[variant] = value
        steps, error, rise = tried[str(best)]
        count = f"{steps:.0f}" if math.isfinite(steps) else "never"
        rows.append(
            [name, setting, METHODS[variant][0], best, count, f"{error:.2g}", f"{rise:.2g}"]
        )
    header = ["Config", "Setting", "Method", "Chosen", "Iterations", "Final error", "Highest rise"]
    return markdown_table(header, rows), numbers
