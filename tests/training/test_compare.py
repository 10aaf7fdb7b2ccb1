"""`compare`, on runs that the earlier releases wrote, on edited copies of them, and on new ones."""

import csv
import json
import re
import shutil
from html import unescape
from pathlib import Path

import numpy as np
import pytest
from markdown import markdown
from scipy import stats

from mindelec_mad import Box, InputError
from mindelec_mad.experiment.experiment import Experiment
from mindelec_mad.inputs.configs import load_config
from mindelec_mad.plots.curves import Curve, curves_figure, mean_curve
from mindelec_mad.plots.style import METHODS, line_styles
from mindelec_mad.runtime.history import ERROR
from mindelec_mad.storage.text_tables import latex_table
from mindelec_mad.training import comparison
from mindelec_mad.training.finished import FinishedRun
from mindelec_mad.training.job import train
from mindelec_mad.training.unseen import Unseen

FIXTURES = Path(__file__).parents[1] / "fixtures"
FIRST, SECOND = (FIXTURES / release / "run_scored" for release in ("format-1", "b2136ab"))
ODD_NAME = r"=_a|b$\x$<i>*c*&%#[1]{}~^"


def edit(path, change):
    content = json.loads(path.read_text())
    change(content)
    path.write_text(json.dumps(content))


@pytest.fixture
def run_with(tmp_path):
    """A copy of a run with other settings, and with `methods` applied to its scores."""

    def copy(name, methods=None, unseen=None, **settings):
        folder = shutil.copytree(SECOND, tmp_path / name)
        edit(folder / "model/manifest.json", lambda stored: stored["config"].update(settings))
        if methods:
            edit(folder / "metrics.json", lambda stored: methods(stored["methods"]))
        if unseen:
            (folder / "unseen.json").write_text(unseen.model_dump_json())
        return folder

    return copy


@pytest.fixture
def rows_of(tmp_path, monkeypatch):
    """The CSV file of a comparison. `rows_of.curves` is what would have been drawn."""

    def rows(*runs):
        comparison.compare(runs, tmp_path / "out")
        with (tmp_path / "out/comparison.csv").open(encoding="utf-8-sig") as file:
            return list(csv.DictReader(file))

    def draw(entries, first, out):
        rows.curves = [entry.histories() for entry in entries]

    monkeypatch.setattr(comparison, "_draw", draw)
    return rows


def scores(run):
    return json.loads((run / "metrics.json").read_text())["methods"]


def test_the_command_takes_the_runs_of_both_releases(command, tmp_path):
    done = command("compare", FIRST, SECOND, "--out", tmp_path)
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "comparison.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "comparison.pdf").read_bytes().startswith(b"%PDF")
    rows = list(csv.DictReader((tmp_path / "comparison.csv").read_text().splitlines()))
    stored = [score for run in (FIRST, SECOND) for score in scores(run).values()]
    for row, score in zip(rows, stored, strict=True):
        assert [float(row[key]) for key in ("mean_l2", "ci95")] == pytest.approx(
            [score["mean_l2"], score["ci95"]]
        )
        assert row["fast"] == "true" and "(fast)" in row["method"]
        for suffix in ("md", "tex"):
            assert f"{score['mean_l2']:.3g}" in (tmp_path / f"comparison.{suffix}").read_text()
    assert len({row["method"] for row in rows}) == 4


def test_edited_code_is_no_further_seed_and_a_network_is_named(run_with, tmp_path):
    def run(seed, digest):
        tasks, network = {"pretrain": 3, "test": 3, "seed": 0}, {"kind": "/a/my.py:Mine"}
        folder = run_with(f"{digest}{seed}", seed=seed, tasks=tasks, network=network)
        edit(folder / "model/manifest.json", lambda stored: stored.update(code={"network": digest}))
        return FinishedRun.read(folder)

    runs = [run(0, "a"), run(1, "a"), run(2, "b")]
    entries = comparison._entries(runs)
    assert [len(entry.runs) for entry in entries] == [2, 2, 1, 1]
    assert f"The network of {tmp_path / 'b2'} is my.py:Mine." in comparison._notes(runs, entries)


