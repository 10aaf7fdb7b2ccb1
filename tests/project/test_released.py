"""What each release offered still imports, and still takes its arguments."""

import functools
import importlib
import inspect
import subprocess
import sys
from pathlib import Path

import pytest

from mindelec_mad._aliases import ALIASES
from mindelec_mad.model import pretrained
from mindelec_mad.solving.calibration import calibrate

FIXTURES = Path(__file__).parents[1] / "fixtures"
RELEASES = {"bf539c2": FIXTURES / "format-1", "b2136ab": FIXTURES / "b2136ab"}


def released(listing):
    """Each line of each release's list as a test's parameter. The first line is a heading."""
    return [
        pytest.param(line, id=f"{release}-{line.split()[0]}")
        for release, folder in RELEASES.items()
        for line in (folder / listing).read_text().splitlines()[1:]
    ]


@pytest.mark.parametrize("line", released("interface.txt"))
def test_released_names_and_arguments(line):
    path, *entries = line.split()
    module = importlib.import_module(path)
    for entry in entries:
        name, _, arguments = entry.rstrip(")").partition("(")
        found = functools.reduce(getattr, name.split("."), module)
        if arguments:
            listed = arguments.split(",")
            assert [p for p in inspect.signature(found).parameters if p in listed] == listed


def test_a_moved_module_is_one_object_under_both_names():
    for old, new in ALIASES.items():
        if ":" not in old:
            first, second = (importlib.import_module(f"mindelec_mad.{n}") for n in (old, new))
            assert first is second and second.__name__ == f"mindelec_mad.{new}"


def test_old_paths_work_as_attributes_in_a_fresh_process():
    code = (
        "import mindelec_mad as mad; mad.files.models.Manifest; mad.problems.box.Box;"
        "from mindelec_mad import cli; from mindelec_mad.files import results;"
        "assert mad.training.job.pretrain is mad.pretrain; assert not hasattr(mad, 'nothing')"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.slow
def test_calibration_still_runs_for_those_who_call_it(small_method):
    mad = small_method("ode", {"solve.calibration_tasks": 2})
    factors = calibrate(mad, pretrained(mad, None)[0])
    assert factors.keys() == {"mad-l", "mad-lm"} and min(factors["mad-lm"].values()) > 0
