"""The graphs of the physics loss: its residuals and its gradient."""

from collections.abc import Callable, Sequence
from pathlib import Path

import mindspore as ms
import numpy as np
from mindspore import Tensor, nn, ops

from ..cells.layout import LATENTS, Layout, by_role
from ..config import Loss
from ..family.table import MARGIN
from .batches import by_term, tables_of
from .expression import LOOKUP, Program
from .huber import huber_root
from .interpreter import interpret
from .sums import FusedForms, FusedMeanSquares, PortableForms, PortableMeanSquares
from .uncertainty import uncertainty_penalty, uncertainty_weights

PRIMITIVES = {
    "add": ops.Add,
    "subtract": ops.Sub,
    "multiply": ops.Mul,
    "divide": ops.RealDiv,
    "power": ops.Pow,
    "maximum": ops.Maximum,
    "minimum": ops.Minimum,
    "negative": ops.Neg,
    "square": ops.Square,
    "sqrt": ops.Sqrt,
    "absolute": ops.Abs,
    "exp": ops.Exp,
    "log": ops.Log,
    "sin": ops.Sin,
    "cos": ops.Cos,
    "tanh": ops.Tanh,
}


class Unpack(nn.Cell):
    """From the flat vector to its blocks."""

    def __init__(self, layout: Layout) -> None:
        super().__init__()
        self.shapes = tuple(block.shape for block in layout.blocks)
        ends = np.cumsum([block.size for block in layout.blocks]).tolist()
        self.places = tuple(
            ((end - b.size,), (b.size,), b.shape)
            for end, b in zip(ends, layout.blocks, strict=True)
        )
        # `ops.narrow` is this slice behind checks in Python, which every graph would compile.
        self.slice, self.reshape = ops.Slice(), ops.Reshape()

    def construct(self, vector: Tensor) -> tuple[Tensor, ...]:
        parts = [self.reshape(self.slice(vector, at, n), shape) for at, n, shape in self.places]
        return tuple(parts)


class Residuals(nn.Cell):
    """One term's residuals [components, points]: the network, then the recorded program."""

    def __init__(self, network: nn.Cell, program: Program, library: Path | None = None) -> None:
        super().__init__()
        self.network = network
        self.forms = FusedForms(library, 1) if library else PortableForms()
        self.one_slot = Tensor(np.ones((1, 1), np.float32))
        self.instructions, self.results = program.instructions, program.results
        self.constants = program.constants
        self.tables = tuple(program.tables)
        self.is_linear = program.results == tuple(range(program.forms))
        self.functions = graph_functions()

    def construct(
        self,
        weights: tuple[Tensor, ...],
        latents: Tensor,
        features: Tensor,
        coefficients: Tensor,
        constants: Tensor,
        *tables: Tensor,
    ) -> Tensor:
        outputs = self.network(weights, latents, features)
        (forms,) = self.forms(self.one_slot, outputs, (coefficients,), (constants,))
        return self.of_forms(forms, *tables)

    def of_forms(self, forms: Tensor, *tables: Tensor) -> Tensor:
        if self.is_linear:
            return forms
        values = list(ops.unbind(forms))
        for k in self.constants:
            # The gradient of u³ in its exponent holds log u, and 0 · NaN would reach the weights.
            values[k] = ops.stop_gradient(values[k])
        for index in range(len(self.tables)):
            values[self.tables[index]] = tables[0][index]
        values = interpret(self.instructions, values, self.functions)
        return ops.stack([values[k] for k in self.results])


def graph_functions() -> dict[str, Callable[..., Tensor]]:
    """What `interpret` calls in a graph."""
    return {name: kind() for name, kind in PRIMITIVES.items()} | {LOOKUP: look_up}


def look_up(argument: Tensor, pieces: Tensor) -> Tensor:
    """Each slot's piecewise cubic [slots, pieces, 5] at its own points."""
    starts, cube, square, line, constant = ops.unbind(pieces, 2)
    x = ops.minimum(ops.maximum(argument, -MARGIN), 1 + MARGIN).reshape(starts.shape[0], -1)
    index = ops.searchsorted(starts, ops.stop_gradient(x), out_int32=True, right=True)
    index = ops.stop_gradient(ops.maximum(index - 1, 0))
    gap, value = x - ops.gather_elements(starts, 1, index), ops.gather_elements(cube, 1, index)
    for coefficients in (square, line, constant):
        value = value * gap + ops.gather_elements(coefficients, 1, index)
    return value.reshape(-1)


