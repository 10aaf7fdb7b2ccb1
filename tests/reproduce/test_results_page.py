import json

import pytest

from mindelec_mad.inputs.configs import load_config
from reproduce import claims
from reproduce.judging import Verdict
from reproduce.protocol import BASELINES, SETTINGS
from reproduce.record import RESULTS
from reproduce.results_page import adam_errors, read_all, results_page


def score(*errors):
    curve = {"steps": [0, 10, 100, 600][: len(errors)], "mean": errors, "per_task": [errors] * 2}
    return {"mean_l2": errors[-1], "per_task": [errors[-1]] * 2, "curve": curve}


@pytest.fixture
def figure4():
    """MAD-LM is far ahead down to an error of 0.02, and then the baselines overtake it."""

    def seed():
        ours = dict.fromkeys(claims.MAD, score(1, 0.02, 0.015, 1e-4))
        return ours | dict.fromkeys(BASELINES, score(1, 0.9, 0.005, 1e-4))

    trials = {n: {s: [seed() for _ in range(3)] for s in SETTINGS} for n in claims.PROBLEMS}
    made = {"command": "", "commit": "", "hardware": "", "profile": "cpu", "note": ""}
    return made | dict.fromkeys(claims.PROBLEMS, seed()) | {"trials": trials}


def page_of(record, folder):
    (folder / "figure4.json").write_text(json.dumps(record))
    return results_page(folder, link="")


def test_a_missed_error_does_not_hold_however_short_the_run(figure4, tmp_path):
    for seed in figure4["trials"]["maxwell"]["accuracy"]:
        seed["mad-lm"] = score(1, 1, 1, 0.5)
    assert (
        "| On Maxwell, MAD-LM reaches an error of 0.028 | **Holds.** 0.0001 "
        "| **Does not hold.** 0.5, after 600 of 100000 iterations | [Published errors]("
    ) in page_of(figure4, tmp_path)


def test_the_page_shows_a_verdict_that_turns_with_the_level(figure4, tmp_path):
    start = "| Burgers | MAD-LM converges fastest |"
    row = next(row for row in page_of(figure4, tmp_path).splitlines() if row.startswith(start))
    verdicts = [cell.split("**")[1] for cell in row.split(" | ")[2:6]]
    assert verdicts == ["does not hold", "does not hold", "holds", "holds"]


def test_the_page_says_which_records_lack_the_tasks_curves(figure4, tmp_path):
    assert "mean curve alone" not in page_of(figure4, tmp_path)
    for row in figure4["trials"].values():
        for seed in (seed for seeds in row.values() for seed in seeds):
            for each in seed.values():
                each["curve"].pop("per_task", None)
    assert "Figure 4: the records hold each seed's mean curve alone" in page_of(figure4, tmp_path)


@pytest.mark.parametrize(("end", "verdict"), [(0.32, Verdict.FAILS), (0.02, Verdict.HOLDS)])
def test_the_odes_claim_needs_the_held_out_solution_and_not_only_a_gain(end, verdict):
    inside = [{"start": score(0.2), "mad-l": score(0.01)}] * 3
    record = {"profile": "cpu", "eta": 2, "start": score(0.9), "mad-l": score(end)}
    (judge,) = (judge for _, script, judge in claims.TOPICS if script == "figure3")
    held_out, within, _ = judge(record | {"trials": inside})
    assert (held_out.findings[1].verdict, within.findings[1].verdict) == (verdict, Verdict.HOLDS)


def test_table_1_has_the_networks_that_its_caption_describes():
    ours, theirs = (load_config("burgers", profile) for profile in ("cpu", "paper"))
    assert 2 * ours.network.width == theirs.network.width
    assert (ours.pretrain.optimizer, theirs.pretrain.optimizer) == ("soap", "adam")


@pytest.mark.parametrize(("setting", "column"), [("published", -3), ("accuracy", -2)])
def test_the_readmes_errors_under_adam_are_those_of_the_results_page(root, setting, column):
    rows = (root / "docs" / "results.md").read_text(encoding="utf-8").splitlines()
    for name, errors in adam_errors(read_all(RESULTS), setting).items():
        title = "Steep Burgers" if name == "burgers_steep" else name.capitalize()
        for method, figure in errors.items():
            (row,) = (row for row in rows if row.startswith(f"| {title} | {method.upper()} |"))
            assert f"** {figure} (" in row.strip("| ").split(" | ")[column]


@pytest.mark.parametrize("number", range(1, 16))
def test_each_committed_figure_has_the_files_that_the_manual_promises(number):
    stems = [f"figure{number}"] + [f"figure{number}_more"] * (number not in (1, 2, 7, 9, 10))
    assert all((RESULTS / f"{stem}.{kind}").exists() for stem in stems for kind in ("png", "pdf"))
