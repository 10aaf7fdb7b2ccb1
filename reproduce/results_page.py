"""The page that sets every published number and claim beside ours, made from the result files."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from mindelec_mad.inputs.configs import load_config
from mindelec_mad.inputs.published import published
from mindelec_mad.plots.style import METHODS

from . import claims
from .claims import Claim, Record
from .figures import PAPER
from .figures.plan import cell
from .figures.sizes import table1_markdown
from .judging import Finding, Verdict, below, error, spread
from .protocol import SEEDS
from .record import markdown_table, origin, seeds_in

Results = dict[str, Record]

_COMPARISONS = {"as_published": "With the paper's rates", "tuned": "Tuned alike"}
_OPENINGS = {"as_published": "With the paper's rates", "tuned": "With every method tuned alike"}
_PREDICATES = {
    Verdict.HOLDS: ("holds", "hold"),
    Verdict.FAILS: ("does not hold", "do not hold"),
    Verdict.UNDECIDED: ("is undecided", "are undecided"),
    Verdict.NOT_TESTABLE: ("is not testable here", "are not testable here"),
}
_PROBLEMS = {
    "burgers": "Burgers",
    "burgers_steep": "Steep Burgers",
    "maxwell": "Maxwell",
    "laplace": "Laplace",
}


def read(folder: Path, name: str) -> dict[str, Any]:
    return json.loads((folder / f"{name}.json").read_text(encoding="utf-8"))


def read_all(folder: Path) -> Results:
    return {name: read(folder, name) for name in PAPER if (folder / f"{name}.json").exists()}


def results_page(folder: Path, link: str) -> str:
    """From the scripts that have results in `folder`. `link` leads there from the page."""
    results = read_all(folder)
    notes = {record["note"] for record in results.values()} - {""}
    if absent := [name for name in PAPER if name not in results]:
        notes.add(f"**These scripts have no results here, and no verdicts:** {', '.join(absent)}.")
    parts = [
        "# Results beside the paper's\n",
        f"{summary(results)}\n",
        *(f"{note}\n" for note in sorted(notes)),
        "[The protocol](protocol.md) has the rules behind the verdicts, and every departure from "
        "the paper. S1 is the set of tasks that a method is pre-trained on, and S2 the unseen "
        "tasks that it is scored on. [The method](method.md#baselines) describes the baselines, "
        "and *fast* marks MAD with our own optimisers in place of Adam. A number with two more "
        "in brackets is the median of the seeds, with their range.\n",
        "## Claims\n",
    ]
    for title, found in _claims(results).items():
        rows = [[c.words, _cell(c.as_published), _cell(c.tuned)] for c in found]
        parts += [f"### {title}\n", markdown_table(["The paper", *_COMPARISONS.values()], rows)]
    if rows := [*_error_rows(results), *_single_rows(results)]:
        header = ["Problem", "Method", "Paper", *_COMPARISONS.values(), "Fast"]
        parts += [
            "## Published errors\n",
            "A published error holds if Adam reaches it or does better. A miss after fewer "
            "iterations than the paper's is not testable here. The last rows are single tasks "
            "under one seed, and have no verdict.\n",
            markdown_table(header, rows),
        ]
    if "table1" in results:
        parts += _table1(results["table1"])
    sources = [
        [f"[{name}]({link}{name}.{'md' if name == 'table1' else 'png'})", origin(record)]
        for name, record in results.items()
    ]
    parts += [
        "## The figures\n",
        "`python -m reproduce.verdicts` generates this page from the JSON file beside each.\n",
        markdown_table(["Result", "Made by"], sources),
    ]
    return "\n".join(parts)


def summary(results: Results) -> str:
    """The verdicts in a few sentences."""
    scripts = {name for _, name, _ in claims.TOPICS}
    short = [k for k, record in results.items() if k in scripts and seeds_in(record) < SEEDS]
    topics, sentences = _claims({k: r for k, r in results.items() if k not in short}), []
    for side, opening in _OPENINGS.items():
        found = [getattr(claim, side) for each in topics.values() for claim in each]
        counts = Counter(finding.verdict for finding in found if finding)
        if counts:
            tally = _listed([_counted(counts[v], v) for v in Verdict if counts[v]])
            sentences.append(f"{opening}, {tally}.")
    for title, each in topics.items():
        for claim in (c for c in each if c.words == claims.SHARE):
            sides = [
                f"{_PREDICATES[finding.verdict][0]} {opening.lower()}"
                for side, opening in _OPENINGS.items()
                if (finding := getattr(claim, side))
            ]
            sentences.append(f"On {title}, the claim that {claim.words} {_listed(sides)}.")
    if short:
        sentences.append(
            f"**The claims that rest on {_figures(short)} are undecided, because the protocol asks "
            f"for {SEEDS} seeds and those results have fewer.**"
        )
    if early := [name for name in short if "trials" not in results[name]]:
        sentences.append(f"In {_figures(early)}, the rates also first undo a pre-trained start.")
    return " ".join(sentences)


def adam_errors(results: Results) -> dict[str, dict[str, str]]:
    """By config and variant, the error under the bundled config."""
    found = {}
    for name in _PROBLEMS:
        if seeds := claims.seeds_of(results["figure4"], name, "accuracy"):
            found[name] = {v: f"{np.mean([error(s[v]) for s in seeds]):.2g}" for v in claims.MAD}
    steep = results["table1"]["rows"]["steep 100"]
    return {"burgers_steep": {v: f"{error(steep[v]):.2g}" for v in claims.MAD}} | found


def _claims(results: Results) -> dict[str, list[Claim]]:
    topics = {
        title: [claim for claim in judge(results[name]) if claim.as_published or claim.tuned]
        for title, name, judge in claims.TOPICS
        if name in results
    }
    return {title: found for title, found in topics.items() if found}


def _cell(finding: Finding | None) -> str:
    if finding is None:
        return "not run"
    return f"**{finding.verdict.value.capitalize()}.** {finding.evidence}"


def _counted(count: int, verdict: Verdict) -> str:
    one, several = _PREDICATES[verdict]
    return f"1 claim {one}" if count == 1 else f"{count} claims {several}"


def _figures(names: Sequence[str]) -> str:
    numbers = _listed([name.removeprefix("figure") for name in names])
    return f"figure{'s' * (len(names) > 1)} {numbers}"


def _listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def _error_rows(results: Results) -> Iterator[list[Any]]:
    if not (record := results.get("figure4")):
        return
    for name, title in _PROBLEMS.items():
        sides = [claims.seeds_of(record, name, setting) for setting in ("published", "accuracy")]
        paper_steps = load_config(name, "paper").finetune.steps
        for method, figure in published()["errors"][name].items():
            if method not in record.get(name, ()):
                continue
            found = [_reaches([s[method] for s in seeds], figure, paper_steps) for seeds in sides]
            fast = record[name].get(f"{method}-fast")
            yield [
                title,
                METHODS[method][0],
                figure,
                *map(_cell, found),
                cell(fast) if fast else "",
            ]


def _reaches(scores: Sequence[Record], figure: float, paper_steps: int) -> Finding | None:
    if not scores:
        return None
    errors = [error(score) for score in scores]
    verdict = below(errors, figure)
    is_shorter = any(
        score["curve"]["steps"][-1] < paper_steps for score in scores if "curve" in score
    )
    if verdict is Verdict.FAILS and is_shorter:
        verdict = Verdict.NOT_TESTABLE
    return Finding(verdict, spread(errors))


def _single_rows(results: Results) -> Iterator[list[Any]]:
    cases = {"figure10": ("maxwell", "Maxwell at (3, 5)"), "figure11": ("laplace", "One triangle")}
    for script, (name, title) in cases.items():
        for method, figure in published()["samples"][name].items() if script in results else ():
            ours = [cell(results[script][method]), ""]
            is_published = results[script]["profile"] == "paper"
            yield [title, METHODS[method][0], figure, *(ours if is_published else ours[::-1]), ""]


def _table1(table: Record) -> list[str]:
    cells = [
        error(table["rows"][size][variant]) <= paper[variant]
        for size, paper in published()["table1"].items()
        for variant in claims.MAD
    ]
    return [
        "## Table 1\n",
        table["caption"] + table1_markdown(table["rows"]),
        f"Under this one seed, {sum(cells)} of the {len(cells)} MAD-L and MAD-LM cells are at or "
        "below the published ones.\n",
    ]
