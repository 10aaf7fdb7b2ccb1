"""The page that sets every published number and claim beside ours, made from the result files."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from mindelec_mad.inputs.published import published
from mindelec_mad.plots.style import METHODS

from . import claims
from .claims import PROBLEMS, Claim, Record
from .counting import Crossing
from .figures import CONVERGENCE, PAPER
from .figures.plan import cell
from .figures.sizes import table1_of
from .judging import ABOUT, CLEARLY, Finding, Sample, Verdict, error
from .output import FURTHER
from .protocol import SEEDS
from .record import fast_half, markdown_table, merged, origin, seeds_in

Results = dict[str, Record]
AdamErrors = dict[str, dict[str, str]]  # by config and variant

_COMPARISONS = ("With the paper's rates", "With an equal tuning budget")
# Each is a multiple of the level, and the crossing that counts.
_RECOUNTS = {
    "Half the level": (0.5, Crossing.STEADIED),
    "The level": (1.0, Crossing.STEADIED),
    "Twice": (2.0, Crossing.STEADIED),
    "Five times": (5.0, Crossing.STEADIED),
    "First crossing": (1.0, Crossing.FIRST),
    "Last crossing": (1.0, Crossing.LAST),
}
_KEY = f"""\
- Iterations are counted until the error falls to the *level* at which the paper's baselines end.
- Brackets hold a 95% confidence interval over tasks and seeds. A claim is *undecided* if that \
reaches to both sides of it, or if runs ended too early to tell.
- *Under* and *over* mark a figure in which a run that never arrived counts with its whole length.
- A claim about several methods shows the pair that is worst for it.
- A published count or share must be met within a factor of {ABOUT:g}. *Clearly* and *far* mean a \
factor of {CLEARLY:g}.
"""
_SUBJECTS = {
    "figure1": "The network",
    "figure2": "The manifold of solutions",
    "figure3": "Pre-training and fine-tuning on an ODE",
    "figure4": "Convergence on Burgers, Maxwell and Laplace",
    "figure5": "Convergence on tasks unlike those of pre-training",
    "figure6": "Solutions of Burgers' equation",
    "figure7": "The number of tasks in pre-training",
    "figure8": "Burgers with a variable viscosity",
    "figure9": "The length of the latent vector",
    "figure10": "Maxwell's fields",
    "figure11": "Laplace on a triangle",
    "figure12": "Convergence on polygons",
    "figure13": "Solutions on polygons",
    "figure14": "Convergence on ellipses",
    "figure15": "Solutions on ellipses",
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
    topics = _claims(results)
    parts = [
        "# Results beside the paper's\n",
        "This page says which of the paper's claims we reproduce. It has "
        "[the main claims](#the-main-claims), [Table 1](#table-1) and [the figures](#the-figures), "
        "and then [every claim](#every-claim). [The protocol](protocol.md) has the rules behind "
        "the verdicts, and every departure from the paper. These are runs of the small networks "
        "of the `cpu` profile. The three main experiments have also been run "
        "[at the paper's own size](reproducing.md#at-the-papers-own-size).\n",
        "## The main claims\n",
        _main_claims(results, topics),
        "All methods are fine-tuned by Adam, once with the paper's learning rates, and once with "
        "the best that the same search finds for each. The paper's random initial values for "
        "Burgers can be read in two ways, and *steep Burgers* is the one that is ten times "
        "larger.\n",
        _KEY,
        *(f"{caveat}\n" for caveat in _caveats(results)),
        *(_table1(results["table1"], link) if "table1" in results else ()),
        "## The figures\n",
        "Figures 4, 5, 8, 12 and 14 have the paper's rates, and their further panels the tuned "
        "ones. In the `cpu` profile, Table 1 and the other figures of PDEs have the rates that are "
        "tuned for accuracy, and [our scaling](protocol.md#our-scaling).\n",
    ]
    for name in filter(results.__contains__, _SUBJECTS):
        files = {"PDF": f"{name}.pdf", "Further panels": f"{name}{FURTHER}.png"}
        links = [f"[{text}]({link}{f})." for text, f in files.items() if (folder / f).exists()]
        parts += [
            f"### {_label(name)}: {_SUBJECTS[name]}\n",
            f"![{_SUBJECTS[name]}]({link}{name}.png)\n",
            " ".join([*links, f"{origin(results[name])}\n"]),
        ]
    parts += [
        "## Every claim\n",
        "S1 is the set of tasks that a method is pre-trained on, and S2 the unseen tasks that it "
        "is scored on. [The method](method.md#baselines) describes the baselines.\n",
    ]
    for (title, _), found in topics.items():
        rows = [[c.words, *(_cell(each, in_full=True) for each in c.findings)] for c in found]
        parts += [f"### {title}\n", markdown_table(["The paper", *_COMPARISONS], rows)]
    if rows := [*_error_rows(results), *_single_rows(results)]:
        parts += [
            "## Published errors\n",
            "A published error holds if Adam reaches it or does better. *Fast* is MAD with our "
            "own optimisers in place of Adam. The last rows are single tasks under one seed, and "
            "have no verdict. The README's errors come from "
            "[other runs](protocol.md#which-runs-give-which-error). "
            "Where Adam's MAD-L misses on Laplace, "
            "[the protocol](protocol.md#mad-l-under-adam-on-laplace) says why.\n",
            markdown_table(["Problem", "Method", "Paper", *_COMPARISONS, "Fast"], rows),
        ]
    return "\n".join([*parts, *_recounts(topics)])


def summary(results: Results) -> str:
    """For the README: the main claims that compare methods, on the literal reading of Burgers."""
    topics = {key: found for key, found in _claims(results).items() if key[0] != "Steep Burgers"}
    found = [(claim, title) for (title, _), each in topics.items() for claim in each]
    return f"{_claims_table(found, 'docs/results.md')}\n{_KEY}".rstrip()


def adam_errors(results: Results, setting: str) -> AdamErrors:
    """Figure 4's mean errors, with the rates of that setting."""
    seeds = {name: claims.seeds_of(results["figure4"], name, setting) for name in PROBLEMS}
    return {
        name: {v: f"{_errors(each, v).values.mean():.2g}" for v in claims.MAD}
        for name, each in seeds.items()
    }


