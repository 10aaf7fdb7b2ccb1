"""DeepONet: a branch network on the task weighs the basis functions of a trunk network."""

from mindspore import Tensor, nn, ops

from .networks import SineMLP, Weights


class DeepONet(nn.Cell):
    """Takes the tasks' descriptions where the other networks take latent vectors.

    The branch's and the trunk's outputs are split into one group for each output field.
    """

    def __init__(self, trunk: SineMLP) -> None:
        super().__init__()
        self.trunk = trunk
        self.matmul = ops.MatMul()

    def branch(self, weights: list[Tensor], descriptions: Tensor) -> Tensor:
        first, hidden, bias, last = weights
        matrices, biases = (first,) + ops.unbind(hidden), ops.unbind(bias)  # noqa: RUF005
        h = descriptions
        for layer in range(len(matrices)):
            h = ops.sin(self.matmul(h, matrices[layer]) + biases[layer])
        return self.matmul(h, last)

    def construct(self, weights: Weights, descriptions: Tensor, features: Tensor) -> Tensor:
        _, first_bias, _, _, _, last_bias, *branch_weights = weights
        streams, tasks, outputs = features.shape[0], descriptions.shape[0], last_bias.shape[0]
        basis = self.trunk.propagate(weights, first_bias, features)
        coefficients = ops.transpose(self.branch(branch_weights, descriptions), (1, 0))
        terms = basis.reshape(streams, coefficients.shape[0], tasks, -1) * ops.unsqueeze(
            coefficients, 2
        )
        values = ops.ReduceSum()(terms.reshape(streams, outputs, -1, features.shape[1]), 2)
        return self.trunk.with_last_bias(values, last_bias)
