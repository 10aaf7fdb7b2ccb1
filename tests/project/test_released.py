"""What each release offered is still there: names, arguments, commands, flags and config keys."""

import dataclasses
import functools
import importlib
import inspect
import operator
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from mindelec_mad.problems.experiment import Experiment
from mindelec_mad.solving.calibration import calibrate

from mindelec_mad._aliases import ALIASES
from mindelec_mad.inputs.configs import load_config, parse_overrides
from mindelec_mad.model import pretrained

FIXTURES = Path(__file__).parents[1] / "fixtures"
RELEASES = {"bf539c2": FIXTURES / "format-1", "b2136ab": FIXTURES / "b2136ab"}


def released(listing):
    """As a test's parameters, each subject in that list with what any release had of it.

    Below the heading, a line is a subject and its entries. Flags follow a command of several words.
    """
    subjects = {}
    for folder in RELEASES.values():
        for line in (folder / listing).read_text().splitlines()[1:]:
            subject, *entries = re.split(" (?=--)" if " --" in line else " ", line)
            subjects.setdefault(subject, {}).update(dict.fromkeys(entries))
    return [pytest.param(name, list(entries), id=name) for name, entries in subjects.items()]


def assert_takes(command, flags, **options):
    """A parser refuses a choice that it lacks before it comes to --help."""
    names, arguments = set(), []
    for flag in flags:
        name, *choices = re.findall(r"[^{,}]+", flag)
        names.add(name)
        arguments += [word for choice in choices for word in (name, choice)]
    done = subprocess.run(
        [*command, *arguments, "--help"], capture_output=True, text=True, check=False, **options
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith("usage:")
    assert names <= set(re.findall(r"--[\w-]+", done.stdout.partition("\n\n")[0]))


@pytest.mark.parametrize(("path", "entries"), released("interface.txt"))
def test_released_names_and_arguments(path, entries):
    module = importlib.import_module(path)
    for entry in entries:
        name, _, arguments = entry.rstrip(")").partition("(")
        found = functools.reduce(getattr, name.split("."), module)
        if arguments:
            listed = arguments.split(",")
            assert [p for p in inspect.signature(found).parameters if p in listed] == listed


@pytest.mark.parametrize(("name", "assignments"), released("settings.txt"))
def test_released_configs_and_keys(name, assignments):
    assert Experiment(load_config(name)).config.name == Path(name).stem
    for assignment in assignments:
        ((key, value),) = parse_overrides([assignment]).items()
        config = Experiment(load_config(name, None, {key: value})).config
        kept = functools.reduce(operator.getitem, key.split("."), config.model_dump(mode="json"))
        # A mapping is merged into the file's own.
        assert isinstance(kept, dict) if value == {} else kept == value, key


@pytest.mark.parametrize(("module", "flags"), released("commands.txt"))
def test_released_commands_and_flags(module, flags):
    assert_takes([sys.executable, "-m", *module.split()], flags)


@pytest.mark.slow
@pytest.mark.parametrize(("script", "flags"), released("scripts.txt"))
def test_released_scripts_and_flags(script, flags, root, tmp_path):
    """The scripts are copied beside a `make` that installs nothing, and this very Python."""
    for path in root.glob("*/*.sh"):
        (tmp_path / path.parent.name).mkdir(exist_ok=True)
        shutil.copy(path, tmp_path / path.parent.name)
    programs = tmp_path / ".venv" / "bin"
    programs.mkdir(parents=True)
    python = f'PYTHONPATH="{root}" exec "{sys.executable}" "$@"'
    for name, line in {"make": "true", "python": python}.items():
        (programs / name).write_text(f"#!/bin/sh\n{line}\n")
        (programs / name).chmod(0o755)
    environment = os.environ | {"PATH": f"{programs}{os.pathsep}{os.environ['PATH']}"}
    assert_takes(["bash", script], flags, cwd=tmp_path, env=environment)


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


def test_former_fields_can_be_read_given_and_replaced():
    from mindelec_mad.methods.newton.symptoms import Symptoms

    found = Symptoms(
        0.1, lasting=0.2, conflict=False, strained=(), free=None, spot=None, fault=None
    )
    assert found.lasting == found.irreducible_misfit == 0.2
    assert dataclasses.replace(found, lasting=0.3).irreducible_misfit == 0.3
