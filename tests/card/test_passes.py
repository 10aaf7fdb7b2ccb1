"""The card's operator against `portable`: built for the host, and on a card if there is one."""

import numpy as np
import pytest

from benchmarks.gpu.library import example, largest_error, passes
from mindelec_mad.cells.streams import Streams
from mindelec_mad.runtime import fetch, start

# Derivatives, and then tasks, points of a task, subnets, hidden matrices, width and outputs.
CASES = [
    ([], (1, 1, 1, 1, 1, 1)),
    (["x", "t"], (3, 173, 4, 2, 13, 3)),
    (["laplacian", "xt"], (7, 5, 1, 3, 17, 1)),
    (["xxx"], (1, 259, 2, 1, 5, 2)),
    (["xxt"], (3, 11, 2, 2, 12, 1)),
    (["xxxx", "xxtt"], (2, 67, 3, 1, 7, 2)),
]


def through(layers, arrays):
    """The values and the five gradients, from a graph."""
    import mindspore as ms

    class Passes(ms.nn.Cell):
        def __init__(self):
            super().__init__()
            self.layers = layers

        def product(self, weights, features, cotangent):
            values = self.layers(features, *weights)
            other = self.layers(features * 0.5, *weights)  # takes the tape's place on the card
            return ((values + other) * cotangent).sum(), values

        def construct(self, features, cotangent, *weights):
            gradients, values = ms.grad(self.product, has_aux=True)(weights, features, cotangent)
            return values + gradients

    features, *weights, cotangent = arrays
    return [fetch(out) for out in start("CPU").run(Passes(), features, cotangent, *weights)]


@pytest.mark.parametrize(("names", "sizes"), CASES)
def test_values_and_gradients_are_those_of_float64(card, names, sizes):
    assert largest_error(card.library, Streams.needed_for(("x", "y", "t"), names), sizes) < 2e-5


@pytest.mark.parametrize(
    ("names", "sizes"),
    [case if case is CASES[1] else pytest.param(*case, marks=pytest.mark.slow) for case in CASES],
)
def test_values_and_gradients_are_those_of_portable(card, names, sizes):
    start("CPU")
    from mindelec_mad.cells.fused import FusedLayers
    from mindelec_mad.cells.portable import PortableLayers

    streams = Streams.needed_for(("x", "y", "t"), names)
    arrays = example(len(streams), sizes)
    ours = through(FusedLayers(streams, card.library, 1, on_card=True), arrays)
    card.raise_failure()
    for found, expected in zip(ours, through(PortableLayers(streams), arrays), strict=True):
        assert np.linalg.norm(found - expected) < 2e-5 * np.linalg.norm(expected)


def test_a_pass_repeats_to_the_last_bit_after_other_sizes(card):
    streams = Streams.needed_for(("x", "t"), ["xx"])
    small, large = (example(3, sizes) for sizes in [(3, 100, 2, 2, 9, 2), (2, 900, 3, 3, 24, 3)])
    first, _, second = (passes(card.library, streams, arrays) for arrays in (small, large, small))
    assert all(np.array_equal(one, other) for one, other in zip(first, second, strict=True))
    assert largest_error(card.library, streams, (3, 100, 2, 2, 9, 2)) < 1e-5


def test_shapes_that_disagree_are_refused(card):
    features, first, *rest = example(1, (2, 4, 1, 1, 3, 1))
    with pytest.raises(RuntimeError, match="status 1"):
        passes(card.library, Streams(("x",)), [features, first[:, 1:], *rest])
