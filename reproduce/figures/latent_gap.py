"""What limits MAD-L under Adam on Laplace: the model, the points, the iterations or the rate."""

from typing import Any

from mindelec_mad.inputs.published import published

from ..record import markdown_table
from ..runs import Options, Run
from .plan import Drawn, Plan, cell, score_of

_TASKS = 3


def laplace_gap(options: Options) -> Plan:
    """One pre-trained model, on validation tasks. Each row changes one thing from one above it."""

    def mad_l(*, fast: bool = False, **settings: Any) -> Run:
        run = options.run("laplace", fast=fast, tasks=_TASKS, tasks__split="validation", **settings)
        return Run(run.config, options.device, "mad-l")

    bundled = mad_l().config
    stage = bundled.finetune
    lower_rate: dict[str, Any] = {"finetune_rates.mad-l": bundled.finetune_for("mad-l").rate / 10}
    more_points = {term: 4 * count for term, count in stage.points.items()}
    runs = {
        "Adam, as bundled": mad_l(),
        "Adam, more points": mad_l(finetune__points=more_points),
        "Adam, more iterations": mad_l(finetune__steps=5 * stage.steps // 2),
        "Adam, far more iterations": mad_l(finetune__steps=10 * stage.steps),
        "The same at a tenth of the rate": mad_l(finetune__steps=10 * stage.steps, **lower_rate),
        "Levenberg–Marquardt": mad_l(fast=True),
    }

    def draw() -> Drawn:
        numbers, rows = {}, []
        for label, run in runs.items():
            used = run.config.fast.latent if run.config.fast else run.config.finetune
            size = {"steps": used.steps, "points": sum(used.points.values())}
            numbers[label] = size | score_of(run, "mad-l")
            rows.append([label, *size.values(), cell(numbers[label])])
        paper = published()["errors"]["laplace"]["mad-l"]
        header = ["MAD-L by", "Iterations", "Points", f"Error (the paper has {paper})"]
        return markdown_table(header, rows), {"rows": numbers}

    return Plan(runs.values(), draw)
