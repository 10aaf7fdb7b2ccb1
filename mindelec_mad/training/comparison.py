"""Finished runs on the same unseen tasks, as one plot and one table."""

import itertools
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..experiment.scoring import summary
from ..plots.curves import Curve, curves_figure, mean_history
from ..plots.style import label_of, save_figure, set_heading
from ..runtime.atomic import write_bytes
from ..storage.spreadsheets import as_number, as_text, write_csv
from ..storage.text_tables import as_markdown, latex_table, markdown_table, one_line
from .finished import FinishedRun
from .metrics import error_text, marked

_FAST = "(fast): tuned our way, and not by Adam as in the paper."


@dataclass(frozen=True)
class Entry:
    """One row: a variant, in the runs that differ only in their seed."""

    variant: str
    runs: Sequence[FinishedRun]
    place: str = ""  # its directory, where its name alone would not tell it from another row

    @property
    def is_fast(self) -> bool:
        return self.runs[0].is_fast(self.variant)

    @property
    def label(self) -> str:
        name = marked(label_of(self.variant), self.is_fast)
        return one_line(f"{name}, {self.place}" if self.place else name)

    @cached_property
    def errors(self) -> np.ndarray:
        """[seeds, tasks]; NaN without a reference."""
        return np.array([run.metrics.methods[self.variant].per_task for run in self.runs], float)

    @cached_property
    def numbers(self) -> dict[str, float]:
        """By the columns of the CSV file."""
        scores = [run.metrics.methods[self.variant] for run in self.runs]
        seeds, tasks = self.errors.shape
        found = summary(self.errors.T if tasks > 1 else self.errors)
        residuals = np.array([list(score.residuals.values()) for score in scores], float)
        return {
            "mean_l2": found["mean_l2"],
            "ci95": found["ci95"],
            "tasks": tasks,
            "seeds": seeds,
            "best_seed_l2": float(self.errors.mean(axis=1).min()),
            "worst_seed_l2": float(self.errors.mean(axis=1).max()),
            "seconds_per_task": float(np.mean([score.seconds_per_task for score in scores])),
            "pretrain_seconds": float(np.mean([run.metrics.pretrain_seconds for run in self.runs])),
            **{
                f"residual_{term}": float(np.sqrt(np.mean(column**2)))
                for term, column in zip(scores[0].residuals, residuals.T, strict=True)
            },
        }

    def histories(self) -> list[np.ndarray]:
        """The samples behind its interval: each task's mean over the seeds, or one task's seeds.

        The seeds share their tasks, so they would not count as further tasks.
        """
        by_seed = [run.histories(self.variant) for run in self.runs]
        if not all(by_seed):
            return []
        by_task = list(zip(*by_seed, strict=True))
        return list(map(mean_history, by_task) if len(by_task) > 1 else by_task[0])


def compare(folders: Sequence[Path], out: Path) -> str:
    """Writes comparison.png, .pdf, .md, .csv and .tex. Returns the table for a terminal."""
    runs = [FinishedRun.read(folder) for folder in folders]
    for one, other in itertools.combinations(runs, 2):
        if one.folder.samefile(other.folder):
            raise InputError(f"{other.folder} is named twice. Name each run once.")
        if difference := one.difference(other):
            raise InputError(
                f"{one.folder} and {other.folder} were scored on different tasks: {difference}. "
                "Compare runs with the same family, problem, tasks and seed, or fix the tasks "
                "under several seeds by tasks.seed."
            )
    entries = _entries(runs)
    notes = _notes(runs, entries)
    _draw(entries, runs[0], out)
    _write_numbers(entries, out / "comparison.csv")
    header, *rows = _cells(entries)
    head, *body = ([as_markdown(cell) for cell in line] for line in [header, *rows])
    markdown = markdown_table(head, body) + "".join(f"\n{as_markdown(note)}\n" for note in notes)
    write_bytes(out / "comparison.md", markdown.encode())
    write_bytes(out / "comparison.tex", latex_table(header, rows, notes).encode())
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    lines = ["  ".join(map(str.ljust, line, widths)).rstrip() for line in [header, *rows]]
    return "".join(f"{one_line(line)}\n" for line in [*lines, *notes])


