import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import data_gen
from data_gen import burgers, laplace, maxwell
from data_gen.__main__ import main

PACKAGE = Path(data_gen.__file__).parent


@pytest.fixture(autouse=True)
def in_scratch_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(command):
    assert main([*command.split(), "--out", "out.npz"]) == 0
    with np.load("out.npz") as arrays:
        return dict(arrays)


def test_burgers_starts_from_the_fields_of_the_same_seed(cache_directory):
    fields = run("grf --count 2 --seed 3 --nx 64")["u"]
    u = run("burgers --count 2 --seed 3 --nx 64 --nt 5")["u"]
    assert u.shape == (2, 5, 64)
    np.testing.assert_allclose(u[:, 0], fields, atol=1e-12)
    assert len(list(cache_directory.rglob("*.bin"))) == 2


def test_burgers_reads_initial_values():
    Path("u0.csv").write_text("u\n0\n1\n0\n-1\n")
    u = run("burgers --initial u0.csv --viscosity 0.1")["u"]
    np.testing.assert_array_equal(u[0], burgers.solve([0, 1, 0, -1], viscosity=0.1))


def test_a_table_in_a_named_encoding():
    Path("u0.csv").write_bytes("u,备注\n0,甲\n1,乙\n0,丙\n-1,丁\n".encode("gbk"))
    u = run("burgers --initial u0.csv --encoding gbk --viscosity 0.1")["u"]
    np.testing.assert_array_equal(u[0], burgers.solve([0, 1, 0, -1], viscosity=0.1))


def test_maxwell_names_its_fields():
    arrays = run("maxwell --eps-r 2 --mu-r 3 --cells 60")
    fields = np.stack([arrays[name] for name in ("Ex", "Ey", "Hz")], axis=-1)
    np.testing.assert_array_equal(fields, maxwell.solve(2, 3, cells=60))


def test_maxwell_follows_the_flags_of_its_setup():
    flags = "--frequency 5e8 --source 0.3 0.2 --source-width 0.02 --source-sign -1 --box 2 0.5"
    arrays = run(f"maxwell --cells 60 {flags} --end-time 8e-9")
    setup = maxwell.Setup(5e8, (0.3, 0.2), 0.02, -1, (2, 0.5), 8e-9)
    np.testing.assert_array_equal(arrays["Hz"], maxwell.solve(1, 1, cells=60, setup=setup)[..., 2])
    np.testing.assert_allclose(arrays["x"], np.linspace(0.005, 1.995, 200))
    np.testing.assert_allclose(arrays["y"], np.linspace(0.00125, 0.49875, 200))
    np.testing.assert_allclose(arrays["t"], np.linspace(0.4e-9, 8e-9, 20))


def test_laplace_on_the_disc_and_on_a_polygon():
    disc = run("laplace --grid 8")
    extension = laplace.harmonic_extension(disc["coefficients"][0], disc["points"])
    np.testing.assert_array_equal(disc["u"][0], extension)
    Path("edge.csv").write_text("x,y,u\n0,0,0\n4,0,4\n0,4,8\n")
    Path("at.csv").write_text("y,x\n2,1\n")
    assert run("laplace --boundary edge.csv --at at.csv")["u"] == pytest.approx(5, abs=1e-3)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("burgers --viscosity -1", "viscosity"),
        ("burgers --viscosity nan", "viscosity"),
        ("burgers --nx 1000000 --nt 1000000", "exceed"),
        ("burgers --initial absent.csv", "cannot read absent.csv"),
        ("burgers --initial bad.csv", "bad.csv, line 3"),
        ("grf --seed -1", "--seed"),
        ("grf --count many", "--count"),
        ("grf --out bad.csv/out.npz", "cannot write"),
        ("grf --out .", "cannot write"),
        ("maxwell --cells 1000000", "cells"),
        ("maxwell --eps-r inf", "eps_r"),
        ("maxwell --source 0.5 1.5", "inside the box"),
        ("maxwell --source-sign 0", "1 or -1"),
        ("maxwell --end-time 4", "time steps"),
        ("maxwell --box 1e9 1", "cells along a side"),
        ("laplace --at bad.csv", "columns x, y"),
        ("laplace --boundary bad.csv", "needs --at"),
    ],
)
def test_bad_arguments_get_one_line_and_leave_nothing(command, message, capsys):
    Path("bad.csv").write_text("u\n1\nx\n")
    name, *flags = command.split()
    with pytest.raises(SystemExit) as stop:
        main([name, "--out", "out.npz", *flags])
    (line,) = capsys.readouterr().err.splitlines()
    assert stop.value.code == 2
    assert message in line
    assert [path.name for path in Path().iterdir()] == ["bad.csv"]