Topics = dict[tuple[str, str], list[Claim]]  # by title and script


def _claims(results: Results) -> Topics:
    topics = {
        (title, name): [claim for claim in judge(results[name]) if any(claim.findings)]
        for title, name, judge in claims.TOPICS
        if name in results
    }
    return {topic: found for topic, found in topics.items() if found}


def _main_claims(results: Results, topics: Topics) -> str:
    found = [
        (claims.published_error(results["figure4"], name, "mad-lm"), "Published errors")
        for name in (PROBLEMS if "figure4" in results else ())
    ]
    found += [(claim, title) for (title, _), each in topics.items() for claim in each]
    return _claims_table(found)


def _claims_table(found: Sequence[tuple[Claim, str]], page: str = "") -> str:
    """Of those that are main claims. Each comes with its section of the results page."""
    rows = [
        [claim.headline, *map(_cell, claim.findings), f"[{title}]({page}#{anchor})"]
        for claim, title in found
        for anchor in [title.lower().replace(" ", "-")]
        if claim.headline and any(claim.findings)
    ]
    return markdown_table(["The paper says", *_COMPARISONS, "Details"], rows)


def _caveats(results: Results) -> Iterator[str]:
    """What a reader must know of these records before trusting a verdict."""
    if any(record["profile"] == "cpu" for record in results.values()):
        yield (
            "The runs have the `cpu` profile, with "
            "[smaller networks, batches and runs](protocol.md#departures-from-the-paper) than the "
            "paper's, and with the optimiser SOAP for pre-training. On Maxwell, every method has "
            "our [polar formulation](maxwell.md), which is far easier to train than the paper's."
        )
    yield from sorted({record["note"] for record in results.values()} - {""})
    judged = [name for name in results if any(name == topic[1] for topic in claims.TOPICS)]
    if short := [name for name in judged if seeds_in(results[name]) < SEEDS]:
        yield (
            f"**{_labels(short)}: the protocol asks for {SEEDS} seeds, and with fewer no interval "
            "decides a claim.**"
        )
    if averaged := [n for n in CONVERGENCE if n in results and _lacks_task_curves(results[n])]:
        yield (
            f"**{_labels(averaged)}: the records hold each seed's mean curve alone.** Their "
            "counts of iterations thus give one pair for each seed, and wide intervals."
        )
    if absent := [name for name in PAPER if name not in results]:
        yield f"**These scripts have no results here, and no verdicts:** {', '.join(absent)}."


