"""The page that sets every published number and claim beside ours, made from the result files.

`python -m reproduce.verdicts` rewrites docs/results.md and the tables in other pages from
reproduce/results/.
"""

import functools
import json
import operator
import re
from pathlib import Path
from typing import Any

from mindelec_mad.inputs.configs import load_config
from mindelec_mad.inputs.published import published
from mindelec_mad.plots.style import METHODS

from . import claims, fits, headline, sweeps, trust
from .digits.report import own_table, speed_tables
from .figures import PAPER
from .figures.plan import cell
from .figures.sizes import table1_markdown
from .gallery.page import gallery_page
from .record import ROOT, markdown_table, origin
from .speed import report

RESULTS = ROOT / "reproduce" / "results"
_VERDICTS = {True: "holds", False: "**does not hold**", None: "not testable here"}


def read(folder: Path, name: str) -> dict[str, Any]:
    return json.loads((folder / f"{name}.json").read_text(encoding="utf-8"))


def results_page(folder: Path, link: str) -> str:
    """From the scripts that have results in `folder`. `link` leads there from the page."""
    results = {name: read(folder, name) for name in PAPER if (folder / f"{name}.json").exists()}
    sources = [
        [f"[{name}]({link}{name}.{'md' if name == 'table1' else 'png'})", origin(record)]
        for name, record in results.items()
    ]
    notes = {record["note"] for record in results.values()} - {""}
    if absent := [name for name in PAPER if name not in results]:
        notes.add(f"**These scripts have no results here, and no verdicts:** {', '.join(absent)}.")
    parts = [
        "# Results beside the paper's\n",
        "This page sets each number and claim of the paper beside ours. S1 is the set of tasks "
        "that a method is pre-trained on, and S2 the unseen tasks that it is scored on. "
        "[The method](method.md#baselines) describes the baselines, and *fast* marks MAD with "
        "our own optimisers in place of Adam. `reproduce/verdicts.py` generates the page from the "
        "JSON file beside each figure.\n",
        *(f"{note}\n" for note in sorted(notes)),
        markdown_table(["Result", "Made by"], sources),
        *(_table1(results["table1"]) if "table1" in results else ()),
    ]
    if rows := _error_rows(results):
        parts += [
            "## Published errors\n",
            "A published error holds if Adam reaches it or does better. A miss after fewer "
            "iterations than the paper's is not testable here. Means are over the first tasks "
            "of S2.\n",
            markdown_table(
                ["Problem", "Method", "Paper", "Ours", "Ours, fast", "Tasks", "Verdict"], rows
            ),
        ]
    parts += [
        "## Claims\n",
        "All methods share the network, batches, tasks and Adam. Unless a row names another level, "
        "iterations are counted until the mean error is down to From-Scratch's last. Under 10% "
        "is a tie, and a clear difference is a factor of two. One seed stands behind each "
        "verdict.\n",
    ]
    for title, name, judge in claims.TOPICS:
        if name in results:
            rows = [[claim, ours, _VERDICTS[holds]] for claim, ours, holds in judge(results[name])]
            parts += [f"### {title}\n", markdown_table(["The paper", "Here", "Verdict"], rows)]
    parts += [
        "## Where `cpu` departs from the paper\n",
        _departures(),
        (ROOT / "reproduce" / "choices.md").read_text(encoding="utf-8"),
    ]
    return "\n".join(parts)


def _table1(table: dict[str, Any]) -> list[str]:
    cells = [
        claims.error(table["rows"][size][variant]) <= paper[variant]
        for size, paper in published()["table1"].items()
        for variant in ("mad-l", "mad-lm")
    ]
    return [
        "## Table 1\n",
        table["caption"] + table1_markdown(table["rows"]),
        f"{sum(cells)} of the {len(cells)} MAD-L and MAD-LM cells are at or below the published "
        f"ones: {_VERDICTS[all(cells)]}.\n",
    ]


