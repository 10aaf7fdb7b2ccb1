import pytest

from reproduce.record import RESULTS
from reproduce.results_page import adam_errors, read, read_all, results_page, summary

READINGS = ("burgers", "burgers_steep")


def arriving(count, end=0.001):
    """It crosses Burgers' level after `count` iterations, if it ends below it."""
    curve = {"steps": [0, count, 600], "mean": [1, max(0.013, end), end]}
    return {"mean_l2": end, "curve": curve}


@pytest.fixture
def figure4():
    """Every method has the paper's error, and MAD-LM needs half of the others' iterations."""
    record = read(RESULTS, "figure4")
    for name, settings in record["trials"].items():
        for seeds in settings.values():
            for seed in seeds:
                end = 1e-3 if name in READINGS else 1e-4
                seed |= {
                    method: arriving(50 if method == "mad-lm" else 100, end) for method in seed
                }
    return record


def test_the_summary_names_the_errors_that_adam_misses(figure4):
    for seed in figure4["trials"]["maxwell"]["accuracy"]:
        seed["mad-l"] = arriving(100, end=0.5)
    published, tuned = summary({"figure4": figure4}).split("With every method tuned alike")
    assert "in 8 of the 8 cases." in published
    assert "in 7 of the 8 cases, all except MAD-L on Maxwell." in tuned


def test_the_summary_gives_each_readings_share_under_its_own_verdict(figure4):
    for seed in figure4["trials"]["burgers_steep"]["speed"]:
        seed["mad-lm"] = arriving(10)
    for seed in figure4["trials"]["burgers"]["speed"]:
        seed["from-scratch"] = arriving(100, end=0.5)
    assert summary({"figure4": figure4}).endswith(
        "does not hold with the paper's rates (50% on Burgers, 50% on steep Burgers), "
        "is undecided with every method tuned alike (no share on Burgers) "
        "and holds with every method tuned alike (10% on steep Burgers)."
    )


def test_the_readmes_errors_under_adam_are_those_of_the_results_page():
    rows = results_page(RESULTS, link="").splitlines()
    for name, errors in adam_errors(read_all(RESULTS)).items():
        title = "Steep Burgers" if name == "burgers_steep" else name.capitalize()
        for method, figure in errors.items():
            (row,) = (row for row in rows if row.startswith(f"| {title} | {method.upper()} |"))
            *_, tuned, _fast = row.strip("| ").split(" | ")
            assert f"** {figure} (" in tuned
