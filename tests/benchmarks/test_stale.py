"""Which results an edit to the real source dates, with real short runs."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from benchmarks.stale import committed, why_stale
from reproduce.fingerprint import Fingerprint

# The ODE by Adam; Laplace by Adam and by least squares; and solves with the shipped models.
NAMES = ("figure3", "laplace_gap", "laplace_gap_fast", "digits")
_PRINT = """
import json, sys
from benchmarks.stale import committed, today
paths = committed()
print(json.dumps({name: today(paths[name]).model_dump() for name in sys.argv[1:]}))
"""


def fingerprints(checkout, names=NAMES, **environment):
    said = subprocess.check_output(
        [sys.executable, "-c", _PRINT, *names],
        cwd=checkout,
        env=os.environ | {"PYTHONPATH": str(checkout), "OMP_NUM_THREADS": "1"} | environment,
    )
    return {name: Fingerprint(**each) for name, each in json.loads(said.splitlines()[-1]).items()}


@pytest.fixture(scope="module")
def before(root):
    """Not the committed ones, which may be waiting for a rerun."""
    return fingerprints(root)


@pytest.fixture
def dated(root, tmp_path, before):
    """dated(files, old, new) edits a copy of the source, and names the results that it dates."""
    unread = shutil.ignore_patterns("*.png", "__pycache__")
    for folder in ("benchmarks", "configs", "data_gen", "examples", "mindelec_mad", "reproduce"):
        shutil.copytree(root / folder, tmp_path / folder, ignore=unread)

    def edit(files, old, new, **environment):
        paths = [path for path in tmp_path.glob(files) if old in path.read_text("utf-8")]
        assert paths
        for path in paths:
            path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
        after = fingerprints(tmp_path, **environment)
        return {name for name in NAMES if before[name].changes(after[name])}

    return edit


@pytest.mark.slow
def test_comments_threads_and_another_cpus_rounding_date_nothing(dated, tmp_path):
    (compiler := tmp_path / "without_fma").write_text('#!/bin/sh\nexec c++ "$@" -ffp-contract=off')
    compiler.chmod(0o755)
    other_machine = {"OMP_NUM_THREADS": "2", "OPENBLAS_CORETYPE": "Nehalem", "CXX": str(compiler)}
    assert dated("**/*.py", "\n\n\ndef ", "\n\n\n# A comment.\ndef ", **other_machine) == set()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("files", "old", "new", "expected"),
    [
        ("configs/laplace.yaml", "finetune: {steps: 4000", "finetune: {steps: 400", NAMES[1:2]),
        ("mindelec_mad/**/laplace.py", "u.laplacian", "(u.xx - u.yy)", NAMES[1:3]),
        ("data_gen/laplace.py", "total.real.copy()", "1.001 * total.real", NAMES[1:3]),
        ("mindelec_mad/**/soap.py", "REFRESH_STEPS = 20", "REFRESH_STEPS = 25", NAMES[:3]),
        ("mindelec_mad/**/settings.py", "first: float = 1e-4", "first: float = 2e-4", NAMES[2:]),
    ],
    ids=["steps", "sign", "reference", "soap", "damping"],
)
def test_an_edit_dates_the_results_whose_numbers_it_moves(dated, files, old, new, expected):
    assert dated(files, old, new) == set(expected)


def test_every_committed_result_has_a_fingerprint():
    found = {
        name: Fingerprint(**json.loads(path.read_bytes())["fingerprint"])
        for name, path in committed().items()
    }
    sketches = {name for name, each in found.items() if not (each.quantities and each.settings)}
    assert sketches == {"figure1", "figure2"}


def test_a_record_is_held_to_todays_fingerprint(tmp_path):
    record, path = json.loads(committed()["figure1"].read_bytes()), tmp_path / "figure1.json"
    for changes, reason in [
        ({}, None),
        ({"fingerprint": {"settings": {"steps": "0"}}}, "the setting 'steps' changed"),
        ({"fingerprint": None}, "it has no fingerprint"),
    ]:
        path.write_text(json.dumps(record | changes))
        assert why_stale(path) == reason