def _error_rows(results: dict[str, Any]) -> list[list[Any]]:
    errors, samples, rows = published()["errors"], published()["samples"], []
    # By label: the config, the script, the way to its scores, and the published errors.
    cases = [
        ("burgers", "burgers", "figure4", ["burgers"], errors),
        ("burgers, all of S2", "burgers", "table1", ["rows", "100"], errors),
        ("maxwell", "maxwell", "figure4", ["maxwell"], errors),
        ("maxwell", "maxwell", "figure10", ["all_of_s2"], errors),
        ("maxwell at (3, 5)", "maxwell", "figure10", [], samples),
        ("laplace", "laplace", "figure4", ["laplace"], errors),
        ("laplace, one triangle", "laplace", "figure11", [], samples),
    ]
    for label, name, script, keys, paper in cases:
        if script not in results:
            continue
        scores = functools.reduce(operator.getitem, keys, results[script])
        ours, theirs = (
            load_config(name, profile).finetune.steps
            for profile in (results[script]["profile"], "paper")
        )
        for method, figure in paper[name].items():
            if method not in scores:
                continue
            score, fast = scores[method], scores.get(f"{method}-fast")
            holds = claims.error(score) <= figure or (None if ours < theirs else False)
            count = len(score.get("per_task", ()))
            rows.append(
                [
                    label,
                    METHODS[method][0],
                    figure,
                    cell(score),
                    cell(fast) if fast else "",
                    count,
                    _VERDICTS[holds],
                ]
            )
    return rows


def _departures() -> str:
    rows = []
    for name in ("burgers", "maxwell", "laplace"):
        for profile in ("paper", "cpu"):
            config = load_config(name, profile)
            network = config.network
            stages = [
                f"{s.steps} × {sum(s.points.values())} points, {s.optimizer}"
                for s in (config.pretrain, config.finetune)
            ]
            shape = f"{len(network.input_factors)} × {network.layers} × {network.width}"
            rows.append([name, profile, shape, network.latent, *stages])
    return markdown_table(
        ["Config", "Profile", "Subnets × layers × width", "Latent", "Pre-training", "Fine-tuning"],
        rows,
    )


def generated_docs() -> dict[Path, str]:
    """What each page should hold. A block between <!-- NAME --> and <!-- /NAME --> is replaced."""
    speed, main = read(RESULTS, "speed"), read(RESULTS, "headline")
    suite, digits = read(RESULTS, "trust"), read(RESULTS, "digits")
    blocks = {
        "training": f"{headline.training_table(main)}\n{origin(main)}\n",
        "solving": f"{headline.solving_table(main)}\n{origin(main)}\n",
        "speed": f"{origin(speed)}\n\n{report.tables(speed)}",
        "trust": f"{trust.table(suite['families'])}\n{origin(suite)}\n",
        "own": f"{own_table(digits)}\n{origin(digits)}\n",
        "digits": f"{origin(digits)}\n\n{speed_tables(digits)}",
    }
    for name, table in (("fits", fits.table), ("sweeps", sweeps.tables)):
        blocks[name] = f"{table(record := read(RESULTS, name))}\n{origin(record)}\n"
    pages = {ROOT / "docs" / "results.md": results_page(RESULTS, link="../reproduce/results/")}
    pages[ROOT / "docs" / "gallery.md"] = gallery_page(read(RESULTS, "gallery"))
    for path in {ROOT / "README.md", *(ROOT / "docs").glob("*.md")} - pages.keys():
        text = path.read_text(encoding="utf-8")
        pages[path] = re.sub(
            r"(?s)<!-- (\w+) -->.*?<!-- /\1 -->",
            lambda m: f"<!-- {m[1]} -->\n{blocks[m[1]]}<!-- /{m[1]} -->",
            text,
        )
    return pages


if __name__ == "__main__":
    for page, content in generated_docs().items():
        page.write_text(content, encoding="utf-8")
