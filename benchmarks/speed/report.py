"""The benchmark's numbers as tables and a picture."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from mindelec_mad.plots.style import METHODS, new_figure
from reproduce.record import markdown_table

SIDES = {
    "fused": "fused",
    "portable": "portable",
    "nested": "nested ms.grad",
    "pytorch": "PyTorch",
    "jax": "JAX",
}
SOLVERS = {"mad-l": "MAD-L", "mad-lm": "MAD-LM", "deepxde": "DeepXDE", "classical": "classical"}


def mean_seconds(results: list[dict[str, float]]) -> float:
    return float(np.mean([result["seconds"] for result in results]))


def tables(numbers: dict[str, Any]) -> str:
    rate, step_rows = numbers["matrix_product_gflops"], []
    for family, ms in numbers["step_ms"].items():
        ours = numbers["gflops"][family]["fused"]
        cells = [f"{ms[side]:.0f} ({numbers['gflops'][family][side]:.0f})" for side in SIDES]
        ratios = [
            f"{min(ms['pytorch'], ms['jax']) / ms['fused']:.1f}×",
            f"{ms['nested'] / ms['fused']:.1f}×",
        ]
        step_rows.append([family, *cells, *ratios, f"{ours / rate:.0%}"])

    solve_rows, winners = [], []
    for family, solving in numbers["solving"].items():
        tasks = solving["tasks"]
        seconds = {solver: mean_seconds(results) for solver, results in tasks.items()}
        cells = [_solver_cell(tasks.get(solver), solving["target"]) for solver in SOLVERS]
        paid = [_break_even(solving, seconds, rival) for rival in ("deepxde", "classical")]
        once = [f"{solving['pretrain_seconds']:.0f}", f"{solving['compile_seconds']:.1f}"]
        solve_rows.append([family, solving["target"], *cells, *once, *paid])
        reached = [s for s in tasks if all(r["error"] <= solving["target"] for r in tasks[s])]
        fastest = SOLVERS[min(reached, key=seconds.__getitem__)] if reached else "none"
        winners.append(f"{family}: {fastest}")

    shares = [
        [name, f"{s['step_ms']:.1f}", f"{s['outside_graph']:.0%}"]
        for name, s in numbers["training_step"].items()
    ]
    return "\n".join(
        [
            "Loss and all gradients on the paper's networks at 8192 points, in ms (GFLOP/s). "
            f"This machine's matrix products run at {rate:.0f} GFLOP/s.\n",
            markdown_table(
                [
                    "Network",
                    *SIDES.values(),
                    "Against best peer",
                    "Against nested",
                    "Share of the matrix-product peak",
                ],
                step_rows,
            ),
            "Mean seconds to the paper's MAD-LM error on unseen tasks. The last two columns give "
            "the number of tasks after which pre-training and compilation have paid for "
            "themselves.\n",
            markdown_table(
                [
                    "Family",
                    "Error",
                    *SOLVERS.values(),
                    "Pre-training",
                    "Compilation",
                    "Against DeepXDE",
                    "Against classical",
                ],
                solve_rows,
            ),
            f"Fastest without a miss, pre-training apart: {'; '.join(winners)}. "
            f"Counting pre-training, a classical solver wins {_classical_wins(numbers)} of these "
            f"{len(winners)} small problems.\n",
            markdown_table(
                ["`cpu` pre-training step", "ms", "Sampling, optimiser and Python"], shares
            ),
            f"Ten times the points cost {numbers['growth']['points']:.1f} times the time, and "
            f"ten times the tasks {numbers['growth']['tasks']:.1f} times.\n",
        ]
    )


def _solver_cell(results: list[dict[str, float]] | None, target: float) -> str:
    if results is None:
        return "not run"
    missed = sum(result["error"] > target for result in results)
    return f"{mean_seconds(results):.2g}" + (
        f" ({missed} of {len(results)} missed)" if missed else ""
    )


def _break_even(solving: dict[str, Any], seconds: dict[str, float], rival: str) -> str:
    if rival not in seconds:
        return "not run"
    saving = seconds[rival] - seconds["mad-lm"]
    once = solving["pretrain_seconds"] + solving["compile_seconds"]
    return f"{np.ceil(once / saving):.0f}" if saving > 0 else "never"


def _classical_wins(numbers: dict[str, Any]) -> int:
    return sum(
        mean_seconds(s["tasks"]["classical"]) < s["pretrain_seconds"]
        for s in numbers["solving"].values()
    )


def picture(numbers: dict[str, Any]) -> Figure:
    figure, ((left, right),) = new_figure(1, 2, width=5.8, height=4.0)
    _bars(left, numbers["step_ms"], SIDES, ["#000000", "#999999", "#56B4E9", "#E69F00", "#009E73"])
    left.set(title="One step on the paper's networks", ylabel="ms")
    seconds = {
        family: {solver: mean_seconds(results) for solver, results in solving["tasks"].items()}
        for family, solving in numbers["solving"].items()
    }
    _bars(
        right, seconds, SOLVERS, [METHODS["mad-l"][1], METHODS["mad-lm"][1], "#CC79A7", "#666666"]
    )
    right.set(
        title="To the paper's error, pre-training apart", ylabel="seconds a task", yscale="log"
    )
    return figure


def _bars(
    axes: Any, values: dict[str, dict[str, float]], labels: dict[str, str], colours: list[str]
) -> None:
    places, width = np.arange(len(values)), 0.8 / len(labels)
    for k, (side, label) in enumerate(labels.items()):
        heights = [by_side.get(side, np.nan) for by_side in values.values()]
        axes.bar(places - 0.4 + (k + 0.5) * width, heights, width, label=label, color=colours[k])
    axes.set_xticks(places, list(values))
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.08), ncols=5, fontsize="small")
