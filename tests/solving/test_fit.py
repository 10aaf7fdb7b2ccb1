"""`fit`, on readings from formulas."""

import json

import numpy as np
import pytest

from mindelec_mad import Box, InputError, Table

LINE = Box(x=(0, 2))
X = np.linspace(0.05, 2, 40)


@pytest.fixture(scope="module")
def model(briefly, family_of):
    """u′ = −p q u and v′ = u from u = a and v = 0, with u in the thousands."""
    more = {
        "q": (float, lambda rng: rng.uniform(0.5, 2)),
        "a": (float, lambda rng: rng.uniform(1e3, 3e3)),
    }
    return briefly(
        family_of(
            LINE,
            ("u", "v"),
            more,
            ode=(
                LINE.interior,
                lambda f, at, task: (f.u.x + task.p * task.q * f.u.value, f.v.x - f.u.value),
            ),
            start=(LINE.face("x", 0), lambda f, at, task: (f.u.value - task.a, f.v.value)),
        ),
        {"tasks.pretrain": 8, "least_squares.pretrain": 10, "network.width": 12},
    )


def readings(noise=10.0):
    return {
        "x": X,
        "u": 2000 * np.exp(-1.3 * X) + np.random.default_rng(0).normal(0, noise, len(X)),
    }


def test_values_and_deviations_are_those_of_the_formula(model):
    from scipy.optimize import curve_fit

    data = readings()
    expected, covariance = curve_fit(
        lambda x, q, a: a * np.exp(-q * x), X, data["u"], (1, 1e3), np.full(len(X), 10), True
    )
    fit = model.fit(p=1, data=data, unknown={"q": (0.1, 5), "a": (1e3, 3e3)}, noise=10)
    deviations = np.sqrt(np.diag(covariance))
    assert fit.converged and fit.warnings == [] and 0.6 < fit.misfit < 1.3
    assert np.all(np.abs(np.array([*fit.values.values()]) - expected) < 0.2 * deviations)
    np.testing.assert_allclose([*fit.deviations.values()], deviations, rtol=0.1)
    assert fit.correlations[0][1] == pytest.approx(covariance[0, 1] / deviations.prod(), abs=0.03)


def test_each_output_has_its_own_noise_and_gaps(model):
    v = 2000 / 1.3 * (1 - np.exp(-1.3 * X)) + np.random.default_rng(1).normal(0, 0.5, len(X))
    v[::3] = np.nan
    fit = model.fit(p=1, a=2000, data=readings() | {"v": v}, unknown={"q": (0, 5)})
    assert fit.noise == pytest.approx({"u": 10, "v": 0.5}, rel=0.35)
    assert abs(fit.values["q"] - 1.3) < 3 * fit.deviations["q"] < 1e-3


@pytest.mark.parametrize(
    ("known", "unknown", "noise", "words", "converged"),
    [
        ({"p": 1, "a": 2000}, {"q": (0.5, 1)}, None, "'q' ends on the upper bound", False),
        ({"a": 2000}, {"p": (0.8, 1.2), "q": (0.5, 2)}, 10, "tell 'p' and 'q' apart", True),
        ({"p": 1, "a": 2300}, {"q": (0.5, 2)}, {"u": 10}, "times the stated noise", False),
        ({"p": 1, "a": 2900}, {"q": (0.5, 3)}, None, "follow a pattern", False),
    ],
)
def test_warnings(model, known, unknown, noise, words, converged):
    fit = model.fit(known, data=readings(), unknown=unknown, noise=noise)
    assert words in fit.warnings[0] and fit.converged == converged


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"unknown": {"qq": (0, 1)}}, "'qq' is no key.*Did you mean 'q'"),
        ({"unknown": {"q": (1, 1)}}, "range of 'q'.*empty"),
        ({"unknown": {"q": (1, "many")}}, "range of 'q'"),
        ({"data": {"x": [1.0], "u": [5.0]}}, "too few readings.*'q'"),
        ({"data": {"x": [1, 2, 2.5], "u": [3, 2, 1]}}, "row 3: the point x = 2.5 lies outside"),
        ({"data": {"x": X}}, "at least one of u, v"),
        ({"data": {"x": X, "u": X[:, None]}}, "of one shape"),
        ({"noise": -1}, "standard deviation"),
        ({"noise": {"w": 1}}, "'w', which is no output"),
    ],
)
def test_bad_input_is_named(model, change, message):
    with pytest.raises(InputError, match=message):
        model.fit(p=1, a=2000, **{"data": readings(), "unknown": {"q": (0.5, 2)}} | change)


@pytest.mark.slow
def test_an_unknown_table(briefly, family_of, tmp_path):
    family = family_of(
        LINE,
        more={"k": (Table, lambda rng: Table([0, 1, 2], rng.uniform(1, 3, 3)))},
        flux=(LINE.interior, lambda u, at, task: task.k(at.x) * u.x - task.p),
        start=(LINE.face("x", 0), lambda u, at, task: u.value),
    )
    u = 0.5 * X + 0.05 * np.sin(3 * X) + np.random.default_rng(0).normal(0, 3e-4, len(X))
    fit = briefly(family).fit(p=1, data=(X, u), unknown={"k": (0.5, 5)})
    truth = 1 / (0.5 + 0.15 * np.cos(3 * X))
    assert fit.converged and np.linalg.norm(fit.values["k"](X) - truth) < 0.01 * np.linalg.norm(
        truth
    )
    fit.save(tmp_path)
    np.testing.assert_allclose(Table.read(tmp_path / "fitted_k.csv")(X), fit.values["k"](X))


@pytest.mark.slow
def test_the_command(command, root, tmp_path):
    examples = root / "examples"
    known = [
        "--model",
        "burgers",
        "--task",
        examples / "burgers_task.yaml",
        "--out",
        tmp_path / "out",
    ]
    known += ["--unknown", "viscosity=0.01:1", "--at", examples / "probes.csv"]
    result = command("fit", *known, "--data", examples / "readings.csv", "--noise", "u=0.006")
    assert result.returncode == 0, result.stderr
    fit = json.loads((tmp_path / "out" / "fit.json").read_text())
    assert abs(fit["values"]["viscosity"] - 0.1) < 3 * fit["deviations"]["viscosity"] < 0.003
    assert (fit["converged"], fit["correlations"], fit["noise"]) == (True, [[1.0]], {"u": 0.006})
    written = {path.name for path in (tmp_path / "out").iterdir()}
    assert written >= {"fit.png", "solution.png", "report.json", "values.csv", "errors.csv"}

    (tmp_path / "far.csv").write_text("Run 7\nx,t,u\n0,1,0\n\n9,1,0.1\n1,1,\n2,2,0.5\n")
    result = command("fit", *known, "--data", tmp_path / "far.csv")
    assert result.returncode == 2 and "far.csv, line 5" in result.stderr
