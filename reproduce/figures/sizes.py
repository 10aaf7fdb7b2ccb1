"""Table 1 and figures 7 and 9: Burgers by the size of S1 and of the latent vector."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from mindelec_mad.experiment.choice import NAMES
from mindelec_mad.inputs.configs import load_config
from mindelec_mad.inputs.published import published
from mindelec_mad.plots.style import METHODS, new_figure

from ..output import Picture, Table, legend_above, lettered
from ..runs import Options, Run
from .plan import Comparison, Drawn, Numbers, Plan, cell, curve_of, score_of
from .seeds import plot_seeds, sample_of

S1_SIZES = (10, 50, 100, 200, 300, 400)
LATENT_SIZES = (4, 16, 32, 128, 256)
_CPU_STEPS = 300
_COLOURS = ("#000000", "#E69F00", "#56B4E9", "#009E73", "#D55E00", "#CC79A7")  # Okabe and Ito's


def table1(options: Options) -> Comparison:
    rows = {str(size): ("burgers", size) for size in S1_SIZES} | {
        "steep 100": ("burgers_steep", 100)
    }

    def columns(name: str, size: int) -> list[Run]:
        settings: Numbers = options.steps(_CPU_STEPS) | {"tasks": None, "tasks__pretrain": size}
        by_adam = [options.run(name, method, **settings) for method in ("pi-deeponet", "mad")]
        return [*by_adam, options.run(name, fast=True, **settings)]

    runs = {row: columns(name, size) for row, (name, size) in rows.items()}

    def numbers(is_fast: bool) -> Numbers:
        scores = {
            row: {
                variant + "-fast" * is_fast: score_of(run, variant)
                for run in group
                if run.is_fast == is_fast
                for variant in run.variants
            }
            for row, group in runs.items()
        }
        config = runs["100"][1].config
        caption = (
            f"Mean relative L2 error ± 95% interval on {config.tasks.test} unseen Burgers tasks, "
            "with the paper's figure in brackets. MAD-L and MAD-LM take "
            f"{config.finetune.steps} steps of Adam; the fast columns use Levenberg–Marquardt.\n\n"
        )
        return {"rows": scores} if is_fast else {"rows": scores, "caption": caption}

    return Comparison([run for group in runs.values() for run in group], numbers, table1_of)


def table1_of(record: Mapping[str, Any]) -> Table:
    header = [
        "Tasks in S1",
        "PI-DeepONet",
        "MAD-L",
        "MAD-LM",
        "MAD-L, fast (ours)",
        "MAD-LM, fast (ours)",
    ]
    lines = []
    for row, scores in record["rows"].items():
        paper = published()["table1"].get(row, {})
        cells = (cell(s) + (f" ({paper[v]:.3f})" if v in paper else "") for v, s in scores.items())
        lines.append([row, *cells])
    sentences = [
        record["caption"].strip(),
        "The last row has the steep reading of the random field.",
    ]
    return Table(header, lines, " ".join([*sentences, *_departures(record["profile"])]))


def _departures(profile: str) -> list[str]:
    """Where Burgers' networks and their pre-training are not the paper's, a sentence on each."""
    ours, papers = load_config("burgers", profile), load_config("burgers", "paper")
    sentences = []
    if (ours.network.width, ours.network.latent) != (papers.network.width, papers.network.latent):
        share = ours.network.width / papers.network.width
        sentences.append(
            f"The networks have {'half' if share == 0.5 else f'{share:.0%} of'} the paper's width "
            f"({ours.network.width} against {papers.network.width}), and a latent vector of "
            f"{ours.network.latent} against {papers.network.latent}."
        )
    if ours.pretrain != papers.pretrain:
        own, theirs = (
            f"{config.pretrain.steps} steps of {NAMES[config.pretrain.optimizer]}"
            for config in (ours, papers)
        )
        sentences.append(f"They are pre-trained by {own}, where the paper takes {theirs}.")
    return sentences


def figure7(options: Options) -> Plan:
    """PI-DeepONet is scored beside it, so that Table 1's claims have several seeds."""
    return _by_size(options, picture7, "tasks.pretrain", S1_SIZES, ("mad", "pi-deeponet"))


def figure9(options: Options) -> Plan:
    return _by_size(options, picture9, "network.latent", LATENT_SIZES, ("mad",))


def picture7(record: Numbers) -> Picture:
    return _picture(record["trials"], "tasks in S1")


def picture9(record: Numbers) -> Picture:
    return _picture(record["trials"], "length of the latent vector")


def _by_size(
    options: Options,
    picture: Callable[[Numbers], Picture],
    key: str,
    sizes: Sequence[int],
    methods: Sequence[str],
) -> Plan:
    settings: dict[int, Numbers] = {n: options.steps(_CPU_STEPS) | {key: n} for n in sizes}
    runs = [
        [(n, seed.run("burgers", m, **settings[n])) for n in sizes for m in methods]
        for seed in options.each_seed()
    ]

    def draw() -> Drawn:
        trials = [_by_variant(seed) for seed in runs]
        numbers = trials[0] | {"trials": trials}
        return picture(numbers), numbers

    return Plan([run for seed in runs for _, run in seed], draw)


def _picture(trials: Sequence[Numbers], what: str) -> Picture:
    figure, (panels,) = new_figure(1, 2, width=4.4, height=3.6)
    for axes, variant in zip(panels, ("mad-l", "mad-lm"), strict=True):
        for size, colour in zip(trials[0][variant], _COLOURS, strict=False):
            plot_seeds(axes, [trial[variant][size] for trial in trials], size, color=colour)
        axes.set_title(METHODS[variant][0])
        axes.margins(x=0)
    panels[1].set_ylabel("")
    lettered(panels)
    legend_above(figure, panels, what)
    tasks = max(len(score.get("per_task", ())) for score in trials[0]["mad-l"].values())
    caption = (
        f"Burgers' equation: {sample_of(tasks, len(trials))}, under Adam. Lines are means over "
        "tasks and seeds, and bands their 95% intervals."
    )
    return Picture(figure, caption)


def _by_variant(runs: Sequence[tuple[int, Run]]) -> Numbers:
    numbers: Numbers = {}
    for size, run in runs:
        for variant in run.variants:
            numbers.setdefault(variant, {})[str(size)] = curve_of(run, variant)
    return numbers
