"""A network of one's own: tanh layers that z scales and shifts, as in FiLM (Perez et al., 2018)."""

from mindspore import nn, ops

WIDTH, DEPTH = 32, 3


class Modulated(nn.Cell):
    def __init__(self, inputs, outputs, latent):
        super().__init__()
        sizes = [inputs] + [WIDTH] * (DEPTH - 1)
        self.layers = nn.CellList([nn.Dense(size, WIDTH, "xavier_normal") for size in sizes])
        self.scales = nn.CellList([nn.Dense(latent, WIDTH, has_bias=False) for _ in sizes])
        self.shifts = nn.CellList([nn.Dense(latent, WIDTH, has_bias=False) for _ in sizes])
        self.last = nn.Dense(WIDTH, outputs)

    def construct(self, x, z):
        """From x [n, inputs], grouped by task, and z [tasks, latent] to [n, outputs]."""
        z = ops.repeat_interleave(z, x.shape[0] // z.shape[0], 0)  # a row for each point
        for k in range(DEPTH):
            x = ops.tanh(self.layers[k](x) * (1 + self.scales[k](z)) + self.shifts[k](z))
        return self.last(x)
