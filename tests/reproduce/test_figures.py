import numpy as np
import pytest

from mindelec_mad.experiment.scoring import mean_and_ci95
from mindelec_mad.plots.style import new_figure
from reproduce.figures import FROM_RECORD
from reproduce.figures.seeds import pooled
from reproduce.output import Picture, save
from reproduce.record import RESULTS
from reproduce.results_page import read


def titles(picture):
    return [axes.get_title() for axes in picture.figure.axes]


@pytest.mark.parametrize(("seeds", "tasks"), [(3, 4), (3, 1), (1, 4), (1, 1)])
def test_a_band_is_the_interval_over_all_tasks_of_all_seeds(seeds, tasks):
    errors = np.random.default_rng(0).lognormal(size=(seeds, tasks, 2))
    scores = [
        {"per_task": own[:, -1], "curve": {"steps": [0, 9], "mean": mean, "ci95": ci95}}
        for own, (mean, ci95) in zip(errors, map(mean_and_ci95, errors), strict=True)
    ]
    assert np.allclose(pooled(scores)[1:], mean_and_ci95(errors.reshape(-1, 2)))


def test_figure4_has_the_papers_three_panels_and_owns_to_our_maxwell():
    picture = FROM_RECORD["figure4"](read(RESULTS, "figure4"))
    assert [title[:11] for title in titles(picture)] == [
        "(a) Burgers",
        "(b) Maxwell",
        "(c) Laplace",
    ]
    assert [title.partition("rates")[2] for title in titles(picture.further)[::4]] == [
        *(" and scaling", " and scaling", " and our formulation", " and scaling")
    ]


def test_figure12_enlarges_the_first_thousand_iterations():
    whole, early = FROM_RECORD["figure12"](read(RESULTS, "figure12")).figure.axes
    assert early.get_xlim() == (0, 1000) and whole.get_xlim()[1] > 1000


@pytest.mark.parametrize(("profile", "departs"), [("cpu", True), ("paper", False)])
def test_table1_names_its_profile_and_its_departures(tmp_path, profile, departs):
    record = read(RESULTS, "table1") | {"profile": profile}
    save(FROM_RECORD["table1"](record), tmp_path / "table1", profile)
    for suffix in ("md", "tex"):
        text = (tmp_path / f"table1.{suffix}").read_text(encoding="utf-8")
        assert f"Profile: {profile}." in text and "(0.715)" in text
        assert ("half the paper's width" in text) == ("SOAP" in text) == departs


def test_a_picture_gives_the_same_bytes_on_any_day_and_shows_its_profile(tmp_path, monkeypatch):
    def saved(day, profile):
        monkeypatch.setenv("SOURCE_DATE_EPOCH", str(86400 * day))  # Matplotlib's clock
        figure, ((axes,),) = new_figure(1, 1, width=2, height=1)
        axes.set_axis_off()
        axes.plot([0, 1])
        save(Picture(figure, "A line."), tmp_path / "line", profile)
        return [(tmp_path / f"line.{suffix}").read_bytes() for suffix in ("png", "pdf")]

    first = saved(1, "cpu")
    assert saved(2, "cpu") == first
    assert saved(1, "paper")[0] != first[0]