def joined(features: Sequence[Tensor], rows: Tensor) -> Tensor:
    """The features of several terms, slot by slot."""
    if len(features) == 1:
        return features[0]
    streams, _, columns = features[0].shape
    by_slot = [each.reshape(streams * rows.shape[0], -1) for each in features]
    return ops.concat(by_slot, 1).reshape(streams, -1, columns)


class LossGradient(nn.Cell):
    """One chunk's part of the gradient, and of each term's mean square.

    The loss is the mean over tasks of  Σ weight · mean(residual²) + ‖z‖² / σ². Terms that share
    a network go through it together. With a `huber_threshold`, Huber's loss stands for the square.
    """

    def __init__(
        self,
        layout: Layout,
        residuals: Sequence[Residuals],
        weights: Sequence[float],
        loss: Loss,
        library: Path | None = None,
    ) -> None:
        super().__init__()
        self.unpack = Unpack(layout)
        self.residuals = nn.CellList(list(residuals))
        networks = [id(each.network) for each in residuals]
        self.groups = tuple(
            tuple(k for k, own in enumerate(networks) if own == network)
            for network in dict.fromkeys(networks)
        )
        self.order = tuple(np.argsort(sum(self.groups, ())).tolist())  # from groups back to terms
        self.forms = nn.CellList(
            [FusedForms(library, len(g)) if library else PortableForms() for g in self.groups]
        )
        self.mean_squares = (
            FusedMeanSquares(library, len(residuals)) if library else PortableMeanSquares()
        )
        self.weights = Tensor(np.array(weights, np.float32))
        self.regulariser = loss.latent_factor(layout.block(LATENTS).shape[1])
        self.threshold = loss.huber_threshold
        self.is_uncertain, self.floor = loss.uncertainty, loss.uncertainty_floor
        self.log_floor = loss.uncertainty_log_floor or self.floor
        self.sum = ops.ReduceSum()

    def loss(
        self, blocks: tuple[Tensor, ...], rows: Tensor, shares: Tensor, inputs: tuple[Tensor, ...]
    ) -> tuple[Tensor, Tensor]:
        network, uncertainties, table = by_role(blocks)
        latents, term_inputs = ops.gather(table, rows, 0), by_term(inputs)
        residuals = []
        for g in range(len(self.groups)):
            group = self.groups[g]
            features, coefficients, constants = zip(*[term_inputs[k] for k in group])  # noqa: B905
            values = self.residuals[group[0]].network(network, latents, joined(features, rows))
            forms = self.forms[g](shares, values, coefficients, constants)
            for j in range(len(group)):
                tables = tables_of(inputs, group[j])
                residuals.append(self.residuals[group[j]].of_forms(forms[j], *tables))
        if self.threshold is not None:
            residuals = [huber_root(residual, self.threshold) for residual in residuals]
        terms = self.mean_squares(shares, tuple([residuals[j] for j in self.order]))
        total, weights = self.regulariser * self.sum(latents * latents * shares), self.weights
        if self.is_uncertain:
            weights = weights * uncertainty_weights(uncertainties, self.floor)
            total = total + self.sum(shares) * uncertainty_penalty(uncertainties, self.log_floor)
        return total + self.sum(weights * terms), terms

    def construct(
        self, vector: Tensor, rows: Tensor, shares: Tensor, *inputs: Tensor
    ) -> tuple[Tensor, Tensor]:
        gradients, (terms,) = ms.grad(self.loss, has_aux=True)(
            self.unpack(vector), rows, shares, inputs
        )
        return ops.concat([gradient.reshape(-1) for gradient in gradients]), terms


class NetworkValues(nn.Cell):
    """The network alone, for one task."""

    def __init__(self, layout: Layout, network: nn.Cell) -> None:
        super().__init__()
        self.unpack, self.network = Unpack(layout), network

    def construct(self, vector: Tensor, features: Tensor) -> tuple[Tensor]:
        weights, _, latents = by_role(self.unpack(vector))
        return (self.network(weights, latents, features),)