def test_a_run_by_adam_is_not_marked_as_fast(run_with, rows_of):
    labels = [row["method"] for row in rows_of(SECOND, run_with("adam", fast=None))]
    assert labels == ["MAD-L (fast)", "MAD-LM (fast)", "MAD-L", "MAD-LM"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"seed": 1}, r"task 0 has another 'initial' \('seed' is 0 and 1\)"),
        ({"test_problem": {"viscosity": 0.02}}, "'test_problem.viscosity' is not set and 0.02"),
        ({"tasks": {"pretrain": 3, "test": 3, "split": "validation"}}, "is test and validation"),
        ({"family": "laplace", "problem": {}}, "'family' is burgers and laplace"),
    ],
)
def test_runs_on_other_tasks_are_refused(run_with, tmp_path, settings, message):
    with pytest.raises(InputError, match=message):
        comparison.compare([FIRST, run_with("other", **settings)], tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_setting_that_only_scales_the_network_leaves_the_tasks_the_same(run_with):
    scaled = FinishedRun.read(run_with("scaled", problem={"scale": 0.042}))
    assert scaled.difference(FinishedRun.read(FIRST)) is None


def test_the_first_release_did_not_pass_over_the_pretraining_tasks(run_with):
    media = {"media": [[k, k] for k in range(1, 7)]}
    first, second = (run_with(name, family="maxwell", problem=media) for name in "ab")
    (first / "origin.json").unlink()
    assert "'eps_r'" in FinishedRun.read(first).difference(FinishedRun.read(second))


def test_seeds_on_the_same_tasks_share_a_row_and_add_no_tasks(run_with, rows_of):
    def triple(methods):
        for score in methods.values():
            score["per_task"] = [3 * error for error in score["per_task"]]

    tasks = {"pretrain": 3, "test": 3, "split": "test", "seed": 0}
    _, row = rows_of(SECOND, run_with("seed1", triple, seed=1, tasks=tasks))
    alone = scores(SECOND)["mad-lm"]
    expected = {"mean_l2": 2, "best_seed_l2": 1, "worst_seed_l2": 3}
    assert {k: float(row[k]) / alone["mean_l2"] for k in expected} == pytest.approx(expected)
    low, high = stats.t.interval(0.95, 2, scale=stats.sem(2 * np.array(alone["per_task"])))
    assert (float(row["ci95"]), row["seeds"]) == (pytest.approx((high - low) / 2), "2")
    own = FinishedRun.read(SECOND).histories("mad-lm")
    np.testing.assert_allclose(mean_curve(rows_of.curves[1]), mean_curve(own))


def test_a_users_family_is_compared_without_its_file(run_with, family_of):
    box = Box(x=(0, 1))

    def run(name, slope=1.0, seed=0, **settings):
        family = family_of(box, pde=(box.interior, lambda u, at, task: u.x - slope * task.p))()
        unseen = Unseen.of(family, family.tasks("test", 3, seed))
        return FinishedRun.read(run_with(name, None, unseen, family="gone.py:Rod", **settings))

    one, old = run("one"), FinishedRun.read(run_with("old", family="/elsewhere/gone.py:Rod"))
    assert one.difference(run("same")) is None and one.difference(old) is None
    assert one.difference(run("edited", slope=2.0)) == "the constraint 'pde' differs"
    assert one.difference(run("drawn", seed=1)) == "task 0 has another 'p'"
    assert "'problem.k'" in one.difference(run("set", problem=one.recipe.problem | {"k": 2}))
    edit(old.folder / "model/manifest.json", lambda stored: stored["tasks"].reverse())
    assert "drew other tasks" in one.difference(FinishedRun.read(old.folder))


def test_a_users_name_stays_text(run_with, rows_of, tmp_path):
    def rename(methods):
        methods[ODD_NAME] = methods.pop("mad-lm")

    folder = run_with("own", rename, method="gone.py:Mine")
    for path in (folder / "tasks").glob("mad-lm-*"):
        path.rename(path.with_name(path.name.replace("mad-lm", ODD_NAME)))
    assert rows_of(folder)[1]["method"] == f"'{ODD_NAME}" and len(rows_of.curves[1]) == 3
    page = markdown((tmp_path / "out/comparison.md").read_text(), extensions=["tables"])
    cells = re.findall("<td>([^<]*)</td>", page)
    assert len(cells) == 8 and unescape(cells[4]) == ODD_NAME
    assert latex_table(["[a_b]--$\\&%"], [], []).splitlines()[2] == (
        r"{[}a\_b{]}-{}-\$\textbackslash{}\&\% \\"
    )
    names = [ODD_NAME, "_hidden"]
    figure = curves_figure([Curve(name, name, rows_of.curves[1]) for name in names], "pde")
    figure.draw_without_rendering()  # mathematics would fail at \x
    assert [text.get_text() for text in figure.legends[0].get_texts()] == names


def test_every_line_looks_different():
    styles = line_styles([*METHODS, "mad-lm", *(f"mine{k}" for k in range(12))])
    assert len({tuple(style.values()) for style in styles}) == len(styles)


def test_without_a_reference_the_residuals_are_shown(run_with, tmp_path, rows_of):
    def forget(methods):
        for score in methods.values():
            score["per_task"] = [None] * 3

    row, _ = rows_of(run_with("unknown", forget))
    residual = scores(SECOND)["mad-l"]["residuals"]["pde"]
    assert row["mean_l2"] == "" and float(row["residual_pde"]) == pytest.approx(residual)
    assert f"no reference | {residual:.3g}" in (tmp_path / "out/comparison.md").read_text()


def test_what_is_no_finished_run_is_refused(run_with, tmp_path):
    cases = {
        "has no metrics.json": [FIXTURES / "b2136ab" / "run_soap"],
        "named twice": [FIRST, FIRST / ".." / FIRST.name],
        "scored no task": [run_with("empty", dict.clear)],
        "per_task": [run_with("damaged", lambda methods: methods["mad-l"].pop("per_task"))],
    }
    for message, runs in cases.items():
        with pytest.raises(InputError, match=message):
            comparison.compare(runs, tmp_path / "out")


def test_a_run_without_its_histories_keeps_its_row(rows_of, caplog):
    assert len(rows_of(FIXTURES / "format-1" / "finished")) == 2
    assert rows_of.curves == [[], []] and "no curve" in caplog.text


@pytest.mark.slow
def test_new_runs_under_two_seeds_stand_beside_an_old_one(tmp_path, rows_of):
    runs = [tmp_path / f"seed{seed}" for seed in (0, 1)]
    for seed, out in enumerate(runs):
        settings = {"method": "reptile", "seed": seed, "tasks.seed": 0, "tasks.test": 3}
        train(Experiment(load_config("burgers", "smoke", settings)), out, "CPU")
    row, *_ = rows_of(*runs, FIRST)
    errors = [scores(run)["reptile"]["mean_l2"] for run in runs]
    assert (row["method"], row["seeds"]) == ("Reptile", "2") and errors[0] != errors[1]
    assert float(row["mean_l2"]) == pytest.approx(np.mean(errors))
    assert mean_curve(rows_of.curves[0], ERROR)[1][-1] == pytest.approx(np.mean(errors), rel=0.05)
