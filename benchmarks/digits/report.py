"""The benchmark's numbers as tables and a picture."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from mindelec_mad.plots.style import new_figure
from reproduce.record import markdown_table

_SOLVERS = {
    "mad-lm": ("MAD-LM, pre-trained", "#D55E00"),
    "random": ("Random weights, same network", "#666666"),
    "random-small": ("Random weights, default network", "#E69F00"),
    "deepxde": ("DeepXDE", "#0072B2"),
    "classical": ("Classical spectral solver", "#009E73"),
}
_LEVELS = (1e-2, 1e-3, 1e-4, 1e-5)


def own_table(numbers: dict[str, Any]) -> str:
    rows = [
        [
            name,
            f"{case['true_error']:.1e}",
            "yes" if case["converged"] else "no",
            f"{case['pretrain_seconds']:.0f} s",
            f"{case['solve_seconds']:.1f} s",
            f"{case['peak_gb']:.1f} GB",
        ]
        for name, case in numbers["own"].items()
    ]
    return markdown_table(
        ["Family", "True error", "Converged", "Pre-training", "Solve", "Memory"], rows
    )


def speed_tables(numbers: dict[str, Any]) -> str:
    times = [
        [label, *(_time_to(numbers["curves"]["by_solver"][solver], level) for level in _LEVELS)]
        for solver, (label, _) in _SOLVERS.items()
    ]
    steps = [
        [
            name,
            step["weights"],
            f"{step['ms']:.0f} ms",
            f"{step['algebra']:.0%}",
            f"{step['operator']:.0%}",
        ]
        for name, step in numbers["step"].items()
    ]
    return "\n".join(
        [
            markdown_table(["Time to an error of", *(f"{level:.0e}" for level in _LEVELS)], times),
            "One Levenberg–Marquardt step. The operator's passes are matrix products and sines.\n",
            markdown_table(
                [
                    "Problem",
                    "Weights that move",
                    "Step",
                    "Products with J, and factorisation",
                    "Operator's passes",
                ],
                steps,
            ),
        ]
    )


def _time_to(curve: list[list[float]], level: float) -> str:
    return next((f"{seconds:.2g} s" for seconds, error in curve if error <= level), "not reached")


def picture(numbers: dict[str, Any]) -> Figure:
    figure, ((axes,),) = new_figure(1, 1, width=7.5, height=5.2)
    for solver, (label, colour) in _SOLVERS.items():
        seconds, errors = np.transpose(numbers["curves"]["by_solver"][solver])
        axes.loglog(
            seconds, errors, "o" if solver == "classical" else "-", label=label, color=colour
        )
    pretraining = numbers["curves"]["pretrain_seconds"]
    axes.set(
        title=f"Burgers' equation from a sine wave (pre-training took {pretraining:.0f} s, once)",
        xlabel="seconds, without start-up",
        ylabel="relative L2 error",
        ylim=(1e-7, 2),
    )
    axes.grid(visible=True, alpha=0.3)
    figure.legend(loc="outside lower center", ncols=2)
    return figure
