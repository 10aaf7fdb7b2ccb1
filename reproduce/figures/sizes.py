"""Table 1 and figures 7 and 9: Burgers by the size of S1 and of the latent vector."""

from collections.abc import Mapping

from matplotlib import colormaps

from mindelec_mad.inputs.published import published
from mindelec_mad.plots.style import METHODS, new_figure

from ..record import markdown_table
from ..runs import Options, Run
from .plan import Drawn, Numbers, Plan, cell, first_tasks, plot_curve, score_of

S1_SIZES = (10, 50, 100, 200, 300, 400)
LATENT_SIZES = (4, 16, 32, 128, 256)
_CPU_STEPS = 300


def table1(options: Options) -> Plan:
    rows = {str(size): ("burgers", size) for size in S1_SIZES} | {
        "steep 100": ("burgers_steep", 100)
    }
    runs = {
        row: [
            options.run(
                name,
                method,
                fast=fast,
                tasks=None,
                tasks__pretrain=size,
                **options.steps(_CPU_STEPS),
            )
            for method, fast in (("pi-deeponet", False), ("mad", False), ("mad", True))
        ]
        for row, (name, size) in rows.items()
    }

    def draw() -> Drawn:
        numbers = {
            row: {
                v + ("-fast" if run.config.fast else ""): score_of(run, v)
                for run in group
                for v in run.variants
            }
            for row, group in runs.items()
        }
        config = runs["100"][1].config
        caption = (
            f"Mean relative L2 error ± 95% interval on {config.tasks.test} unseen Burgers tasks, "
            "with the paper's figure in brackets. MAD-L and MAD-LM take "
            f"{config.finetune.steps} steps of Adam; the fast columns use Levenberg–Marquardt "
            "and SOAP.\n\n"
        )
        return caption + table1_markdown(numbers), {"rows": numbers, "caption": caption}

    return Plan([run for group in runs.values() for run in group], draw)


def table1_markdown(rows: Numbers) -> str:
    header = [
        "Tasks in S1",
        "PI-DeepONet",
        "MAD-L",
        "MAD-LM",
        "MAD-L, fast (ours)",
        "MAD-LM, fast (ours)",
    ]
    lines = []
    for row, scores in rows.items():
        paper = published()["table1"].get(row, {})
        lines.append(
            [
                row,
                *(
                    cell(s) + (f" ({paper[v]:.3f})" if v in paper else "")
                    for v, s in scores.items()
                ),
            ]
        )
    return markdown_table(header, lines)


def figure7(options: Options) -> Plan:
    steps = options.steps(_CPU_STEPS)
    return _by_size(
        "tasks in S1", {n: options.run("burgers", tasks__pretrain=n, **steps) for n in S1_SIZES}
    )


def figure9(options: Options) -> Plan:
    steps = options.steps(_CPU_STEPS)
    return _by_size(
        "latent size", {n: options.run("burgers", network__latent=n, **steps) for n in LATENT_SIZES}
    )


def _by_size(what: str, runs: Mapping[int, Run]) -> Plan:
    def draw() -> Drawn:
        figure, (panels,) = new_figure(1, 2, width=5.4, height=4.0)
        numbers: Numbers = {}
        # Shades of each method's own colour.
        for axes, variant, shades in zip(
            panels, ("mad-l", "mad-lm"), ("Blues", "Oranges"), strict=True
        ):
            numbers[variant] = {}
            for k, (size, run) in enumerate(runs.items()):
                colour = colormaps[shades](0.35 + 0.65 * k / (len(runs) - 1))
                style = {"color": colour, "linestyle": ["-", "--", "-."][k % 3]}
                numbers[variant][str(size)] = plot_curve(axes, run, variant, str(size), **style)
            axes.set_title(
                f"{METHODS[variant][0]} on Burgers: {first_tasks(run.config.tasks.test)}"
            )
            axes.legend(title=what, ncols=2)
        return figure, numbers

    return Plan(runs.values(), draw)
