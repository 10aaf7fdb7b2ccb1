"""Each residual vanishes on a true solution and not on a wrong one; tasks are the paper's."""

import dataclasses
from types import SimpleNamespace

import numpy as np
import pytest

from mindelec_mad import Box, InputError, check_family
from mindelec_mad._bundled import data_gen
from mindelec_mad.experiment.experiment import Experiment
from mindelec_mad.inputs.configs import load_config
from mindelec_mad.losses.batches import stratified
from mindelec_mad.losses.source import smoothed_delta
from mindelec_mad.problems.burgers import Burgers
from mindelec_mad.problems.laplace import Laplace
from mindelec_mad.problems.maxwell import Maxwell
from mindelec_mad.problems.ode import Ode

em = data_gen.maxwell


@pytest.mark.parametrize(
    "family",
    [Burgers(sigma=100), Laplace(), Laplace(shapes="polygons"), Laplace(shapes="ellipses"), Ode()],
)
def test_residuals_tell_true_from_wrong(family):
    assert max(check_family(family).values()) < 1e-3

    def bent(at, task):
        return family.exact(at, task) * (1 + 0.3 * np.sin(3 * at.x))

    with pytest.raises(InputError, match="'pde' does not vanish"):
        check_family(family, solution=bent)


@pytest.mark.parametrize(
    ("family", "term"), [(Burgers(), "initial"), (Laplace(), "boundary"), (Ode(), "boundary")]
)
def test_conditions_tell_the_task_from_another_solution(family, term):
    other = family.tasks("validation", 2, 0)[1]

    def another(at, task):
        return family.exact(at, task) + 1 if isinstance(family, Ode) else family.exact(at, other)

    with pytest.raises(InputError, match=f"'{term}' does not vanish"):
        check_family(family, solution=another)


def test_burgers_needs_its_own_viscosity():
    family = Burgers(sigma=100)
    with pytest.raises(InputError, match="'pde'"):
        check_family(
            family,
            solution=lambda at, task: family.exact(at, dataclasses.replace(task, viscosity=0.02)),
        )


def open_space(at, task):
    return tuple(
        em.open_space(task.eps_r, task.mu_r, np.column_stack([at.x, at.y, np.maximum(at.t, 0)])).T
    )


class Unbounded(Maxwell):
    def constraints(self):
        return [c for c in super().constraints() if c.name.startswith("pde")]


@pytest.mark.parametrize(
    "formulation",
    ["polar", *(pytest.param(f, marks=pytest.mark.slow) for f in ("scaled", "paper"))],
)
def test_maxwell_equations_hold_for_the_hankel_solution(formulation):
    family, task = Unbounded(formulation=formulation), Maxwell.Task(2.0, 3.0)
    assert max(check_family(family, task, open_space).values()) < 1e-3
    with pytest.raises(InputError, match="does not vanish"):
        check_family(family, task, lambda at, task: open_space(at, Maxwell.Task(3.0, 2.0)))


MOVED = {"frequency": 5e8, "source": (0.3, 0.6), "source_width": 0.004, "source_sign": -1}
MOVED |= {"box": (1.5, 0.8), "end_time": 8e-9}


@pytest.mark.parametrize("formulation", ["polar", "scaled", "paper"])
def test_maxwells_points_and_grid_follow_its_settings(formulation):
    family, task = Maxwell(formulation=formulation, **MOVED), Maxwell.Task(2.0, 3.0)
    assert family.domain.high.tolist() == [1.5, 0.8, 8e-9] and Maxwell.domain.high[0] == 1
    grid = np.moveaxis(em.score_points(em.Setup(**MOVED)), 0, 2)
    np.testing.assert_array_equal(family.grid(task), grid)
    for constraint in family.constraints():
        points = constraint.region(task, np.random.default_rng(0).random((500, 3)))
        assert family.domain.contains(points).all()
        if constraint.name.endswith("source"):
            assert np.hypot(*(points[:, :2] - (0.3, 0.6)).T).max() <= 0.016


@pytest.mark.slow
@pytest.mark.parametrize("formulation", ["polar", "scaled", "paper"])
def test_maxwells_equations_follow_its_settings(formulation):
    def moved(at, task):
        points = np.column_stack([at.x, at.y, np.maximum(at.t, 0)])
        return tuple(em.open_space(task.eps_r, task.mu_r, points, setup=em.Setup(**MOVED)).T)

    family = Unbounded(formulation=formulation, **MOVED)
    assert max(check_family(family, Maxwell.Task(2.0, 3.0), moved).values()) < 1e-3


def test_a_source_outside_the_box_is_refused():
    with pytest.raises(InputError, match="must lie inside the box"):
        Experiment(load_config("maxwell", overrides={"problem.source": [1.2, 0.5]}))


