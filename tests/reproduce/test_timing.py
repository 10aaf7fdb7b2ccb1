import itertools
from types import SimpleNamespace

import pytest

from mindelec_mad.training.evaluation import outcome_path
from reproduce import timing
from reproduce.runs import Options


@pytest.fixture
def tick(monkeypatch):
    """Every clocked block takes 60 seconds of CPU time."""
    clock = SimpleNamespace(process_time=itertools.count(0, 60).__next__)
    monkeypatch.setattr(timing, "time", clock)


def test_an_interrupted_attempt_counts_too(tick):
    run = Options("smoke", "CPU", 101).run("burgers", "maml")
    with pytest.raises(KeyboardInterrupt), timing.clocked(run.model_folder, timing.PRETRAINING):
        raise KeyboardInterrupt
    with timing.clocked(run.model_folder, timing.PRETRAINING):
        pass
    assert sum(timing.core_seconds([run, run]).values()) == 120


def test_a_script_pays_only_for_its_own_tasks(tick):
    short, long = (Options("cpu", "CPU", 102).run("burgers", "maml", tasks=n) for n in (1, 4))
    with timing.clocked(long.folder, "maml"):
        outcome_path(long.folder, "maml", 0).parent.mkdir(parents=True)
        for index in range(4):
            outcome_path(long.folder, "maml", index).touch()
    totals = [sum(timing.core_seconds(runs).values()) for runs in ([short], [long, short])]
    assert totals == [15, 60]


def test_a_shared_run_counts_once_in_the_total():
    records = {
        "sketch": {"core_seconds": {}},
        "one": {"core_seconds": {"model": 1200, "model/a": 600}},
        "two": {"core_seconds": {"model": 1200, "model/b": 240}},
    }
    assert timing.table(records).splitlines()[2:] == [
        "| `one` | 15 |",
        "| `two` | 12 |",
        "| `all` | 17 |",
    ]
    assert "`all`" not in timing.table(records | {"untimed": {}})


@pytest.mark.parametrize(("seeds", "rows"), [(1, 0), (3, 2)])
def test_a_part_of_the_seeds_does_not_give_a_scripts_time(seeds, rows):
    record = {"core_seconds": {"model": 600}, "trials": {"burgers": {"speed": [{}] * seeds}}}
    assert len(timing.table({"figure4": record}).splitlines()[2:]) == rows
