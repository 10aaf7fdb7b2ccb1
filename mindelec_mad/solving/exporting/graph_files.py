"""A solution's cell as a MindIR or an ONNX file, for any number of points."""

import tempfile
from pathlib import Path

import mindspore as ms

from ...runtime.atomic import write_bytes
from .solution_cell import SolutionCell


def write_graph(cell: SolutionCell, path: Path) -> None:
    """Its input is named `points`, and in ONNX its output `fields`."""
    points = ms.Tensor(shape=[None, len(cell.coordinates)], dtype=ms.float64)
    # MindSpore refuses many names of files, and leaves its own read-only.
    with tempfile.TemporaryDirectory() as folder:
        made = Path(folder) / f"solution{path.suffix.lower()}"
        if made.suffix == ".onnx":
            ms.onnx.export(
                cell, points, file_name=str(made), input_names=["points"], output_names=["fields"]
            )
        else:
            ms.export(cell, points, file_name=str(made), file_format="MINDIR")
        write_bytes(path, made.read_bytes())
