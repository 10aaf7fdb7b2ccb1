import ast

import numpy as np
import pytest

from mindelec_mad._bundled import PACKAGE
from mindelec_mad.runtime import devices, start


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


def test_the_public_call_serves_where_the_private_one_is_missing(runtime, monkeypatch):
    from mindspore import nn

    class Doubling(nn.Cell):
        def construct(self, x):
            return (x + x,)

    assert devices._private_executor() is not None
    monkeypatch.delitem(devices.sys.modules, "mindspore.graph.api")
    graph, x = Doubling(), np.arange(3, dtype="f4")
    assert devices._private_executor() is None
    for _ in range(2):
        np.testing.assert_array_equal(runtime.run(graph, x)[0], 2 * x)


def test_no_graph_calls_numpy():
    """MindSpore tries to compile a NumPy that is not in site-packages, as after `pip --target`."""
    graphs = [
        node
        for path in PACKAGE.rglob("*.py")
        if "def construct" in (text := path.read_text(encoding="utf-8"))
        for node in ast.walk(ast.parse(text))
        if isinstance(node, ast.FunctionDef) and node.name in ("construct", "bprop")
    ]
    calls = [ast.unparse(n) for graph in graphs for n in ast.walk(graph) if isinstance(n, ast.Call)]
    assert calls and not [call for call in calls if call.startswith("np.")]
