"""At a kink the error is estimated twice, and no output may lose by the second."""

import numpy as np
import pytest

from mindelec_mad.collocation.estimate import Estimate, _enlarged


def estimate(*errors):
    """Its direction stands for the error field, with one number for each output."""
    return Estimate(np.array(errors), None, np.array(errors), np.ones(2), 0.5, None, None)


@pytest.mark.parametrize(
    ("softened", "field", "errors"),
    [((32.0, 0.4), (32, 12), (32, 6)), ((32.0, 5.0), (32, 5), (32, 5))],
)
def test_the_second_estimate_keeps_an_error_that_only_the_first_has_seen(softened, field, errors):
    found = _enlarged(estimate(16.0, 6.0), estimate(*softened))
    assert found.direction == pytest.approx(field) and found.errors == pytest.approx(errors)
