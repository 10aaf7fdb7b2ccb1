import pytest

import mindelec_mad as mad
from benchmarks.gallery.problems import ENTRIES
from benchmarks.linear import report, side_release


def curve(*points):
    return [{"seconds": seconds, "error": error} for seconds, error in points]


THEIRS = curve((0.01, 1e-2), (0.1, 1e-4), (2, 1e-5), (12, 1e-6))


@pytest.mark.parametrize(
    ("ours", "verdict"),
    [
        (curve((1, 1e-7)), "from 1e-05 on"),
        (curve((1, 1e-5)), "only at 1e-05"),
        (curve((3, 1e-5)), "never"),
        (curve((20, 1e-7)), "never"),  # they might have got there in that time
    ],
)
def test_where_we_are_ahead(ours, verdict):
    assert report.ahead(ours, THEIRS) == verdict
    assert verdict in report.peer_table({"ell": {"solve_task": ours, "scikit-fem": THEIRS}})


def test_only_a_release_that_must_pretrain_gets_a_draw():
    path = str(ENTRIES["ell"].path)
    (family, task), (plain, _) = (
        side_release.posed(way, path) for way in ("pretrain", "solve_task")
    )
    assert family.Task(**task) != family().tasks("pretrain", 1, 0)[0]
    assert plain.draw is mad.Family.draw
