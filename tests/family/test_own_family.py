"""A user's family, from their own file, through train, solve and the API."""

import json
from dataclasses import dataclass

import numpy as np
import pytest
import scipy.linalg

from mindelec_mad import Box, Constraint, Family, InputError, Solution, check_family, pretrain
from mindelec_mad.checks.gradients import gradient_errors
from mindelec_mad.experiment.experiment import Experiment
from mindelec_mad.inputs.configs import config_for_family
from mindelec_mad.methods import start_method


@pytest.mark.parametrize("name", ["decay", "heat"])
def test_examples_are_short(root, name):
    assert len((root / "examples" / f"{name}.py").read_text().splitlines()) <= 40


@pytest.mark.slow
def test_decay_through_the_commands(command, root, tmp_path):
    examples = root / "examples"
    assert (
        command("train", "--config", examples / "decay.yaml", "--out", tmp_path / "run").returncode
        == 0
    )
    assert (
        json.loads((tmp_path / "run" / "metrics.json").read_text())["methods"]["mad-lm"]["mean_l2"]
        < 0.01
    )
    family = f"{examples / 'decay.py'}:Decay"
    options = [
        "--task",
        examples / "decay_task.yaml",
        "--family",
        family,
        "--out",
        tmp_path / "out",
    ]
    assert command("solve", "--model", tmp_path / "run", *options).returncode == 0
    solution = Solution.load(tmp_path / "out", family=family)
    assert solution(x=0.5, t=1) == pytest.approx(np.exp(-1) * (0.8 - 0.3 / 9), rel=0.01)


@pytest.mark.slow
def test_heat_needs_no_reference(root, tmp_path):
    solution = pretrain(root / "examples" / "heat.yaml").solve(root / "examples" / "heat_task.yaml")
    assert solution.check() is None and solution.report.converged
    # u = v(x, t) sin πy, and v by finite volumes and a matrix exponential.
    x = np.linspace(0, 1, 201)
    gradient, conductivity = np.diff(np.eye(201), axis=0)[:, 1:-1] * 200, 0.05 * (1 + x)
    operator = -gradient.T * (conductivity[1:] + conductivity[:-1]) / 2 @ gradient
    truth = scipy.linalg.expm(operator - np.diag(np.pi**2 * conductivity[1:-1])) @ np.sin(
        np.pi * x[1:-1]
    )
    assert np.linalg.norm(solution(x=x[1:-1], y=0.5, t=1) - truth) < 0.02 * np.linalg.norm(truth)


def test_a_wrong_residual_stops_training_before_it_starts(command, root, tmp_path):
    (tmp_path / "wrong.py").write_text(
        (root / "examples" / "decay.py").read_text().replace("u.t + u", "u.t - u")
    )
    (tmp_path / "wrong.yaml").write_text("family: wrong.py:Decay")
    for name in ("check", "train"):
        result = command(name, "--config", "wrong.yaml", cwd=tmp_path)
        assert result.returncode == 2 and "'pde' does not vanish" in result.stderr


class Everything(Family):
    """Three space dimensions and time, two outputs, mixed derivatives and every operation."""

    domain = Box(x=(0, 1), y=(0, 2), z=(-1, 1), t=(0, 1))
    outputs = ("p", "q")

    @dataclass(frozen=True)
    class Task:
        k: float

    def draw(self, rng):
        return self.Task(rng.uniform(1, 2))

    def constraints(self):
        return [Constraint("system", self.domain.interior, self.system)]

    def system(self, u, at, task):
        p, q = u.p, u.q
        return (
            p.tt
            - task.k * q.laplacian
            + np.sin(p.xy) / (2 + q.value**2)
            + np.where(at.x > 0.5, 1, 2) * p.zt,
            np.exp(p.z)
            - np.sqrt(1 + q.t**2)
            + np.tanh(-p.value * q.x) ** 3
            + np.log(2 + np.cos(q.yx)),
            np.maximum(p.x, -9) + np.minimum(abs(q.y + 5), 9),
        )

    def output(self, network, at, task):
        return network[0] * np.exp(-at.t) + at.x**2 / (1 + at.y), np.sqrt(2 + at.z) * network[
            1
        ] - np.log(1 + at.y)


@pytest.mark.parametrize("backend", ["fused", pytest.param("portable", marks=pytest.mark.slow)])
def test_any_residual_has_the_right_gradient(backend):
    experiment = Experiment(
        config_for_family(Everything(), "smoke", {"backend": backend}), Everything
    )
    objective = start_method(experiment, "CPU").objective
    assert (
        max(gradient_errors(objective, experiment.tasks("pretrain", 2), {"system": 14}).values())
        < 1e-3
    )


@pytest.mark.parametrize(
    ("residual", "message"),
    [
        (lambda u, at, task: u.p.xxyxx, "'system'.*no derivative 'xxyxx'.*highest order is 4"),
        (lambda u, at, task: np.where(at.x > 0, u.p.x, 0), "cannot apply np.where"),
        (lambda u, at, task: at.x, "never reads u"),
    ],
)
def test_what_a_residual_cannot_do_is_named(residual, message):
    class Mistaken(Everything):
        def constraints(self):
            return [Constraint("system", self.domain.interior, residual)]

    with pytest.raises(InputError, match=message):
        check_family(Mistaken)
