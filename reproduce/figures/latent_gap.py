"""What limits MAD-L under Adam on Laplace: the model, the points, the iterations or the rate."""

from typing import Any

from mindelec_mad.inputs.published import published

from ..record import markdown_table
from ..runs import Options, Run
from .plan import Comparison, Numbers, cell, score_of

_TASKS = 3


def laplace_gap(options: Options) -> Comparison:
    """One pre-trained model, on validation tasks. Each row changes one thing from one above it."""

    def mad_l(*, fast: bool = False, **settings: Any) -> Run:
        run = options.run("laplace", fast=fast, tasks=_TASKS, tasks__split="validation", **settings)
        return Run(run.config, options.device, "mad-l")

    tuned = mad_l().config
    stage = tuned.finetune
    lower_rate: dict[str, Any] = {"finetune_rates.mad-l": tuned.finetune_for("mad-l").rate / 10}
    more_points = {term: 4 * count for term, count in stage.points.items()}
    runs = {
        "Adam, tuned for accuracy": mad_l(),
        "Adam, more points": mad_l(finetune__points=more_points),
        "Adam, more iterations": mad_l(finetune__steps=5 * stage.steps // 2),
        "Adam, far more iterations": mad_l(finetune__steps=10 * stage.steps),
        "The same at a tenth of the rate": mad_l(finetune__steps=10 * stage.steps, **lower_rate),
        "Levenberg–Marquardt": mad_l(fast=True),
    }

    def row(run: Run) -> Numbers:
        used = run.config.fast.latent if run.config.fast else run.config.finetune
        return {"steps": used.steps, "points": sum(used.points.values())} | score_of(run, "mad-l")

    def numbers(is_fast: bool) -> Numbers:
        return {"rows": {label: row(run) for label, run in runs.items() if run.is_fast == is_fast}}

    return Comparison(list(runs.values()), numbers, _table)


def _table(both: Numbers) -> str:
    paper = published()["errors"]["laplace"]["mad-l"]
    header = ["MAD-L by", "Iterations", "Points", f"Error (the paper has {paper})"]
    rows = [[label, r["steps"], r["points"], cell(r)] for label, r in both["rows"].items()]
    return markdown_table(header, rows)
