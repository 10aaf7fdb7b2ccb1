import copy
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

import mindelec_mad as mad
from mindelec_mad.losses import mur, source

pytestmark = pytest.mark.slow

RNG = np.random.default_rng(0)
X, Z = RNG.random((6, 2), "f4"), RNG.normal(size=(2, 3)).astype("f4")
NAMES = ["xx", "value", "t", "xt"]


def network(kind="SineMLP", **options):
    return getattr(mad.nn, kind)(2, 2, **{"layers": 4, "width": 8, "latent": 3} | options)


def arrays_of(net):
    return {p.name: p.asnumpy().astype(float) for p in net.trainable_params()}


def by_formula(net, w, x, z):
    """The network as its docstring gives it, in float64."""
    biases = np.repeat(z @ w["latent_map"] + w["first_bias"], len(x) // len(z), axis=0)
    total = w["last_bias"].T
    for k, factor in enumerate(net.settings.input_factors):
        h = np.sin(factor * x @ w["first"][k] + biases[:, 8 * k : 8 * k + 8])
        for matrix, bias in zip(w["hidden"][k], w["hidden_bias"][k], strict=True):
            h = np.sin(h @ matrix + bias + h * (net.kind == "ms-siren"))
        total = total + h @ w["last"][k]
    return total


def by_differences(net, w, z, h=1e-3):
    def u(dx, dt):
        return by_formula(net, w, X + h * np.array([dx, dt]), z)

    xx, t = (u(1, 0) - 2 * u(0, 0) + u(-1, 0)) / h**2, (u(0, 1) - u(0, -1)) / (2 * h)
    return xx, u(0, 0), t, (u(1, 1) - u(1, -1) - u(-1, 1) + u(-1, -1)) / (4 * h**2)


@pytest.mark.parametrize("backend", ["auto", "portable"])
@pytest.mark.parametrize(
    ("kind", "options"), [("SineMLP", {}), ("MultiScaleSiren", {"factors": (1, 3)})]
)
def test_derivatives_and_their_gradients_match_differences(ms, mode, backend, kind, options):
    net = network(kind, seed=1, **options)
    derivatives, w = mad.nn.Derivatives(net, "xt", NAMES, backend=backend), arrays_of(net)

    def loss(z):
        xx, u, t, xt = derivatives(ms.Tensor(X), z)
        return ((t + u * xt - 0.1 * xx) ** 2).sum(), (xx, u, t, xt)

    def expected(arrays):
        xx, u, t, xt = by_differences(net, arrays, arrays["z"])
        return ((t + u * xt - 0.1 * xx) ** 2).sum()

    gradient = ms.value_and_grad(loss, 0, net.trainable_params(), has_aux=True)
    (_, found), (of_z, of_weights) = gradient(ms.Tensor(Z))
    for ours, theirs in zip(found, by_differences(net, w, Z), strict=True):
        np.testing.assert_allclose(ours.asnumpy(), theirs, atol=2e-4 * np.abs(theirs).max())
    w["z"], rng = Z.astype(float), np.random.default_rng(1)
    for name, slopes in zip(w, (*of_weights, of_z), strict=True):
        along = rng.normal(size=slopes.shape)
        up, down = (expected(w | {name: w[name] + h * along}) for h in (1e-4, -1e-4))
        terms = slopes.asnumpy() * along
        assert terms.sum() == pytest.approx((up - down) / 2e-4, abs=1e-3 * np.linalg.norm(terms))


def test_a_network_has_its_gradient_in_the_points(ms, mode):
    net = network(seed=1)
    slopes = ms.grad(net)(ms.Tensor(X), ms.Tensor(Z)).asnumpy()
    _, u, t, _ = by_differences(net, arrays_of(net), Z)
    np.testing.assert_allclose(net(ms.Tensor(X), ms.Tensor(Z)).asnumpy(), u, atol=1e-6)
    np.testing.assert_allclose(slopes[:, 1], t.sum(axis=1), atol=1e-5)


def test_a_network_without_latent_vectors_takes_points_alone(ms, mode):
    net = network(latent=0)
    w = arrays_of(net) | {"latent_map": np.zeros((3, 8))}
    xx, u, *_ = mad.nn.Derivatives(net, "xt", NAMES)(ms.Tensor(X))
    assert "latent_map" not in arrays_of(net)
    np.testing.assert_allclose(net(ms.Tensor(X)).asnumpy(), u.asnumpy(), atol=1e-6)
    np.testing.assert_allclose(xx.asnumpy(), by_differences(net, w, Z)[0], atol=1e-5)


def test_first_weights_follow_mindspores_seed(ms):
    ms.set_seed(3)
    one, other = (network().first.asnumpy() for _ in range(2))
    ms.set_seed(3)
    assert np.array_equal(network().first.asnumpy(), one) and not np.array_equal(one, other)


def test_checkpoints_and_copies_carry_the_weights(ms, mode, tmp_path):
    net, other, inputs = network(seed=1), network(seed=2), (ms.Tensor(X), ms.Tensor(Z))
    values = mad.nn.Derivatives(other, "xt", ["value"])
    twin, before = copy.deepcopy(other), values(*inputs)[0].asnumpy()
    ms.save_checkpoint(net, path := str(tmp_path / "net.ckpt"))
    assert ms.load_param_into_net(other, ms.load_checkpoint(path)) == ([], [])
    np.testing.assert_allclose(values(*inputs)[0].asnumpy(), net(*inputs).asnumpy(), atol=1e-6)
    np.testing.assert_allclose(twin(*inputs).asnumpy(), before, atol=1e-6)


def test_export(ms, exported):
    net, inputs = network("MultiScaleSiren", seed=1), (ms.Tensor(X), ms.Tensor(Z))
    any_count = ms.Tensor(shape=[None, 2], dtype=ms.float32)
    found = exported(net, any_count, inputs[1])(*inputs)
    np.testing.assert_allclose(found.asnumpy(), net(*inputs).asnumpy(), atol=1e-6)
    for backend in ("portable", "auto"):
        derivatives = mad.nn.Derivatives(net, "xt", ["t", "x"], backend=backend)
        found, _ = exported(derivatives, *inputs)(*inputs)
        np.testing.assert_allclose(found.asnumpy(), derivatives(*inputs)[0].asnumpy(), atol=1e-5)


def test_the_pieces_of_loss_are_those_of_the_families(ms, mode):
    class Pieces(ms.nn.Cell):
        def __init__(self):
            super().__init__()
            self.weighting = mad.nn.UncertaintyWeighting(2, floor=0.5)

        def construct(self, d, normals):
            wall = mad.nn.mur_residual(d[0], d[1], d[2], normals, speed=2.0, permittivity=3.0)
            delta = mad.nn.smoothed_delta(d[0, :, 0], 0.5)
            return wall, delta, self.weighting(((wall**2).sum(), delta.sum()))

    d, normals = RNG.random((3, 4, 3), "f4"), np.array([[1, 0], [-1, 0], [0, 1], [0, -1]], "f4")
    fields = (SimpleNamespace(x=x, y=y, t=t) for x, y, t in d.transpose(2, 0, 1))
    u = SimpleNamespace(**dict(zip(("Ex", "Ey", "Hz"), fields, strict=True)))
    wall = mur.mur_residual(u, *normals.T, speed=2.0, permittivity=3.0)
    delta = source.smoothed_delta(d[0, :, 0], 0.5)
    total = ((wall**2).sum() + delta.sum()) / 2.5 + 2 * np.log(1.25)
    pieces = Pieces()
    found = pieces(ms.Tensor(d), ms.Tensor(normals))
    for ours, theirs in zip(found, (wall, delta, total), strict=True):
        np.testing.assert_allclose(ours.asnumpy(), theirs, rtol=1e-5)
    assert [p.shape for p in pieces.trainable_params()] == [(2,)]


def test_mistakes_are_named(ms):
    class Squashed(mad.nn.SineMLP):
        def construct(self, x, z):
            return ms.ops.tanh(super().construct(x, z))

    net, x, z = network(), ms.Tensor(X), ms.Tensor(Z)
    for call, words in [
        (lambda: network(layers=2), "layers"),
        (lambda: network(widht=2), "width"),
        (lambda: mad.nn.Derivatives(net, "xyt", ["x"]), "2 inputs"),
        (lambda: mad.nn.Derivatives(net, "xt", "xx"), "List the derivatives"),
        (lambda: mad.nn.Derivatives(net, "xt", ["y"]), "no derivative 'y'"),
        (lambda: mad.nn.Derivatives(Squashed(2, 1, layers=3, width=4), "xt", ["x"]), "Squashed"),
    ]:
        with pytest.raises(mad.InputError, match=words):
            call()
    for cell in (net, mad.nn.Derivatives(net, "xt", ["x"])):
        for inputs, words in [
            ((x,), "latent vectors"),
            ((x[:5], z), "equally"),
            ((z, z), "points"),
        ]:
            with pytest.raises(ValueError, match=words):
                cell(*inputs)


def test_mindspore_is_imported_when_nn_is_first_used():
    code = "import sys, mindelec_mad as mad; assert 'mindspore' not in sys.modules; mad.nn.SineMLP"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.skipif(sys.platform != "linux", reason="It reads the threads' names from /proc.")
def test_with_the_operator_pynative_mode_starts_no_threads_to_dispatch(monkeypatch):
    code = (
        "import pathlib, mindelec_mad as mad, mindspore as ms\n"
        "net = mad.nn.SineMLP(1, 1, layers=3, width=4)\n"
        "mad.nn.Derivatives(net, 'x', ['x'])(ms.ops.ones((2, 1)))[0].sum().asnumpy()\n"
        "print([path.read_text() for path in pathlib.Path('/proc/self/task').glob('*/comm')])"
    )
    monkeypatch.delenv("MS_DEV_HOST_BLOCKING_RUN", raising=False)
    assert b"frontend_queue" not in subprocess.check_output([sys.executable, "-c", code])
    monkeypatch.setenv("MS_DEV_HOST_BLOCKING_RUN", "0")
    assert b"frontend_queue" in subprocess.check_output([sys.executable, "-c", code])


def test_the_example_meets_the_papers_error(root, tmp_path):
    command = [sys.executable, root / "examples" / "mad_in_mindspore.py"]
    lines = subprocess.check_output(command, cwd=tmp_path, text=True).splitlines()
    errors = {line.split(":")[0]: float(line.split()[5]) for line in lines[-2:]}
    assert errors["mad_lm"] <= 0.013 and errors["mad_lm"] < errors["mad_l"] < 0.1