def _entries(runs: Sequence[FinishedRun]) -> list[Entry]:
    groups: list[list[FinishedRun]] = []
    for run in runs:
        group = next((each for each in groups if _is_further_seed(run, each)), None)
        if group is None:
            groups.append(group := [])
        group.append(run)
    entries = [Entry(variant, group) for group in groups for variant in group[0].metrics.methods]
    labels = Counter(entry.label for entry in entries)
    names = Counter(group[0].folder.resolve().name for group in groups)

    def told_apart(entry: Entry) -> Entry:
        folder = entry.runs[0].folder
        name = folder.resolve().name
        return replace(entry, place=name if names[name] == 1 else str(folder))

    return [told_apart(entry) if labels[entry.label] > 1 else entry for entry in entries]


def _is_further_seed(run: FinishedRun, group: Sequence[FinishedRun]) -> bool:
    return (
        run.settings == group[0].settings
        and run.metrics.methods.keys() == group[0].metrics.methods.keys()
        and all(run.recipe.seed != other.recipe.seed for other in group)
    )


def _notes(runs: Sequence[FinishedRun], entries: Sequence[Entry]) -> list[str]:
    notes = [f"{_heading(runs[0])}."] + [_FAST] * any(entry.is_fast for entry in entries)
    notes += [
        one_line(f"The network of {run.folder} is {run.own_network}.")
        for run in runs
        if run.own_network
    ]
    if len({run.recipe.tasks.pretrain for run in runs}) > 1:
        notes.append("The runs differ in their number of pre-training tasks.")
    if len({(run.metrics.hardware, run.metrics.device) for run in runs}) > 1:
        notes.append("The times may be of different hardware.")
    if any(run.manifest.scales != runs[0].manifest.scales for run in runs):
        notes += ["Each run's residuals are in scales of its own."] * _lacks_reference(entries)
    return notes + sorted({run.metrics.note for run in runs} - {""})


def _lacks_reference(entries: Sequence[Entry]) -> bool:
    return any(np.isnan(entry.errors).any() for entry in entries)


def _heading(run: FinishedRun) -> str:
    count = run.recipe.tasks.test
    return one_line(f"{run.metrics.name}: {count} unseen task{'s' * (count > 1)}")


def _cells(entries: Sequence[Entry]) -> list[list[str]]:
    """The header and the rows, as plain text."""
    rows = [entry.numbers for entry in entries]
    columns = {
        "Method": [entry.label for entry in entries],
        "Mean L2 error ± 95%": [error_text(row["mean_l2"], row["ci95"]) for row in rows],
    }
    if any(row["seeds"] > 1 for row in rows):
        columns["Seeds"] = [str(row["seeds"]) for row in rows]
        columns["Best to worst seed"] = [
            f"{row['best_seed_l2']:.3g} to {row['worst_seed_l2']:.3g}"
            if row["seeds"] > 1 and not np.isnan(row["mean_l2"])
            else ""
            for row in rows
        ]
    if _lacks_reference(entries):
        for term in entries[0].runs[0].metrics.methods[entries[0].variant].residuals:
            sizes = [row.get(f"residual_{term}", np.nan) for row in rows]
            columns[f"Residual: {term}"] = [f"{size:.3g}" for size in sizes]
    columns["s/task"] = [f"{row['seconds_per_task']:.2f}" for row in rows]
    columns["Pre-training, s"] = [f"{row['pretrain_seconds']:.0f}" for row in rows]
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def _write_numbers(entries: Sequence[Entry], path: Path) -> None:
    columns = list(dict.fromkeys(key for entry in entries for key in entry.numbers))
    lines = [["method", "fast", *columns]]
    for entry in entries:
        numbers = (as_number(entry.numbers.get(key)) for key in columns)
        lines.append([as_text(entry.label), str(entry.is_fast).lower(), *numbers])
    write_csv(lines, path, is_ascii=all("".join(line).isascii() for line in lines))


def _draw(entries: Sequence[Entry], first: FinishedRun, out: Path) -> None:
    curves = [Curve(e.variant, e.label, own) for e in entries if (own := e.histories())]
    (term, *_) = first.metrics.methods[entries[0].variant].residuals
    figure = curves_figure(curves, term)
    notes = sorted({run.metrics.note for entry in entries for run in entry.runs} - {""})
    set_heading(figure, "\n".join([f"{_heading(first)}, mean and 95% interval", *notes]))
    for suffix in ("png", "pdf"):
        save_figure(figure, out / f"comparison.{suffix}")
