import contextlib
import multiprocessing
import os
import time

import pytest

from mindelec_mad.runtime import ahead
from mindelec_mad.runtime.ahead import Ahead

PARENT = os.getpid()


def fill(index, out):
    out[:] = index, os.getpid() != PARENT


@pytest.mark.parametrize("helpers", [0, 1, 3])
def test_any_order_gives_the_right_arrays_and_leaves_nothing_behind(helpers):
    policy, children = os.sched_getscheduler(0), multiprocessing.active_children()
    with contextlib.closing(Ahead(fill, (2,), 60, helpers)) as arrays:
        for index in [*range(5, 45), 44, 3, 59, 0, 1, 70]:
            assert arrays(index).tolist() == [index, helpers > 0]
    assert (os.sched_getscheduler(0), multiprocessing.active_children()) == (policy, children)


@pytest.mark.parametrize("mishap", [lambda: os._exit(1), lambda: 1 / 0, lambda: time.sleep(60)])
def test_the_parent_takes_over_from_a_helper_that_fails(mishap, monkeypatch, capfd):
    def failing(index, out):
        if index == 7 and os.getpid() != PARENT:
            mishap()
        fill(index, out)

    monkeypatch.setattr(ahead, "_PATIENCE", 1.0)
    with contextlib.closing(Ahead(failing, (2,), 12, 2)) as arrays:
        assert [arrays(index)[0] for index in range(12)] == list(range(12))
    assert capfd.readouterr() == ("", "")


def test_an_error_is_raised_at_its_own_step():
    def refusing(index, out):
        out[:] = 1 / (3 - index)

    with contextlib.closing(Ahead(refusing, (2,), 9, 2)) as arrays:
        assert [arrays(index)[0] for index in (1, 2)] == [0.5, 1]
        with pytest.raises(ZeroDivisionError):
            arrays(3)