@pytest.mark.parametrize("formulation", ["scaled", "paper"])
def test_the_other_formulations_keep_their_large_network(formulation):
    config = load_config(
        "maxwell", "cpu", {"problem.formulation": formulation, "network.latent": 7}
    )
    assert (config.network.width, config.network.latent, config.least_squares.adapt) == (32, 7, 0)


@pytest.mark.parametrize("formulation", ["scaled", "polar"])
@pytest.mark.parametrize("wall", [(0, 0.3), (1, 0.3), (0.3, 0), (0.3, 1)])
@pytest.mark.parametrize("angle", [0.0, 0.4, -0.4, np.pi])
def test_mur_condition_on_plane_waves(wall, angle, formulation):
    """At an angle θ to the normal it leaves 1 − cos θ − sin²θ / 2 of the wave's slope."""
    task, (x, y) = Maxwell.Task(2.0, 3.0), wall
    heading = np.arctan2(np.trunc(2 * y - 1), np.trunc(2 * x - 1)) + angle
    kx, ky = np.cos(heading), np.sin(heading)

    def wave(amplitude):
        first = {"x": -kx, "y": -ky, "t": task.speed}
        second = {2 * name: 20 * slope**2 for name, slope in first.items()}  # at 20 rad/m
        return SimpleNamespace(**{k: v * amplitude for k, v in (first | second).items()})

    def residual(amplitude_e):
        u = SimpleNamespace(Hz=wave(1), Ex=wave(-ky * amplitude_e), Ey=wave(kx * amplitude_e))
        at = SimpleNamespace(x=np.array(x), y=np.array(y))
        return Maxwell(formulation=formulation).absorbing(u, at, task)

    ratio = residual(task.impedance) / (task.impedance * 0.01)
    assert ratio == pytest.approx(1 - np.cos(angle) - np.sin(angle) ** 2 / 2, abs=1e-9)


def test_smoothed_delta_has_unit_integral():
    radius = np.linspace(0, 0.05, 5001)
    assert np.sum(2 * np.pi * radius * smoothed_delta(radius, 0.0025)) * 1e-5 == pytest.approx(
        1, rel=1e-4
    )


def test_burgers_network_is_exactly_periodic(small_method):
    method = small_method("burgers")
    (task,), ends = method.experiment.tasks("test", 1), Burgers.domain.grid(2, 9)
    left, right = method.objective.evaluate(method.initial(), task, ends)
    assert np.ptp(left) > 0
    np.testing.assert_allclose(left, right, atol=1e-6 * task.deviation)


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_maxwell_split(seed):
    seen, unseen = Maxwell().tasks("pretrain", 20, seed), Maxwell().tasks("test", 5, seed)
    assert unseen[0] == Maxwell.Task(3, 5)
    assert {*seen, *unseen} == {Maxwell.Task(e, m) for e in range(1, 6) for m in range(1, 6)}


def test_task_distributions():
    def unseen(name, count):
        return Experiment(load_config(name)).tasks("test", count)

    def deviation(name):
        return np.sqrt(np.mean([task.deviation**2 for task in unseen(name, 400)]))

    assert deviation("burgers") == pytest.approx(0.042, rel=0.08)
    assert deviation("burgers_steep") == pytest.approx(10 * deviation("burgers"))
    assert deviation("burgers_extrapolation") > 1.5 * deviation("burgers")
    exponents = np.log10([task.viscosity for task in unseen("burgers_viscosity", 200)])
    assert np.quantile(exponents, [0, 0.5, 1]) == pytest.approx([-3, -2, -1], abs=0.15)
    assert {len(task.vertices) for task in unseen("laplace_polygons", 50)} == set(range(3, 11))
    assert np.linalg.norm(unseen("laplace_polygons", 1)[0].vertices, axis=1).max() < 1 - 1e-9
    assert np.linalg.norm(unseen("shipped_laplace", 1)[0].vertices, axis=1) == pytest.approx(1)
    assert unseen("maxwell_extrapolation", 1) == [Maxwell.Task(7, 7)]


def test_unseen_tasks_are_not_in_s1_and_do_not_depend_on_its_size():
    def first_values(split, count, seed=0):
        return [task.initial[0] for task in Burgers().tasks(split, count, seed)]

    assert first_values("pretrain", 20)[:5] == first_values("pretrain", 5)
    lists = [first_values(split, 20) for split in ("pretrain", "validation", "test")]
    assert len({*np.ravel(lists), *first_values("test", 20, seed=1)}) == 80


def test_walls_are_covered_evenly():
    box = Box(t=(0, 2), x=(-1, 1), y=(3, 4))
    points = box.walls(None, stratified(np.random.default_rng(0), 1, 4000, 3))
    for axis, value in [(1, -1), (1, 1), (2, 3), (2, 4)]:
        face = points[points[:, axis] == value]
        assert len(face) == 1000
        assert face[:, 0].mean() == pytest.approx(1, abs=0.02)
        assert face[:, 3 - axis].mean() == pytest.approx([0, 3.5][2 - axis], abs=0.02)
