import pytest

from mindelec_mad.runtime import start


@pytest.fixture
def ms():
    start("CPU")
    import mindspore

    return mindspore


@pytest.fixture(params=["PYNATIVE_MODE", "GRAPH_MODE"])
def mode(ms, request):
    """Runs the test in either of MindSpore's modes, and holds the cells to leaving it alone."""
    ms.set_context(mode=getattr(ms, request.param))
    yield request.param
    left = ms.get_context("mode")
    ms.set_context(mode=ms.PYNATIVE_MODE)
    assert left == getattr(ms, request.param)


@pytest.fixture
def exported(ms, tmp_path):
    """exported(cell, *examples) is the cell as it comes back from a MindIR file."""

    def load(cell, *examples):
        ms.export(cell, *examples, file_name=str(tmp_path / "cell"), file_format="MINDIR")
        return ms.nn.GraphCell(ms.load(str(tmp_path / "cell.mindir")))

    return load
