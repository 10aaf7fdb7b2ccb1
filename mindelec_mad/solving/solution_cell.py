"""One solution as a graph of stock operators."""

import mindspore as ms
import numpy as np
from mindspore import Parameter, Tensor, nn, ops

from ..cells.portable import PortableLayers, stack, unstack
from ..cells.precise import Layers
from ..cells.streams import Streams
from ..experiment.recording import Recording
from ..losses.batches import packed_tables
from ..losses.expression import Affine, Tabulated, Variable
from ..losses.interpreter import interpret
from ..losses.physics import graph_functions


class SolutionCell(nn.Cell):
    """From points [n, coordinates] to float64 fields [n, outputs], both in the user's units.

    `coordinates` and `outputs` name the columns.
    """

    def __init__(
        self,
        features: Recording,
        layers: Layers,
        last_bias: np.ndarray,
        fields: Recording,
        coordinates: tuple[str, ...],
        outputs: tuple[str, ...],
    ) -> None:
        super().__init__()
        self.coordinates, self.outputs = coordinates, outputs
        self.features, self.fields = _Recorded(features), _Recorded(fields)
        self.layers = PortableLayers(Streams(()))
        for name, values in (layers._asdict() | {"last_bias": last_bias}).items():
            setattr(self, name, Parameter(Tensor(np.array(values, float)), name=name))

    def construct(self, points: Tensor) -> Tensor:
        if points.ndim != 2 or points.shape[1] != len(self.coordinates):
            raise ValueError(f"Give points [n, {len(self.coordinates)}], not {points.shape}.")
        columns = unstack(points.astype(ms.float64), 1)
        features = ops.unsqueeze(self.features(columns), 0)
        raw = self.layers(features, self.first, self.task_bias, self.hidden, self.bias, self.last)
        return self.fields(columns + unstack(ops.squeeze(raw, 0) + self.last_bias))


class _Recorded(nn.Cell):
    """From a program's variables, each [n], to its results [n, results]."""

    def __init__(self, recording: Recording) -> None:
        super().__init__()
        program, forms = recording
        self.instructions, self.results = program.instructions, program.results
        self.variables = tuple(f.index if isinstance(f, Variable) else -1 for f in forms)
        # Tensors, since a graph would round Python's numbers to float32.
        self.constants = tuple(Tensor(_numbers_of(form)) for form in forms)
        self.functions = graph_functions()

    def construct(self, variables: tuple[Tensor, ...]) -> Tensor:
        forms = [
            self.constants[k] if self.variables[k] < 0 else variables[self.variables[k]]
            for k in range(len(self.variables))
        ]
        values = interpret(self.instructions, forms, self.functions, cuts_roots=False)
        zeros = variables[0] - variables[0]  # a result may be the same at every point
        return stack([values[k] + zeros for k in self.results], 1)


def _numbers_of(form: Affine) -> np.ndarray:
    if isinstance(form, Tabulated):
        return packed_tables([[[form.curve]]], float)[0, 0]
    return np.array(form.constant, float).reshape(1)
