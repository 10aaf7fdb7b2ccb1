"""`solve --sweep`, scored by the Cole–Hopf formula."""

import csv
import os
import subprocess
import sys
import time

import numpy as np
import pytest

from mindelec_mad import Box, InputError, Table, load
from mindelec_mad._bundled import data_gen
from mindelec_mad.solving.sweeping import runner
from mindelec_mad.storage.arrays import load_arrays
from mindelec_mad.storage.sweeps import as_text

X = np.arange(64) / 64
START, POINTS = 0.2 * np.sin(2 * np.pi * X), np.column_stack([X, X[::-1]])
VISCOSITIES = np.geomspace(0.01, 0.04, 48)
OPTIONS = [
    "--model",
    "burgers",
    "--task",
    "task.yaml",
    "--sweep",
    "rows/table.csv",
    "--at",
    "at.npy",
]


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "rows").mkdir()
    (tmp_path / "task.yaml").write_text("initial: u0.txt\nviscosity: 0.02")
    np.savetxt(tmp_path / "u0.txt", np.column_stack([X, START]))
    np.save(tmp_path / "at.npy", POINTS)
    np.savetxt(tmp_path / "rows" / "table.csv", VISCOSITIES, header="viscosity", comments="")
    return tmp_path


def results(out):
    with (out / "sweep.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file)), np.load(out / "values.npz")["u"]


def errors(values, starts=(START,) * 48, viscosities=VISCOSITIES):
    truths = [
        data_gen.burgers.cole_hopf(u, *POINTS.T, viscosity=v)
        for u, v in zip(starts, viscosities, strict=True)
    ]
    return np.linalg.norm(values - truths, axis=1) / np.linalg.norm(truths, axis=1)


def finished_parts(out):
    """On a slow machine a part is also saved before the last of its three rows."""
    return [path for path in out.glob("solved/0*") if len(load_arrays(path, "")["seconds"]) == 3]


@pytest.mark.slow
def test_kill_9_loses_nothing_and_processes_change_nothing(command, folder):
    assert (
        command("solve", *OPTIONS, "--out", "whole", cwd=folder, OMP_NUM_THREADS="1").returncode
        == 0
    )
    line = [sys.executable, "-m", "mindelec_mad.solve", *OPTIONS, "--out", "cut"]
    job = subprocess.Popen(line, cwd=folder, env=os.environ | {"OMP_NUM_THREADS": "2"})
    while len(parts := finished_parts(folder / "cut")) < 3:
        assert job.poll() is None
        time.sleep(0.01)
    job.kill(), job.wait()
    time.sleep(0.1)
    assert not (folder / "cut" / "sweep.csv").exists()
    stamps = [part.stat().st_mtime_ns for part in parts]
    assert (
        command("solve", *OPTIONS, "--out", "cut", cwd=folder, OMP_NUM_THREADS="2").returncode == 0
    )
    assert [part.stat().st_mtime_ns for part in parts] == stamps

    (rows, values), (_, whole) = results(folder / "cut"), results(folder / "whole")
    np.testing.assert_allclose(values, whole, atol=1e-7)
    assert [float(row["viscosity"]) for row in rows] == VISCOSITIES.tolist()
    ratios = np.array([float(row["estimated_error"]) for row in rows]) / errors(values)
    assert errors(values).max() < 0.02 and 1 / 3 < ratios.min() < ratios.max() < 10


def test_a_miss_is_marked_text_stays_text_and_an_edit_is_solved_again(command, folder):
    np.savetxt(folder / "rows" / "rough.txt", np.column_stack([X, np.sin(18 * np.pi * X)]))
    table = 'Note;Viscosity [m²/s];initial\n=1+1;0,02;\n"Öl; kalt";0,001;rough.txt\n007;0,03;\n'
    for text, viscosity in ((table, 0.03), (table.replace("0,03", "0,015"), 0.015)):
        (folder / "rows" / "table.csv").write_text(text, encoding="cp1252")
        result = command("solve", *OPTIONS, "--budget", 3, "--out", "out", cwd=folder)
        rows, values = results(folder / "out")
        assert result.returncode == 3 and "line 3" in (folder / "out" / "missed.csv").read_text()
        assert [[*row.values()][:4] for row in rows] == [
            ["'=1+1", "0.02", "", "true"],
            ["Öl; kalt", "0.001", "rough.txt", "false"],
            ["'007", str(viscosity), "", "true"],
        ]
        assert errors(values[2:], [START], [viscosity]) < 0.02


def test_what_a_spreadsheet_would_change_is_marked_as_text():
    changed = "@A1|007|12E3|(8)|3/4|2024-01-05|5.1.2024 12:30|SEPT2|3 May|1-Mar-24|1:50|TRUE"
    for cell in changed.split("|"):
        assert as_text(cell) == f"'{cell}"
    for cell in ("-1.5", "1e-3", "1.10", "run 3", "marker1", "May", "true north", ""):
        assert as_text(cell) == cell


@pytest.mark.parametrize(
    ("last", "message"),
    [
        ("viscosity\n0.01\n\n-1", "line 4: 'viscosity' is -1"),
        ("viscosity\n0.01\nthick", "line 3: 'viscosity' is 'thick'"),
        ("initial\n../u0.txt\nnone.csv", "line 3: .*none.csv"),
        ("t_end\n1\n0.5", "line 3: the point .* lies outside"),
        ("t_end,viscocity\n1,0.01", "'viscocity' is no key. Did you mean 'viscosity'"),
    ],
)
def test_every_row_is_checked_before_any_is_solved(folder, last, message):
    (folder / "rows" / "table.csv").write_text(last)
    with pytest.raises(InputError, match=message):
        load("burgers").sweep(
            folder / "rows" / "table.csv", task=folder / "task.yaml", at=POINTS, out=folder / "out"
        )
    assert not (folder / "out").exists()


def test_a_stop_within_a_part_changes_nothing(tmp_path, monkeypatch):
    from mindelec_mad.solving.sweeping import job, parts

    monkeypatch.setattr(parts, "_PARTS", 1)
    monkeypatch.setattr(parts, "_SAVE_SECONDS", 0.0)
    monkeypatch.setattr(job, "_processes", lambda parts: 1)
    model, solve, calls = load("burgers"), runner.Runner.solve, []

    def swept(out):
        return model.sweep({"viscosity": VISCOSITIES[:5]}, initial=(X, START), at=POINTS, out=out)

    def interrupted(*arguments):
        calls.append(None)
        if len(calls) == 4:
            raise KeyboardInterrupt
        return solve(*arguments)

    whole = swept(None)
    monkeypatch.setattr(runner.Runner, "solve", interrupted)
    with pytest.raises(KeyboardInterrupt):
        swept(tmp_path)
    np.testing.assert_array_equal(swept(tmp_path).values["u"], whole.values["u"])
    assert len(calls) == 6


def test_a_row_without_a_unique_answer_is_not_converged(briefly, family_of, monkeypatch):
    from mindelec_mad.solving.sweeping import parts

    monkeypatch.setattr(parts, "_PARTS", 1)
    line = Box(x=(0, 1))
    family = family_of(
        line,
        ode=(line.interior, lambda u, at, task: u.xx - np.cos(np.pi * at.x)),
        ends=(line.walls, lambda u, at, task: u.normal + task.p * u.value),
    )
    result = briefly(family).sweep([{"p": 1}, {"p": 0}, {"p": 1.1}], at=[0.0, 1.0])
    assert result.converged.tolist() == [True, False, True] and "not unique" in result.advice[1]


@pytest.mark.parametrize("cell", ["=A1", "+cmd", "-2+3", "@SUM(1)", "\tx", " =1", "0012", "1-2"])
def test_what_a_spreadsheet_would_run_or_change_is_marked(cell):
    assert as_text(cell) == f"'{cell}"


@pytest.mark.parametrize("cell", ["-2.5", "+1e-3", "steel", "a=b", "0.5", ""])
def test_other_cells_stay_as_they_are(cell):
    assert as_text(cell) == cell


@pytest.mark.slow
def test_a_thin_front_among_easy_rows_is_not_passed_on_few_points(monkeypatch):
    from mindelec_mad.solving.sweeping import parts

    monkeypatch.setattr(parts, "_PARTS", 1)
    viscosities, start = [0.004, 0.003, 0.002, 0.0012, 0.001], 0.625 * np.sin(2 * np.pi * X)
    x, t = np.meshgrid(np.arange(512) / 512, np.linspace(0, 1, 11))
    found = load("burgers").sweep(
        {"viscosity": viscosities}, initial=(X, start), at={"x": x, "t": t}, budget=8
    )
    for viscosity, values in zip(
        np.compress(found.converged, viscosities), found.values["u"][found.converged], strict=True
    ):
        truth = data_gen.burgers.solve(start, viscosity=viscosity, nx=512, nt=11).ravel()
        assert np.linalg.norm(values - truth) < 0.02 * np.linalg.norm(truth)
    assert found.converged.sum() >= 3


def test_a_changed_family_is_solved_again_and_its_bad_rows_are_named(briefly, family_of, tmp_path):
    line, conductivity = Box(x=(0, 1)), [Table([-1, 3], [1, 1])]
    family = family_of(
        line,
        ode=(line.interior, lambda u, at, task: conductivity[0](u.value) * u.x - np.sqrt(task.p)),
        start=(line.face("x", 0), lambda u, at, task: u.value),
    )
    model, ends = briefly(family), []
    for table in (conductivity[0], Table([-1, 1, 2, 3], [0.5, 0.5, 0.5, 1])):
        conductivity[0] = table
        ends.append(model.sweep({"p": [0.64]}, at=[1.0], out=tmp_path).values["u"].item())
    assert ends == pytest.approx([0.8, 1.6], rel=0.02)
    with pytest.raises(InputError, match=r"rows\[20\].*'ode' is NaN"):
        model.sweep({"p": [1] * 20 + [-1] + [1] * 20})
