"""Builds the card's library and holds it to float64, with NumPy alone and within seconds."""

import ctypes
import importlib
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

PACKAGE = Path(__file__).resolve().parents[2] / "mindelec_mad"
_LIMIT = 1e-4
# Derivatives, and then tasks, points of a task, subnets, hidden matrices, width and outputs.
_CASES: Sequence[tuple[list[str], Sequence[int]]] = (
    ([], (1, 1, 1, 1, 1, 1)),
    (["t", "xx"], (3, 211, 1, 3, 37, 1)),
    (["xxxx", "xxt"], (2, 19, 3, 2, 9, 2)),
    (["x", "t"], (5, 300, 4, 2, 64, 3)),
)


def bare(name: str) -> Any:
    """A module of the package, without the imports of its `__init__` files."""
    for package in ("", ".cells", ".runtime"):
        stub = sys.modules.setdefault(f"mindelec_mad{package}", ModuleType(package))
        stub.__path__ = [str(PACKAGE / package.lstrip("."))]
    return importlib.import_module(f"mindelec_mad.{name}")


def example(streams: int, sizes: Sequence[int], features: int = 3) -> list[np.ndarray]:
    """Random features, the five weights, and a cotangent."""
    tasks, points, subnets, depth, width, outputs = sizes
    rng, unit = np.random.default_rng(0), width**-0.5
    shapes_and_scales = [
        ((streams, tasks * points, features), 1.0),
        ((subnets, features, width), 0.5),
        ((tasks, subnets, width), 1.0),
        ((subnets, depth, width, width), unit),
        ((subnets, depth, width), 0.1),
        ((subnets, width, outputs), unit),
        ((streams, outputs, tasks * points), 1.0),
    ]
    return [rng.normal(0, scale, shape).astype(np.float32) for shape, scale in shapes_and_scales]


def passes(library: Path, streams: Any, arrays: Sequence[np.ndarray]) -> list[np.ndarray]:
    """The values and the five gradients."""
    call = bare("runtime.library").call_directly
    *inputs, cotangent = np.array(streams.plan(1), np.int32), *arrays
    values, ticket = np.empty_like(cotangent), np.empty(1, np.float32)
    gradients = [np.empty_like(weight) for weight in inputs[2:]]
    call(library, "Forward", [*inputs, values], ticket)
    call(library, "Backward", [*inputs, ticket, cotangent, *gradients[:-1]], gradients[-1])
    return [values, *gradients]


def exact_values(streams: Any, features: np.ndarray, *weights: np.ndarray) -> np.ndarray:
    first, task_bias, hidden, bias, last = weights

    def sine(a: np.ndarray) -> np.ndarray:
        h = np.concatenate([np.sin(a[:1]), a[1:] * np.cos(a[0])])
        for stream, times, factors in streams.products:
            derivative = np.sin(a[0] + len(factors) * np.pi / 2)
            h[stream] += times * derivative * np.prod(a[list(factors)], axis=0)
        return h

    a = features[:, None] @ first  # [streams, subnets, points, width]
    a[0] += np.repeat(task_bias, features.shape[1] // len(task_bias), axis=0).swapaxes(0, 1)
    for layer in range(hidden.shape[1]):
        a = sine(a) @ hidden[:, layer]
        a[0] += bias[:, layer, None]
    return (sine(a) @ last).sum(axis=1).swapaxes(1, 2)


def largest_error(library: Path, streams: Any, sizes: Sequence[int]) -> float:
    """Of the values, and of each gradient along a random direction, by a complex step."""
    arrays = example(len(streams), sizes)
    values, *gradients = passes(library, streams, arrays)
    features, *weights, cotangent = (array.astype(complex) for array in arrays)
    exact = exact_values(streams, features, *weights).real
    errors = [np.linalg.norm(values - exact) / np.linalg.norm(exact)]
    for k, gradient in enumerate(gradients):
        direction = np.random.default_rng(k).normal(size=gradient.shape)
        moved = [w + 1e-20j * direction if j == k else w for j, w in enumerate(weights)]
        slope = 1e20 * np.sum(exact_values(streams, features, *moved) * cotangent).imag
        errors.append(abs(np.sum(gradient * direction) - slope) / np.linalg.norm(gradient))
    return float(np.max(errors))


def main() -> None:
    try:
        chip = bare("runtime.cuda").chips()[0]
        toolkit = bare("runtime.nvcc").toolkit_for(chip)
    except bare("errors").OperatorUnavailable as reason:
        raise SystemExit(f"error: {reason}.") from None
    print(f"{chip.name}, compute capability {chip.capability / 10}, by {toolkit.nvcc}", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        library, source = Path(folder) / "card.so", PACKAGE / "cells/native/card.cu"
        if subprocess.call([*toolkit.command(chip.capability), source, "-o", library]):
            raise SystemExit("error: the library does not build.")
        for names, sizes in _CASES:
            streams = bare("cells.streams").Streams.needed_for(("x", "t"), names)
            error, words = largest_error(library, streams, sizes), ctypes.create_string_buffer(256)
            if ctypes.CDLL(str(library)).Failure(words, ctypes.c_size_t(len(words))):
                raise SystemExit(f"error: the card failed: {words.value.decode()}")
            print(f"{len(streams)} streams, sizes {sizes}: error {error:.1g}", flush=True)
            if not error <= _LIMIT:
                raise SystemExit(f"error: that is above the limit of {_LIMIT:g}.")


if __name__ == "__main__":
    main()
