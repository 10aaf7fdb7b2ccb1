import numpy as np
import pytest

import mindelec_mad as mad
from mindelec_mad.family.channels import split
from mindelec_mad.losses.scales import Scales, Stretch

slow = pytest.mark.slow
TINY = {"tasks.pretrain": 2, "least_squares.pretrain": 1, "network.width": 8, "autoscale": False}
PLATE = mad.Box(x=(1e3, 1e3 + 2), y=(0, 1), periodic="y")
PROFILE = mad.Table(np.linspace(1e3, 1e3 + 2, 9), np.sin(np.arange(9.0)))
SOURCE = mad.PointSource(x=1e3 + 1, y=0.3, width=0.05)


def assert_same_fields(ms, solution, cell=None):
    points = solution.grid.reshape(-1, solution.grid.shape[-1])
    points = points[:: 1 + len(points) // 50]
    expected = split(solution.family, solution.fields_at(points))
    found = (cell or solution.to_cell())(ms.Tensor(points)).asnumpy()
    assert found.shape == expected.shape and (np.ptp(expected, axis=0) > 0).all()
    sizes = np.abs(split(solution.family, solution.fields)).reshape(-1, found.shape[1]).max(axis=0)
    assert np.all(np.abs(found - expected) <= 1e-11 * sizes)


@pytest.fixture
def solved(family_of):
    """A barely trained solution on the plate, whose equation reads the output `u` or `a`."""

    def solve(members, names=("u",), scales=None):
        def equation(u, at, task):
            return (u if len(names) == 1 else u.a).laplacian + SOURCE(at)

        family = family_of(PLATE, names, members=members, pde=(PLATE.interior, equation))
        return mad.pretrain(family, settings=TINY).rescaled(scales).pretrained(0)

    return solve


def features(self, at, task):
    r = np.sqrt((at.x - 1e3) ** 2 + 0.1)
    return [np.log(r), np.tanh(at.y / r), r**-1.5, np.exp(2j * np.pi * at.y).imag, task.p]


def output(self, network, at, task):
    a, b = network
    return PROFILE(at.x) + a / (1 + at.y) ** task.p, PROFILE.derivative()(at.x) * b**2


def test_a_familys_own_code_and_scales_are_recorded(ms, solved):
    stretch = Stretch(axis=0, at_end=True, thickness=0.01)
    scales = Scales(offsets=(3.0, 0.1), sizes=(0.7, 1.3), exponential=(1,), stretch=stretch)
    assert_same_fields(ms, solved({"features": features, "output": output}, ("a", "b"), scales))


@slow
def test_it_is_exported_for_any_number_of_points(ms, solved, exported):
    solution = solved({"features": features, "output": output}, ("a", "b"))
    any_count = ms.Tensor(shape=[None, 2], dtype=ms.float64)
    assert_same_fields(ms, solution, exported(solution.to_cell(), any_count))


@slow
def test_a_complex_output_takes_two_columns(ms, mode, solved):
    def wave(self, network, at, task):
        return network * np.exp(1j * task.p * at.x) + 2j

    solution = solved({"is_complex": True, "output": wave})
    assert solution.to_cell().outputs == ("u_re", "u_im")
    assert_same_fields(ms, solution)


@slow
@pytest.mark.parametrize("name", ["burgers", "laplace", "maxwell"])
def test_the_shipped_families_in_the_users_units(ms, mode, root, name):
    task = root / "examples" / f"{name}_task.yaml"
    assert_same_fields(ms, mad.load(name).solve(task, method="mad-l"))


@slow
def test_what_cannot_be_recorded_is_refused(solved):
    solution = solved({"features": lambda self, at, task: [at.y, np.sqrt(at.x + 1j).imag]})
    with pytest.raises(mad.InputError, match=r"cannot be recorded.*sqrt to a complex"):
        solution.to_cell()
