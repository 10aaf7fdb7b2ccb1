"""The references of the gallery's solids, against their own conditions; and the benchmark."""

import json
import subprocess
import sys

import numpy as np
import pytest

from benchmarks import solids
from benchmarks.gallery.fundamental import circle
from benchmarks.gallery.solids import bored, with_ball

pytestmark = pytest.mark.slow


def test_the_bore_carries_off_the_heat_that_enters_the_block():
    nodes, weights = np.polynomial.legendre.leggauss(60)
    wall = circle(0, 0.015, 16)
    rise, further = np.split(bored(np.append(wall, 1.0001 * wall), 0.03 * (nodes + 1), 2000.0), 2)
    carried = 2000 * 2 * np.pi * 0.015 * 0.03 * rise.mean(axis=0) @ weights
    assert carried == pytest.approx(5e4 * (0.1 * 0.08 - np.pi * 0.015**2), rel=1e-5)
    np.testing.assert_allclose(45 * (further - rise) / 1.5e-6, 2000 * rise, rtol=0.02)


def test_the_balls_field_meets_its_conditions_between_the_fitted_points():
    rng, step = np.random.default_rng(0), 1e-7
    held, side = rng.uniform(0, 0.1, (2, 200, 3))
    held[:, 0], side[:, 1], outward = 0.0, 0.0, rng.normal(size=(200, 3))
    outward /= np.linalg.norm(outward, axis=1, keepdims=True)
    across = [(0.045, 0.04, 0.06) + (0.025 + k * step) * outward for k in (-2, -1, 1, 2)]
    points = np.vstack([held, side, side + np.array([0, step, 0]), *across])
    at_end, at_side, beside, *joint = with_ball(points, 0.025).reshape(7, -1)
    assert np.abs(at_end - 373).max() < 5e-3 and np.abs(beside - at_side).max() / step < 1
    inner, _, outer = np.diff(joint, axis=0) / step
    assert np.abs(joint[2] - joint[1]).max() < 5e-3
    assert np.abs(390 * inner - 45 * outer).max() < 1e-3 * np.abs(45 * outer).max()


def test_the_benchmark_records_what_its_table_shows(root, tmp_path):
    command = [sys.executable, "-m", "benchmarks.solids", "--triangles", "500", "--out", tmp_path]
    said = subprocess.run(command, cwd=root, capture_output=True, text=True, check=True)
    sizes = json.loads((tmp_path / "solids.json").read_bytes())["sizes"]
    assert 400 < sizes[0]["triangles"] < 800 and solids.table(sizes) in said.stdout
    assert "leak" not in said.stderr
