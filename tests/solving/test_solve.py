"""The shipped models on users' problems, against solutions worked out in the users' units."""

import json
import subprocess
import sys

import meshio
import numpy as np
import pytest
import scipy.io
from PIL import Image

from mindelec_mad import InputError, Solution, load
from mindelec_mad._bundled import PRETRAINED, data_gen
from mindelec_mad.family.geometry import subdivide

L_SHAPE = [[0, 0], [100, 0], [100, 50], [50, 50], [50, 100], [0, 100]]
PENTAGON = [[0, 0], [0, 60], [45, 95], [100, 50], [80, 0]]  # clockwise


def relative(ours, truth):
    return np.linalg.norm(ours - truth) / np.linalg.norm(truth)


@pytest.fixture(scope="module")
def burgers():
    return load("burgers")


@pytest.fixture(scope="module")
def laplace():
    return load("laplace")


@pytest.mark.parametrize("name", ["burgers", "laplace", "maxwell"])
def test_shipped_models_are_small_and_say_how_to_rebuild_them(name):
    assert sum(path.stat().st_size for path in (PRETRAINED / name).iterdir()) < 2e6
    assert f"--config shipped_{name}.yaml" in load(name).manifest.provenance.command


def test_burgers_sine_data(burgers, root):
    path = root.parent / "shared" / "data" / "burgers_sine.mat"
    if not path.exists():
        pytest.skip("burgers_sine.mat is not beside the checkout")
    data = scipy.io.loadmat(path)
    solution = burgers.solve(initial=path, viscosity=0.1, x_range=(-8, 8), t_end=10)
    assert (
        relative(solution(x=data["x"].reshape(-1, 1), t=data["t"].ravel()), data["usol"].real)
        <= 0.01
    )


@pytest.mark.parametrize(
    "shape",
    [lambda s: np.exp(np.cos(s)) / 2, lambda s: np.sin(s) + 0.5 * np.cos(3 * s)],
    ids=["bump", "modes"],
)
def test_burgers_offset_and_scaled(burgers, shape):
    left, length, duration, viscosity = 200.0, 50.0, 4.0, 5.0
    unit = np.arange(200) / 200
    initial = 8 + 6 * shape(2 * np.pi * unit)
    solution = burgers.solve(
        initial=(left + length * unit, initial),
        viscosity=viscosity,
        x_range=(left, left + length),
        t_end=duration,
    )
    s, tau = np.random.default_rng(0).random((2, 500))
    speed, x, t = length / duration, left + length * s, duration * tau
    truth = speed * data_gen.burgers.cole_hopf(
        initial / speed, s, tau, viscosity=viscosity / speed / length
    )
    assert solution.report.converged
    assert relative(solution(x=x, t=t) - initial.mean(), truth - initial.mean()) <= 0.01
    assert solution.check() == pytest.approx(relative(solution(x=x, t=t), truth), rel=0.5)
    u_t, u_x, u_xx = (solution.derivative(name, x=x, t=t) for name in ("t", "x", "xx"))
    assert relative(viscosity * u_xx - solution(x=x, t=t) * u_x, u_t) < 0.03


@pytest.mark.parametrize("corners", [L_SHAPE, PENTAGON], ids=["L", "convex"])
def test_laplace_far_from_the_origin(laplace, corners):
    def harmonic(points):
        z = (points - (5000, -3000)) @ (1, 1j) / 50
        return (np.exp(z) + z**3 / 4).real

    edge = subdivide(np.array(corners, float), 1.0) + np.array([5000, -3000])
    solution = laplace.solve(boundary=np.column_stack([edge, harmonic(edge)]))
    assert solution.report.converged
    assert solution.report.warnings == ("the polygon is not convex.",) * (corners is L_SHAPE)
    assert relative(solution(solution.grid), harmonic(solution.grid)) <= 0.005
    with pytest.raises(InputError, match="outside the domain"):
        solution(x=5090, y=-2910)


@pytest.mark.slow
def test_the_estimate_holds_at_deep_inward_corners(laplace):
    tips = np.where(np.arange(10) % 2, 0.35, 1.0) * np.exp(2j * np.pi * np.arange(10) / 10)
    x, y = subdivide(np.column_stack([tips.real, tips.imag]), 0.01).T
    solution = laplace.solve(boundary=(x, y, x + 0.3 * (x**2 + y**2)), budget=200)
    solution.check()
    assert solution.report.true_error <= 2 * solution.report.estimated_error