@pytest.mark.parametrize("command", ["grf", "burgers", "maxwell", "laplace", "accuracy"])
def test_every_command_has_help(command, capsys):
    with pytest.raises(SystemExit) as stop:
        main([command, "--help"])
    assert stop.value.code == 0
    assert "default" in capsys.readouterr().out


def test_the_package_stands_alone_under_another_name():
    shutil.copytree(PACKAGE, "renamed")
    script = (
        "import sys, renamed.__main__ as cli\n"
        "assert 'scipy' not in sys.modules\n"
        "cli.main(['burgers', '--out', 'out.npz'])\n"
        "assert not {'mindspore', 'mindelec_mad', 'data_gen'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def sine_table(x, period, header="x,u", separator=","):
    rows = [f"{a:.9f}{separator}{np.sin(2 * np.pi * a / period):.9f}" for a in x]
    text = "\n".join([header, *rows])
    Path("u0.csv").write_text(text.replace(".", ",") if separator == ";" else text)


@pytest.mark.parametrize(
    ("x", "period", "options"),
    [
        (np.arange(64) / 64, 1, {}),
        (np.linspace(0, 1, 65), 1, {}),
        ((np.arange(64) + 0.5) / 64, 1, {}),
        (np.linspace(1, 0, 90) ** 1.5, 1, {}),
        (np.linspace(-8, 8, 65), 16, {}),
        (np.linspace(0, 1, 65), 1, {"header": "A sine\n\nX;U", "separator": ";"}),
    ],
    ids=["even", "end repeated", "centres", "uneven", "another period", "as Excel saves it"],
)
def test_burgers_places_initial_values_by_their_x(x, period, options):
    sine_table(x, period, **options)
    found = run("burgers --initial u0.csv --viscosity 0.1 --nx 32 --nt 3")
    sine = np.sin(2 * np.pi * np.arange(64) / 64) / period
    exact = period * burgers.cole_hopf(
        sine, found["x"] / period, found["t"][:, None], viscosity=0.1 / period**2
    )
    assert np.ptp(found["x"]) == pytest.approx(period * 31 / 32)
    np.testing.assert_allclose(found["u"][0], exact, atol=2e-5)


@pytest.mark.parametrize(
    ("table", "command", "message"),
    [
        ("u\n0,5\n1\n", "burgers --initial t.csv", "line 2 has more cells"),
        ("x,u\n0,0\n1,1\n2,3\n", "burgers --initial t.csv", "give the --period"),
        ("x,u\n0,0\n0.5,1\n1,3\n", "burgers --initial t.csv", "not periodic"),
        ("x,u\n0,0\n1,1\n2,0\n", "burgers --initial t.csv --period 1.5", "not one period"),
        ("x,y,u\n0,0,0\n4,0,4\n0,4,8\n", "laplace --boundary t.csv --at at.csv", "point 2, (3, 3)"),
        (
            "x,y,u\n0,0,0\n9,0,4\n0,9,8\n",
            "laplace --boundary t.csv --at at.csv --out t.csv",
            "replace",
        ),
    ],
)
def test_a_table_that_would_give_a_wrong_answer_is_refused_and_kept(
    table, command, message, capsys
):
    Path("t.csv").write_text(table)
    Path("at.csv").write_text("x,y\n2,2\n3,3\n")
    name, *flags = command.split()
    with pytest.raises(SystemExit):
        main([name, "--out", "out.npz", *flags])
    assert message in capsys.readouterr().err and Path("t.csv").read_text() == table


@pytest.mark.parametrize(("error", "status"), [(KeyboardInterrupt, 130), (MemoryError, 2)])
def test_a_stop_gets_one_line(error, status, monkeypatch, capsys):
    def fail(*arguments, **options):
        raise error

    monkeypatch.setattr(data_gen.grf, "sample", fail)
    with pytest.raises(SystemExit) as stop:
        sys.exit(main(["grf", "--out", "out.npz"]))
    assert (stop.value.code, len(capsys.readouterr().err.splitlines())) == (status, 1)
    assert not list(Path().iterdir())


def test_ctrl_c_during_the_imports_prints_nothing():
    Path("numpy.py").write_text("import signal; signal.raise_signal(signal.SIGINT)")
    command = [sys.executable, "-m", "data_gen", "grf", "--out", "out.npz"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (-signal.SIGINT, "")


def test_a_full_disk_gets_one_line():
    command = f"ulimit -f 8; {sys.executable} -m data_gen grf --count 9 --out out.npz"
    result = subprocess.run(["sh", "-c", command], capture_output=True, text=True)
    assert (result.returncode, len(result.stderr.splitlines())) == (2, 1), result.stderr


def test_random_tasks_are_said_not_to_be_those_of_train(tmp_path, capsys):
    assert main(["grf", "--nx", "8", "--out", str(tmp_path / "fields.npz")]) == 0
    assert "python -m mindelec_mad.dataset" in capsys.readouterr().out
