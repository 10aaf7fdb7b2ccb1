"""One solution as a graph of stock operators."""

from collections.abc import Sequence

import mindspore as ms
import numpy as np
from mindspore import Parameter, Tensor, nn, ops

from ...cells.portable import PortableLayers, stack, unstack
from ...cells.precise import PreciseNetwork
from ...cells.sines import COEFFICIENTS, FREQUENCIES, GAIN, OUTLETS, PHASES
from ...cells.streams import Streams
from ...experiment.evaluation import Piece
from ...experiment.recording import Recording
from ...family.base import Problem
from ...family.channels import channels
from ...family.table import MARGIN
from ...losses.batches import packed_tables
from ...losses.expression import LOOKUP, Affine, Tabulated, Variable
from ...losses.interpreter import interpret
from ...losses.physics import graph_functions
from ...runtime import Arrays
from .part_cell import PartCell


class SolutionCell(nn.Cell):
    """From points [n, coordinates] to float64 fields [n, outputs], both in the user's units.

    `coordinates` and `outputs` name the columns.
    """

    def __init__(
        self,
        pieces: Sequence[Piece],
        recordings: Sequence[tuple[Recording, Recording]],
        network: PreciseNetwork,
        problem: Problem,
    ) -> None:
        super().__init__()
        family = pieces[0].experiment.family
        domain = family.domain.at(problem.task)
        self.coordinates, self.outputs = domain.coordinates, channels(family)
        cells = [_Window(*own, network) for own in zip(pieces, recordings, strict=True)]
        self.windows = nn.CellList(cells)
        self.parts = PartCell(family.domain, problem.task) if family.domain.parts else None
        self.origin, self.lengths = (
            Tensor(np.array(x, float)) for x in (problem.units.origin, problem.units.lengths)
        )
        self.time = domain.axis("t") if len(pieces) > 1 else 0
        ends = np.tile(domain.low, (len(pieces), 1))
        ends[:-1, self.time] = [piece.end for piece in pieces[:-1]]
        self.ends = tuple(Tensor(own[[self.time]]) for own in problem.units.from_domain(ends))

    def construct(self, points: Tensor) -> Tensor:
        if points.ndim != 2 or points.shape[1] != len(self.coordinates):
            raise ValueError(f"Give points [n, {len(self.coordinates)}], not {points.shape}.")
        points = points.astype(ms.float64)
        columns = unstack(points, 1)
        masks = () if self.parts is None else self.parts((points - self.origin) / self.lengths)
        fields = self.windows[0](columns, masks)
        for k in range(1, len(self.windows)):
            is_later = ops.unsqueeze(columns[self.time] > self.ends[k - 1], 1).astype(ms.float64)
            fields = is_later * self.windows[k](columns, masks) + (1 - is_later) * fields
        return fields


class _Window(nn.Cell):
    """The network with its linear block, between the family's features and its output."""

    def __init__(
        self, piece: Piece, recordings: tuple[Recording, Recording], network: PreciseNetwork
    ) -> None:
        super().__init__()
        self.features, self.fields = map(_Recorded, recordings)
        self.layers = PortableLayers(Streams(()))
        weights = piece.experiment.layout(1).split(piece.vector)
        arrays = network.layers(weights)._asdict() | {"last_bias": weights["last_bias"]}
        self.has_block = GAIN in weights
        if self.has_block:  # each takes zeros for what the other alone has
            more_inputs = len(weights[FREQUENCIES]) - arrays["first"].shape[1]
            arrays |= {name: weights[name] for name in (FREQUENCIES, PHASES)}
            arrays[COEFFICIENTS] = _in_every_output(weights)
            arrays["first"] = np.pad(arrays["first"], ((0, 0), (0, more_inputs), (0, 0)))
            arrays["last"] = weights[GAIN] * arrays["last"]
        for name, values in arrays.items():
            setattr(self, name, Parameter(Tensor(np.array(values, float)), name=name))

    def construct(self, columns: tuple[Tensor, ...], masks: tuple[Tensor, ...]) -> Tensor:
        """Each part has outputs of its own, and a mask [n] of its points."""
        features = self.features(columns)
        weights = self.first, self.task_bias, self.hidden, self.bias, self.last
        raw = ops.squeeze(self.layers(ops.unsqueeze(features, 0), *weights), 0) + self.last_bias
        if self.has_block:
            sines = ops.sin(ops.MatMul()(features, self.frequencies) + self.phases)
            raw = raw + ops.transpose(ops.MatMul()(sines, self.coefficients), (1, 0))
        outputs = unstack(raw)
        if len(masks) > 1:
            width = len(outputs) // len(masks)
            outputs = tuple([_masked(outputs[k::width], masks) for k in range(width)])
        return self.fields(columns + outputs)


def _masked(by_part: tuple[Tensor, ...], masks: tuple[Tensor, ...]) -> Tensor:
    return ops.ReduceSum()(stack(by_part) * stack(masks), 0)


def _in_every_output(weights: Arrays) -> np.ndarray:
    """The block's coefficients [sines, outputs], which are zero outside each sine's own part."""
    sines, width = weights[COEFFICIENTS].shape
    columns = weights.get(OUTLETS, np.zeros(sines)).astype(int)[:, None] + np.arange(width)
    spread = np.zeros((sines, len(weights["last_bias"])))
    np.put_along_axis(spread, columns, weights[COEFFICIENTS], axis=1)
    return spread


class _Recorded(nn.Cell):
    """From a program's variables, each [n], to its results [n, results]."""

    def __init__(self, recording: Recording) -> None:
        super().__init__()
        program, forms = recording
        self.instructions, self.results = program.instructions, program.results
        self.variables = tuple(f.index if isinstance(f, Variable) else -1 for f in forms)
        # Tensors, since a graph would round Python's numbers to float32.
        self.constants = tuple(map(_tensors_of, forms))
        self.functions = graph_functions() | {LOOKUP: _look_up}

    def construct(self, variables: tuple[Tensor, ...]) -> Tensor:
        forms = [
            self.constants[k] if self.variables[k] < 0 else variables[self.variables[k]]
            for k in range(len(self.variables))
        ]
        values = interpret(self.instructions, forms, self.functions, cuts_roots=False)
        zeros = variables[0] - variables[0]  # a result may be the same at every point
        return stack([values[k] + zeros for k in self.results], 1)


def _look_up(argument: Tensor, table: tuple[Tensor, ...]) -> Tensor:
    """A piecewise cubic at [n]. ONNX has no sorted search, so it bisects by itself."""
    low, high, starts, pieces = table[:4]
    x, index = ops.minimum(ops.maximum(argument, low), high), argument - argument
    for step in table[4:]:
        is_later = x > ops.gather(starts, (index + step).astype(ms.int32), 0)
        index = index + step * is_later.astype(ms.float64)
    start, cube, square, line, constant = unstack(ops.gather(pieces, index.astype(ms.int32), 0), 1)
    return ((cube * (x - start) + square) * (x - start) + line) * (x - start) + constant


def _tensors_of(form: Affine) -> Tensor | tuple[Tensor, ...]:
    if not isinstance(form, Tabulated):
        return Tensor(np.array(form.constant, float).reshape(1))
    pieces = packed_tables([[[form.curve]]], float)[0, 0, 0]  # their number is a power of two
    steps = len(pieces) / 2 ** np.arange(1.0, len(pieces).bit_length())[:, None]
    arrays = [-MARGIN], [1 + MARGIN], pieces[:, 0], pieces, *steps
    return tuple(Tensor(np.array(own, float)) for own in arrays)
