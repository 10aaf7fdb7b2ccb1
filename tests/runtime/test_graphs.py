import numpy as np
import pytest

from mindelec_mad.runtime import start


@pytest.fixture
def runtime():
    found = start("CPU")
    if not found.library:
        pytest.skip("the shortcut is the fused back end's")
    return found


def test_a_graph_is_looked_up_only_when_its_inputs_change_kind(runtime):
    from mindspore import nn

    lookups = []

    class Doubling(nn.Cell):
        def construct(self, x):
            return (x + x,)

        def compile(self, x):
            lookups.append(x.shape)
            super().compile(x)

    one, other = Doubling(), Doubling()
    calls = [(one, 2, "f4"), (other, 3, "f4"), (one, 2, "f4"), (one, 4, "f4"), (one, 4, "i4")]
    for shift, (graph, size, dtype) in enumerate([*calls, (one, 2, "f4"), (other, 3, "f4")]):
        x = np.arange(shift, shift + size, dtype=dtype)
        np.testing.assert_array_equal(runtime.run(graph, x)[0], 2 * x, strict=True)
    assert lookups == [(2,), (3,), (4,), (4,), (2,)]
