"""The linear block's passes in the operator, against their definition in NumPy."""

import dataclasses

import numpy as np
import pytest

from mindelec_mad.cells.sines import COEFFICIENTS, FREQUENCIES, PHASES, sine_rows, sine_values
from mindelec_mad.cells.streams import Streams
from mindelec_mad.runtime import start_lightly


@pytest.mark.parametrize("names", [[], ["laplacian", "t"], ["xxxx", "xyt"]])
def test_both_back_ends_give_the_same_values_and_their_slopes(names):
    rng, streams = np.random.default_rng(0), Streams.needed_for("xyt", names)
    shapes = {FREQUENCIES: (4, 403), PHASES: (403,), COEFFICIENTS: (403, 3)}
    weights = {name: 3 * rng.normal(size=shape) for name, shape in shapes.items()}
    features = rng.normal(size=(len(streams), 301, 4)) * (rng.random((len(streams), 1, 4)) < 0.8)
    cotangent = rng.normal(size=(2, len(streams), 3, 301))
    fused = dataclasses.replace(start_lightly("CPU", "fused"), threads=3)
    expected = sine_values(weights, streams, features, dataclasses.replace(fused, library=None))
    close = {"atol": 1e-12 * np.abs(expected).max()}
    np.testing.assert_allclose(sine_values(weights, streams, features, fused), expected, **close)
    for runtime in (fused, dataclasses.replace(fused, library=None)):
        rows = np.zeros((2, 301, 1 + 3 * 403))
        sine_rows(weights, streams, features, cotangent, runtime, rows)
        residuals = rows[..., 1:] @ weights[COEFFICIENTS].ravel()
        np.testing.assert_allclose(
            residuals, np.einsum("csop,sop->cp", cotangent, expected), **close
        )
