"""Calls the operator's float64 passes, directly or as a MindSpore operator."""

import ctypes
import functools
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np


def call_directly(library: Path, name: str, inputs: Sequence[np.ndarray], out: np.ndarray) -> None:
    """Fill `out`, in the calling convention of MindSpore's custom operators but without it."""
    assert out.flags.c_contiguous
    arrays = [*map(np.ascontiguousarray, inputs), out]
    shapes = [(ctypes.c_int64 * array.ndim)(*array.shape) for array in arrays]
    status = _opened(library)[name](
        len(arrays),
        (ctypes.c_void_p * len(arrays))(*(array.ctypes.data for array in arrays)),
        (ctypes.c_int * len(arrays))(*(array.ndim for array in arrays)),
        (ctypes.c_void_p * len(arrays))(*map(ctypes.addressof, shapes)),
        (ctypes.c_char_p * len(arrays))(*(_type_name(array.dtype) for array in arrays)),
        None,
        None,
    )
    if status:
        raise RuntimeError(f"The operator's {name} pass failed with status {status}.")


def jacobian_through_mindspore(
    library: Path, inputs: Sequence[np.ndarray], out: np.ndarray
) -> None:
    """Fill `out` by the Jacobian pass, run as a MindSpore operator."""
    from mindspore import Tensor

    operator = _jacobian_operator(library)
    out[...] = operator(*(Tensor(np.ascontiguousarray(array)) for array in inputs)).asnumpy()


@functools.cache
def _type_name(dtype: np.dtype) -> bytes:
    return dtype.name.encode()  # NumPy takes longer over this than a small pass does


@functools.cache
def _opened(library: Path) -> ctypes.CDLL:
    return ctypes.CDLL(str(library))


@functools.cache
def _jacobian_operator(library: Path) -> Any:
    import mindspore as ms

    # MindSpore remembers a result's shape by the inputs' shapes, so it has to follow from those.
    def shape(*inputs: list[int]) -> list[int]:
        *_, (columns,), (components, _, _, points) = inputs
        return [components, points, columns]

    return ms.ops.Custom(f"{library}:Jacobian", shape, ms.float64, "aot")
