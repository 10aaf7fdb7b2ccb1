"""The comparison on validation tasks that the baselines' pre-training settings come from."""

import math
from collections.abc import Mapping

from mindelec_mad.inputs.configs import override

from ..chosen_rates import Rates
from ..record import markdown_table
from ..runs import Options, Run
from .plan import Drawn, Numbers, Plan, score_of

_META_TASKS = {"burgers": 2, "laplace": 2, "maxwell": 1}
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
                **Rates(1e-3).overrides(method),
            }
            for candidate in candidates:
                settings = (
                    candidate if method == "pi-deeponet" else {"outer_rate": 1e-3} | candidate
                )
                config = override(base, shorter | {method.removeprefix("pi-"): settings})
                label = ", ".join(f"{key} {value:g}" for key, value in settings.items())
                runs[name, label, method] = Run(config, options.device)
    return _compare(runs)


def _compare(runs: Mapping[tuple[str, str, str], Run]) -> Plan:
    def draw() -> Drawn:
        numbers: Numbers = {}
        for (name, label, variant), run in runs.items():
            error = score_of(run, variant).get("mean_l2", math.inf)
            numbers.setdefault(name, {}).setdefault(variant, {})[label] = error
        rows = [
            [
                name,
                variant,
                min(errors, key=errors.get),
                "; ".join(f"{k}: {e:.2g}" for k, e in errors.items()),
            ]
            for name, variants in numbers.items()
            for variant, errors in variants.items()
        ]
        return markdown_table(
            ["Config", "Method", "Chosen", "Validation error by setting"], rows
        ), numbers

    return Plan(runs.values(), draw)
