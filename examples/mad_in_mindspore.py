"""Meta-Auto-Decoder in ordinary MindSpore, on Burgers' equation  u_t + u u_x = ν u_xx.

`pretrain`, `mad_l` and `mad_lm` are the paper's three equations. The package gives only the
network, its derivatives, and the paper's tasks with their reference solutions.
"""

import copy

import mindspore as ms
import numpy as np
from mindspore import nn

import mindelec_mad as mad
from mindelec_mad.problems.burgers import Burgers

FAMILY, LATENT = Burgers(), 16
SIZE = 0.042  # of u0. The network gives u / SIZE.
rng = np.random.default_rng(0)


class Loss(nn.Cell):
    """The mean over the tasks of  L(u_θ(·, z); η) + ‖z‖²/σ²."""

    def __init__(self, net, z):
        super().__init__()
        self.z, self.viscosity = z, FAMILY.viscosity
        self.inside = mad.nn.Derivatives(net, "xt", ["value", "t", "x", "xx"])
        self.on_edge = mad.nn.Derivatives(net, "xt", ["value", "x"])

    def construct(self, interior, start, u0, left, right):
        u, u_t, u_x, u_xx = self.inside(interior, self.z)
        equation = ((u_t + SIZE * u * u_x - self.viscosity * u_xx) ** 2).mean()
        initial = ((self.on_edge(start, self.z)[0] - u0) ** 2).mean()
        (a, a_x), (b, b_x) = self.on_edge(left, self.z), self.on_edge(right, self.z)
        periodic = ((a - b) ** 2 + 0.01 * (a_x - b_x) ** 2).mean()
        return equation + 10 * initial + periodic + 1e-4 * (self.z**2).sum(axis=1).mean()


def draw(tasks, n):
    """The arguments of `Loss`, with n points for each task inside and n at the start."""
    x = (np.arange(n) + rng.random((len(tasks), n))) / n
    t, times = rng.random(x.shape), rng.random((len(tasks), n // 8))
    u0 = [task.initial_at(own) / SIZE for task, own in zip(tasks, x, strict=True)]
    arrays = [(x, t), (x, 0 * t), (u0,), (0 * times, times), (0 * times + 1, times)]
    return [ms.Tensor(np.stack(a, -1).reshape(-1, len(a)), ms.float32) for a in arrays]


def minimise(loss, rates, tasks, steps, points):
    """By Adam. `rates` pairs each group of parameters with its highest learning rate."""
    # A warm-up, a plateau, and a straight line to zero.
    schedule = np.interp(np.arange(steps), [0, 0.1 * steps, 0.3 * steps, steps], [0, 1, 1, 0])
    groups = [{"params": params, "lr": (rate * schedule).tolist()} for params, rate in rates]
    step = ms.jit(nn.TrainOneStepCell(loss, nn.Adam(groups)))
    for _ in range(steps):
        step(*draw(tasks, points))


def pretrain(tasks):
    """θ*, {zᵢ*} = argmin Σᵢ L(u_θ(·, zᵢ); ηᵢ) + ‖zᵢ‖²/σ², over θ and every zᵢ."""
    net = mad.nn.SineMLP(2, 1, layers=5, width=48, latent=LATENT, input_factors=[4], seed=0)
    z = ms.Parameter(ms.Tensor(rng.normal(0, 0.1, (len(tasks), LATENT)), ms.float32), name="z")
    rates = [(net.trainable_params(), 3e-3), ([z], 1e-2)]
    minimise(Loss(net, z), rates, tasks, steps=3000, points=16)
    return net, z.asnumpy()


def mad_l(net, start, task):
    """z* = argmin L(u_θ*(·, z); η) + ‖z‖²/σ², over z."""
    z = ms.Parameter(ms.Tensor(start), name="z")
    minimise(Loss(net, z), [([z], 3e-2)], [task], steps=300, points=256)
    return net, z


def mad_lm(net, start, task):
    """z*, θ* = argmin L(u_θ(·, z); η) + ‖z‖²/σ², over z and a copy of θ."""
    net, z = copy.deepcopy(net), ms.Parameter(ms.Tensor(start), name="z")
    rates = [(net.trainable_params(), 1e-3), ([z], 3e-2)]
    minimise(Loss(net, z), rates, [task], steps=1000, points=256)
    return net, z


def relative_l2(net, z, task):
    points, reference = FAMILY.grid(task).reshape(-1, 2), FAMILY.reference(task).ravel()
    u = SIZE * net(ms.Tensor(points, ms.float32), z).asnumpy().ravel()
    return np.linalg.norm(u - reference) / np.linalg.norm(reference)


def main(split="test", count=5):
    seen = FAMILY.tasks("pretrain", 100, seed=0)
    net, latents = pretrain(seen)
    for method in (mad_l, mad_lm):
        errors = []
        for task in FAMILY.tasks(split, count, seed=0):
            nearest = np.argmin([np.linalg.norm(task.initial - each.initial) for each in seen])
            errors.append(relative_l2(*method(net, latents[[nearest]], task), task))
        print(f"{method.__name__}: mean relative L2 error {np.mean(errors):.4f} on {count} tasks")


if __name__ == "__main__":
    main()