def _lacks_task_curves(record: Record) -> bool:
    panels = (seeds for row in record.get("trials", {}).values() for seeds in row.values())
    scores = (score for seeds in panels for seed in seeds for score in seed.values())
    return not any("per_task" in score.get("curve", ()) for score in scores)


def _cell(finding: Finding | None, *, in_full: bool = False) -> str:
    if finding is None:
        return "not run"
    detail = f". {finding.detail}" if in_full and finding.detail else ""
    return f"**{finding.verdict.value.capitalize()}.** {finding.evidence}{detail}"


def _label(name: str) -> str:
    return f"Figure {name.removeprefix('figure')}"


def _labels(names: Sequence[str]) -> str:
    *others, last = (name.removeprefix("figure") for name in names)
    return f"Figures {', '.join(others)} and {last}" if others else f"Figure {last}"


def _errors(seeds: Sequence[Record], method: str) -> Sample:
    return Sample.of_errors(method, (seed[method] for seed in seeds))


def _error_rows(results: Results) -> Iterator[list[Any]]:
    if not (record := results.get("figure4")):
        return
    for name, title in PROBLEMS.items():
        for method, figure in published()["errors"][name].items():
            if method in record.get(name, ()):
                found = map(_cell, claims.published_error(record, name, method).findings)
                fast = _fast_errors(record, name, method)
                yield [title.title(), METHODS[method][0], figure, *found, fast]
    if operator := results.get("figure10"):
        found = map(_cell, claims.operator_error(operator).findings)
        yield [
            "Maxwell",
            "PI-DeepONet",
            published()["errors"]["maxwell"]["pi-deeponet"],
            *found,
            "",
        ]


def _fast_errors(record: Record, name: str, method: str) -> str:
    if not (first := record[name].get(f"{method}-fast")):
        return ""
    if "trials" not in record:
        return cell(first)
    return _errors(record["trials"][name]["fast"], method).mean()


def _single_rows(results: Results) -> Iterator[list[Any]]:
    cases = {"figure10": ("maxwell", "Maxwell at (3, 5)"), "figure11": ("laplace", "One triangle")}
    for script, (name, title) in cases.items():
        for method, figure in published()["samples"][name].items() if script in results else ():
            ours = [cell(results[script][method]), ""]
            is_published = results[script]["profile"] == "paper"
            yield [title, METHODS[method][0], figure, *(ours if is_published else ours[::-1]), ""]


def _table1(table: Record, link: str) -> list[str]:
    cells = [
        error(table["rows"][size][variant]) <= paper[variant]
        for size, paper in published()["table1"].items()
        for variant in claims.MAD
    ]
    return [
        "## Table 1\n",
        table1_of(table).named(table["profile"]).markdown(),
        f"Under this one seed, {sum(cells)} of the {len(cells)} MAD-L and MAD-LM cells are at or "
        f"below the published ones. [LaTeX]({link}table1.tex). {origin(table)}\n",
    ]


def _recounts(topics: Topics) -> list[str]:
    tables = []
    for side, comparison in enumerate(_COMPARISONS):
        rows = [
            [title, c.words, *(_brief(c.recounted(*each)[side]) for each in _RECOUNTS.values())]
            for (title, _), found in topics.items()
            for c in found
            if c.recounted and c.findings[side]
        ]
        if rows:
            header = ["Problem", "The paper", *_RECOUNTS]
            tables += [f"### {comparison}\n", markdown_table(header, rows)]
    opening = [
        "## How the verdicts on speed move with the level\n",
        "The verdicts above are those of the column *The level*. The last two columns keep that "
        "level, and [count on the raw curve](protocol.md#counting-iterations). A share is that of "
        "the pair that is worst for the claim, and a plain number is a count of iterations.\n",
    ]
    return opening + tables if tables else []


def _brief(finding: Finding | None) -> str:
    assert finding is not None
    words = finding.verdict.value
    marked = words if finding.verdict is Verdict.UNDECIDED else f"**{words}**"
    return ", ".join(filter(None, [marked, finding.number]))