@pytest.mark.parametrize("value", [0.0, -3.7])
def test_constant_data_give_the_constant(burgers, laplace, value):
    solutions = [
        burgers.solve(initial=(np.linspace(0, 1, 9), np.full(9, value)), viscosity=1.0),
        laplace.solve(boundary=np.column_stack([L_SHAPE, np.full(6, value)])),
    ]
    for solution in solutions:
        assert (solution.report.converged, solution.report.estimated_error) == (True, 0)
        assert np.all(solution.fields == value)


@pytest.mark.slow
def test_maxwell_off_the_grid(command, tmp_path):
    (tmp_path / "task.yaml").write_text("eps_r: 1.3\nmu_r: 1.1\n")
    options = ["--check", "--vtk", "--animate"]
    result = command(
        "solve", "--model", "maxwell", "--task", "task.yaml", "--out", "out", *options, cwd=tmp_path
    )
    assert result.returncode == 0, result.stderr
    out = tmp_path / "out"
    assert json.loads((out / "report.json").read_text())["true_error"] <= 0.028
    arrays, mesh = np.load(out / "solution.npz"), meshio.read(out / "vtk" / "solution_019.vtu")
    assert arrays["t"][-1] == pytest.approx(4e-9)
    np.testing.assert_allclose(mesh.point_data["Hz"], arrays["Hz"][:, :, -1].ravel(), rtol=1e-6)
    with Image.open(out / "solution.gif") as animation:
        assert animation.n_frames == 20


def test_several_tasks_with_points_and_a_miss_and_no_mindspore(command, tmp_path):
    (tmp_path / "mindspore.py").write_text("raise SystemExit('MindSpore was imported')")
    x = np.linspace(0, 1, 65)
    np.savetxt(tmp_path / "u0.txt", np.column_stack([x, 0.3 * np.sin(2 * np.pi * x)]))
    (tmp_path / "easy.yaml").write_text("initial: u0.txt\nviscosity: 2e-2\n")
    (tmp_path / "hard.yaml").write_text("initial: u0.txt\nviscosity: 1e-5\nt_end: 10\n")
    (tmp_path / "at.csv").write_text("T;X\n1;0,25\n0;0,75\n1;0,25\n")
    options = ["--task", "hard.yaml", "easy.yaml", "--at", "at.csv", "--budget", "6"]
    result = command("solve", "--model", "burgers", "--out", "out", *options, cwd=tmp_path)
    assert result.returncode == 3
    assert "Outside what the model saw" in result.stderr and "Try --budget" in result.stderr

    hard, easy = (Solution.load(tmp_path / "out" / name) for name in ("hard", "easy"))
    assert easy.report.converged and not hard.report.converged
    assert easy.report.residuals.keys() == {"pde", "initial"}
    header, *rows = (tmp_path / "out" / "easy" / "values.csv").read_text().splitlines()
    values = np.loadtxt(rows, delimiter=",")
    assert header == "x,t,u" and values[:, :2].tolist() == [[0.25, 1], [0.75, 0], [0.25, 1]]
    np.testing.assert_allclose(easy(values[:, :2]), values[:, 2], rtol=1e-6)
    assert values[1, 2] == pytest.approx(-0.3, abs=0.003)
    error_header, *rows = (tmp_path / "out" / "easy" / "errors.csv").read_text().splitlines()
    assert error_header == header and "\r" not in result.stderr
    np.testing.assert_allclose(
        np.loadtxt(rows, delimiter=","), np.column_stack([values[:, :2], easy.error(values[:, :2])])
    )


@pytest.mark.slow
def test_a_million_points_fit_in_2_gb(tmp_path):
    np.save(tmp_path / "at.npy", np.random.default_rng(0).random((1_000_000, 3)) * (1, 1, 4e-9))
    (tmp_path / "task.yaml").write_text("eps_r: 2\nmu_r: 3\n")
    measured = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:]);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    solve = "-m mindelec_mad.solve --model maxwell --budget 0 --task task.yaml --at at.npy --out o"
    output = subprocess.check_output(
        [sys.executable, "-c", measured, sys.executable, *solve.split()], cwd=tmp_path
    )
    assert int(output.split()[-1]) < 2e6  # kB
    assert (tmp_path / "o" / "values.csv").read_bytes().count(b"\n") == 1_000_001
