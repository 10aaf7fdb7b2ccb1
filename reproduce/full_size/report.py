"""The table and the pictures of the runs at full size, from their records alone."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from mindelec_mad.inputs.published import published
from mindelec_mad.plots.style import METHODS, new_figure

from ..counting import counts
from ..figures.plan import Numbers, cell
from ..figures.seeds import method_style, plot_seeds, stretch_early_steps
from ..output import Picture, Table, legend_above, lettered
from .case import PRETRAINING, Case

_COLUMNS = 3
_CURVES = (
    "Lines are means over the tasks, and bands their 95% intervals. Dashed levels are the paper's "
    "final errors. The iterations' axis is linear up to 10, and logarithmic beyond."
)


def table(records: Sequence[Numbers]) -> Table:
    header = ["Problem", "Stage", "Iterations", "Tasks", "Error", "The paper's"]
    header += ["Iterations to the level", "Hours"]
    stretches = (s for r in records for piece in r["pieces"].values() for s in piece["time"])
    hardware = dict.fromkeys(stretch["hardware"] for stretch in stretches)
    machines = {machine: chr(ord("A") + k) for k, machine in enumerate(hardware)}
    caption = (
        "Mean relative L2 error ± 95% interval, beside the paper's. On Burgers and Laplace the "
        "paper has 50 tasks. On Maxwell its MAD-L and MAD-LM are those of the medium (3, 5), and "
        "its From-Scratch is a mean over five media. The level is the error of the paper's "
        "From-Scratch. Hours are those of the training steps on all the tasks, by the clock."
    )
    caption += "".join(f" Machine {letter}: {machine}." for machine, letter in machines.items())
    # Records that share a model have the same row for its pre-training.
    rows = dict.fromkeys(row for record in records for row in _rows(record, machines))
    return Table(header, [list(row) for row in rows], caption)


def errors(records: Sequence[Numbers]) -> dict[str, dict[str, str]]:
    """The mean errors of the whole runs on S2, by config and method."""
    return {
        case.config: {name: f"{score['mean_l2']:.2g}" for name, score in _methods(record).items()}
        for record in records
        if (case := Case(**record["case"])) == Case(config=case.config)
    }


def picture(records: Sequence[Numbers]) -> Picture | None:
    """The curves on S2. Those on validation tasks, and pre-training's losses, come second."""
    tuned = [record for record in records if _methods(record)]
    first = [record for record in tuned if record["case"]["split"] == "test"] or tuned
    if not first:
        return None
    models = {
        r["pieces"][PRETRAINING]["weights_sha256"]: r for r in records if PRETRAINING in r["pieces"]
    }
    panels = [partial(_losses, record) for record in models.values()]
    panels += [partial(_curves, record) for record in tuned if record not in first]
    further = None
    if panels:
        caption = "Pre-training's loss terms, each before its weight. "
        further = Picture(_figure(panels), caption + _CURVES * (len(tuned) > len(first)))
    return Picture(_figure([partial(_curves, record) for record in first]), _CURVES, further)


def _papers_errors(record: Numbers) -> dict[str, float]:
    family = Case(**record["case"]).family
    return published()["errors"][family] | (
        published()["samples"][family] if "medium" in record else {}
    )


def _methods(record: Numbers) -> Numbers:
    return {name: score for name, score in record["pieces"].items() if name != PRETRAINING}


def _title(record: Numbers, with_tasks: bool = True) -> list[str]:
    case = Case(**record["case"])
    words = [case.family.capitalize()]
    if with_tasks and "medium" in record:
        words[0] += " at ({:.3g}, {:.3g})".format(*record["medium"])
    words += ["validation"] * (with_tasks and case.split == "validation")
    words += [f"rate {case.rate:g}"] if with_tasks and case.rate else []
    words += ["MindElec's settings"] * (case.config != case.family)
    words += [f"seed {case.seed}"] * bool(case.seed)
    if case.share != 1:
        words.append(f"{100 * case.share:g}% of the pre-training")
    return words


def _rows(record: Numbers, machines: Mapping[str, str]) -> Iterator[tuple[str, ...]]:
    for name, piece in record["pieces"].items():
        seconds: dict[str, float] = {}
        for stretch in piece["time"]:
            seconds[stretch["hardware"]] = seconds.get(stretch["hardware"], 0) + stretch["seconds"]
        hours = ", ".join(f"{span / 3600:.2f} on {machines[m]}" for m, span in seconds.items())
        if name == PRETRAINING:
            cells = ["Pre-training", piece["steps"][-1], "S1", "", "", ""]
        else:
            steps = piece["curve"]["steps"][-1] if "curve" in piece else ""
            tasks = len(piece.get("per_task", ())) or ""
            cells = [METHODS[name][0], steps, tasks, cell(piece), _papers_errors(record)[name]]
            cells.append(_iterations(piece, _papers_errors(record)["from-scratch"]))
        yield ", ".join(_title(record, with_tasks=name != PRETRAINING)), *map(str, cells), hours


def _iterations(score: Numbers, level: float) -> str:
    """The mean over the tasks, counted as in the comparisons."""
    found = counts(score, level)
    if missed := int(np.isinf(found).sum()):
        return "never" + f" in {missed} of {len(found)} tasks" * (missed < len(found))
    return f"{found.mean():.0f}"


def _figure(panels: Sequence[partial[None]]) -> Figure:
    columns = min(_COLUMNS, len(panels))
    rows = math.ceil(len(panels) / columns)
    figure, grid = new_figure(rows, columns, width=max(3.5, 6 / columns), height=3.5)
    for draw, axes in zip(panels, grid.flat, strict=False):
        draw(axes)
    for axes in grid.flat[len(panels) :]:
        axes.remove()
    if len(panels) > 1:
        lettered(figure.axes)
    legend_above(figure, [axes for axes in figure.axes if not axes.get_legend()])
    return figure


def _set_title(axes: Any, words: Sequence[str]) -> None:
    lines = [", ".join(words[k : k + 2]) for k in range(0, len(words), 2)]
    axes.set_title(",\n".join(lines))


def _curves(record: Numbers, axes: Any) -> None:
    levels = {name: _papers_errors(record)[name] for name in _methods(record)}
    for k, (name, score) in enumerate(_methods(record).items()):
        plot_seeds(axes, [score], METHODS[name][0], **method_style(name))
        # Levels that coincide take turns.
        dashes = (4 * k, (4, 8))
        axes.axhline(levels[name], color=METHODS[name][1], linestyle=dashes, linewidth=1.3)
    axes.margins(x=0)
    stretch_early_steps(axes)
    _set_title(axes, _title(record))


def _losses(record: Numbers, axes: Any) -> None:
    piece = record["pieces"][PRETRAINING]
    for term, values in piece["losses"].items():
        axes.plot(piece["steps"], values, label=term)
    axes.set(xlabel="iterations", ylabel="mean square residual", yscale="log")
    axes.grid(visible=True, alpha=0.3)
    axes.locator_params(axis="x", nbins=4)
    axes.legend(fontsize="small")
    _set_title(axes, _title(record, with_tasks=False))
