"""The comparisons on validation tasks that the baselines' settings in configs/ come from."""

import itertools
import math
from collections.abc import Callable, Mapping

from mindelec_mad.inputs.configs import override

from ..record import markdown_table
from ..runs import Options, Run
from .convergence import BASELINES
from .plan import Drawn, Numbers, Plan, score_of

_META_TASKS = {"burgers": 2, "laplace": 2, "maxwell": 1}
_RATE_TASKS = {"burgers": 8, "laplace": 4, "maxwell": 1}
_RATES = (1e-3, 3e-3, 1e-2, 3e-2, 1e-1)
_META = {
    "maml": [{"inner_rate": 1e-4}, {"inner_rate": 3e-3}, {"inner_rate": 3e-3, "outer_rate": 3e-3}],
    "reptile": [
        {"inner_rate": 1e-4},
        {"inner_rate": 1e-3},
        {"inner_rate": 1e-3, "outer_rate": 3e-3},
    ],
    "pi-deeponet": [{"rate": 1e-3}, {"rate": 3e-3}, {"rate": 1e-2}],
}


def meta_settings(options: Options) -> Plan:
    """Each candidate gets an eighth of the pre-training steps and a fifth of the fine-tuning."""
    runs = {}
    for name, count in _META_TASKS.items():
        for method, candidates in _META.items():
            if (name, method) == ("laplace", "pi-deeponet"):
                continue  # the paper does not run it
            base = options.run(name, method, tasks=count, tasks__split="validation").config
            shorter = {
                "pretrain.steps": base.pretrain.steps // 8,
                "finetune.steps": base.finetune.steps // 5,
                "finetune_rates": {method: 1e-3},
            }
            for candidate in candidates:
                settings = (
                    candidate if method == "pi-deeponet" else {"outer_rate": 1e-3} | candidate
                )
                config = override(base, shorter | {method.removeprefix("pi-"): settings})
                label = ", ".join(f"{key} {value:g}" for key, value in settings.items())
                runs[name, label, method] = Run(config, options.device)
    return _compare(runs, _lowest)


def finetune_rates(options: Options) -> Plan:
    """The full pre-trained models, with a third of the fine-tuning steps."""
    runs: dict[tuple[str, str, str], Run] = {}
    for name, count in _RATE_TASKS.items():
        for method in (*BASELINES, "mad"):
            base = options.run(name, method, tasks=count, tasks__split="validation")
            for rate in _RATES:
                # z alone takes far larger steps than the weights do, and so does not share theirs.
                rates = (
                    {"mad-l": 10 * rate, "mad-lm": rate / 3} if method == "mad" else {method: rate}
                )
                settings = {
                    "finetune.steps": base.config.finetune.steps // 3,
                    "finetune_rates": rates,
                }
                run = Run(override(base.config, settings), options.device)
                runs |= {(name, f"{rates[v]:.1g}", v): run for v in run.variants}
    return _compare(runs, best_stable)


def _lowest(errors: Mapping[str, float]) -> str:
    return min(errors, key=lambda label: errors[label])


def best_stable(errors: Mapping[str, float]) -> str:
    """The best of rising rates. One just under a rate that diverges may do so in a longer run."""
    risky = {low for low, high in itertools.pairwise(errors) if math.isinf(errors[high])}
    return _lowest({rate: error for rate, error in errors.items() if rate not in risky})


def _compare(
    runs: Mapping[tuple[str, str, str], Run], choose: Callable[[Mapping[str, float]], str]
) -> Plan:
    def draw() -> Drawn:
        numbers: Numbers = {}
        for (name, label, variant), run in runs.items():
            error = score_of(run, variant).get("mean_l2", math.inf)
            numbers.setdefault(name, {}).setdefault(variant, {})[label] = error
        rows = [
            [
                name,
                variant,
                choose(errors),
                "; ".join(f"{k}: {e:.2g}" for k, e in errors.items()),
            ]
            for name, variants in numbers.items()
            for variant, errors in variants.items()
        ]
        return markdown_table(
            ["Config", "Method", "Chosen", "Validation error by setting"], rows
        ), numbers

    return Plan(runs.values(), draw)
