"""The graph that adds up the ranks' parts of a loss and its gradient."""

from mindspore import Tensor, nn, ops


class AllReduce(nn.Cell):
    def __init__(self) -> None:
        super().__init__()
        self.all_reduce = ops.AllReduce()

    def construct(self, *arrays: Tensor) -> tuple[Tensor, ...]:
        # One message, so that no two ranks can send their arrays in a different order.
        total = self.all_reduce(ops.concat([array.reshape(-1) for array in arrays]))
        parts, start = [], 0
        for array in arrays:
            parts.append(ops.narrow(total, 0, start, array.size).reshape(array.shape))
            start += array.size
        return tuple(parts)
