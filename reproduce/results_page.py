"""The page that sets every published number and claim beside ours, made from the result files."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mindelec_mad.inputs.configs import load_config
from mindelec_mad.inputs.published import published
from mindelec_mad.plots.style import METHODS

from . import claims
from .claims import Claim, Record
from .figures import PAPER
from .figures.plan import cell
from .figures.sizes import table1_markdown
from .judging import Finding, Panel, Verdict, below, error, spread
from .protocol import SEEDS, level
from .record import fast_half, markdown_table, merged, origin, seeds_in

Results = dict[str, Record]


class _Comparison(NamedTuple):
    side: str  # the attribute of a claim that holds its finding
    heading: str
    opening: str
    for_speed: str  # the settings of the runs by which speed and errors are judged
    for_errors: str


_COMPARISONS = (
    _Comparison(
        "as_published", "With the paper's rates", "With the paper's rates", "published", "published"
    ),
    _Comparison("tuned", "Tuned alike", "With every method tuned alike", "speed", "accuracy"),
)
_HEADINGS = [comparison.heading for comparison in _COMPARISONS]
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
    """With the numbers of our fast methods, where they have a record beside it."""
    record = json.loads((path := folder / f"{name}.json").read_bytes())
    if not fast_half(path).exists():
        return record
    fast = json.loads(fast_half(path).read_bytes())
    both = merged(record, fast)
    return both if origin(fast) == origin(record) else both | {"parts": [record, fast]}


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
        parts += [f"### {title}\n", markdown_table(["The paper", *_HEADINGS], rows)]
    if rows := [*_error_rows(results), *_single_rows(results)]:
        header = ["Problem", "Method", "Paper", *_HEADINGS, "Fast"]
        parts += [
            "## Published errors\n",
            "A published error holds if Adam reaches it or does better. A miss after fewer "
            "iterations than the paper's is not testable here. The last rows are single tasks "
            "under one seed, and have no verdict. Where Adam's MAD-L misses on Laplace, "
            "[the protocol](protocol.md#mad-l-under-adam-on-laplace) says why.\n",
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
        "`python -m benchmarks.pages` generates this page from the JSON file beside each.\n",
        markdown_table(["Result", "Made by"], sources),
    ]
    return "\n".join(parts)


def summary(results: Results) -> str:
    """The verdicts in a few sentences."""
    scripts = {name for _, name, _ in claims.TOPICS}
    short = [k for k, record in results.items() if k in scripts and seeds_in(record) < SEEDS]
    whole = {k: record for k, record in results.items() if k not in short}
    topics, sentences = _claims(whole), []
    for comparison in _COMPARISONS:
        found = [getattr(claim, comparison.side) for each in topics.values() for claim in each]
        counts = Counter(finding.verdict for finding in found if finding)
        if counts:
            tally = _listed([_counted(counts[v], v) for v in Verdict if counts[v]])
            sentences.append(f"{comparison.opening}, {tally}.")
        if "figure4" in whole:
            sentences += _on_the_errors(whole["figure4"], comparison.for_errors)
    if "figure4" in whole:
        sentences += _on_the_share(whole["figure4"])
    if short:
        sentences.append(
            f"**The claims that rest on {_figures(short)} are undecided, because the protocol asks "
            f"for {SEEDS} seeds and those results have fewer.**"
        )
    if early := [name for name in short if "trials" not in results[name]]:
        sentences.append(f"In {_figures(early)}, the rates also first undo a pre-trained start.")
    return " ".join(sentences)


def _on_the_errors(record: Record, setting: str) -> Iterator[str]:
    """Where MAD under Adam reaches the published errors, if that comparison was run."""
    found = {
        f"{METHODS[method][0]} on {_in_a_sentence(name)}": finding.verdict
        for name in _PROBLEMS
        for method in claims.MAD
        if (finding := _reaches(record, name, setting, method))
    }
    others = [pair for pair, verdict in found.items() if verdict is not Verdict.HOLDS]
    if found:
        but = f", all except {_listed(others)}" if others else ""
        count = f"{len(found) - len(others)} of the {len(found)}"
        yield f"MAD under Adam then reaches the paper's error in {count} cases{but}."


def _on_the_share(record: Record) -> Iterator[str]:
    """The paper's main claim of speed, with the median share under each reading of Burgers."""
    clauses = []
    for comparison in _COMPARISONS:
        shares = defaultdict(list)
        for name in ("burgers", "burgers_steep"):
            if seeds := claims.seeds_of(record, name, comparison.for_speed):
                panel = Panel(seeds, level(name))
                steps = np.array([panel.steps("mad-lm"), panel.steps("from-scratch")])
                is_known = np.isfinite(steps).all() and steps.all()
                share = f"{np.median(steps[0] / steps[1]):.0%}" if is_known else "no share"
                verdict = panel.share(published()["burgers_iteration_share"]).verdict
                shares[verdict].append(f"{share} on {_in_a_sentence(name)}")
        clauses += [
            f"{_PREDICATES[verdict][0]} {comparison.opening.lower()} ({', '.join(each)})"
            for verdict, each in shares.items()
        ]
    if clauses:
        yield f"The claim that {claims.SHARE} {_listed(clauses)}."


def _in_a_sentence(name: str) -> str:
    return _PROBLEMS[name].replace("Steep", "steep")


def adam_errors(results: Results) -> dict[str, dict[str, str]]:
    """By config and variant, the error under the bundled config, as the median of the seeds."""
    found = {}
    for name in _PROBLEMS:
        if seeds := claims.seeds_of(results["figure4"], name, "accuracy"):
            found[name] = {v: f"{np.median([error(s[v]) for s in seeds]):.2g}" for v in claims.MAD}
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
        for method, figure in published()["errors"][name].items():
            if method not in record.get(name, ()):
                continue
            found = [_reaches(record, name, c.for_errors, method) for c in _COMPARISONS]
            fast = _fast_errors(record, name, method)
            yield [title, METHODS[method][0], figure, *map(_cell, found), fast]


def _fast_errors(record: Record, name: str, method: str) -> str:
    if not (first := record[name].get(f"{method}-fast")):
        return ""
    if "trials" not in record:
        return cell(first)
    return spread([error(seed[method]) for seed in record["trials"][name]["fast"]])


def _reaches(record: Record, name: str, setting: str, method: str) -> Finding | None:
    """Whether the method reaches its published error."""
    if not (scores := [seed[method] for seed in claims.seeds_of(record, name, setting)]):
        return None
    errors = [error(score) for score in scores]
    verdict = below(errors, published()["errors"][name][method])
    paper_steps = load_config(name, "paper").finetune.steps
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
