"""A saved model: weights.safetensors and manifest.json in one directory. Neither holds code."""

import json
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import Field

from ..config import Config, Record
from ..errors import StorageError
from ..inputs.validation import validate
from ..losses.scales import Scales
from ..runtime.atomic import PARTIAL, write_json, writing
from ..runtime.provenance import Provenance
from .arrays import FORMAT_VERSION, Arrays, check_version, checksum, load_arrays, save_arrays

MANIFEST, WEIGHTS = "manifest.json", "weights.safetensors"
# What a stored config means by a key that it lacks.
AS_FIRST_RELEASED = {"autoscale": False, "rough_inputs": "distance"}
_REMEDY = "Restore the model from a copy, or train it again."


class Manifest(Record):
    format_version: int = FORMAT_VERSION
    config: Config
    seed: int
    provenance: Provenance
    # From the first release, whose estimate used them.
    # By variant and loss term: (estimated error)² = Σ factor · the term's mean square.
    calibration: dict[str, dict[str, float]] = Field(default_factory=dict)
    scales: Scales | None = None
    equations: dict[str, list[float]] = Field(default_factory=dict)  # of a user's own family
    code: dict[str, str] = Field(default_factory=dict)  # digests of a user's method and network
    weights_sha256: str = ""
    tasks: list[list[float]]  # S1, as the family describes each task


def save_model(folder: Path, manifest: Manifest, weights: Arrays) -> None:
    """Fills a new directory and then swaps it in, so that no reader sees half a model."""
    partial, old = (folder.with_name(f".{folder.name}{end}") for end in (PARTIAL, ".old"))
    with writing(folder):
        if folder.exists() and {path.name for path in folder.iterdir()} - {MANIFEST, WEIGHTS}:
            raise StorageError(
                f"{folder} holds other files than a model. Choose another directory."
            )
        for leftover in (partial, old):
            shutil.rmtree(leftover, ignore_errors=True)
        save_arrays(partial / WEIGHTS, weights)
        write_json(
            partial / MANIFEST, manifest.model_dump() | {"weights_sha256": checksum(weights)}
        )
        if folder.exists():
            folder.rename(old)
        partial.rename(folder)
        shutil.rmtree(old, ignore_errors=True)


def load_model(folder: Path) -> tuple[Manifest, Arrays]:
    stored = read_versioned(folder / MANIFEST)
    if isinstance(stored.get("config"), dict):
        stored["config"] = AS_FIRST_RELEASED | stored["config"]
    manifest = validate(Manifest, stored, str(folder / MANIFEST))
    weights = load_arrays(folder / WEIGHTS, _REMEDY)
    if checksum(weights) != manifest.weights_sha256:
        raise StorageError(f"{folder / WEIGHTS} does not belong to its manifest. {_REMEDY}")
    return manifest, weights


def read_versioned(path: Path) -> dict[str, Any]:
    """A JSON file of ours, in a format that this release knows."""
    try:
        content = json.loads(path.read_bytes())
    except OSError as error:
        raise StorageError(f"Cannot read {path}: {error.strerror}. {_REMEDY}") from None
    except (ValueError, RecursionError):
        raise StorageError(f"{path} is damaged. {_REMEDY}") from None
    check_version(content.get("format_version") if isinstance(content, dict) else None, path)
    return content


def check_shapes(weights: Arrays, shapes: Mapping[str, tuple[int, ...]], source: str) -> None:
    for name in sorted(shapes.keys() | weights.keys()):
        found = weights[name].shape if name in weights else "missing"
        if found != shapes.get(name):
            raise StorageError(
                f"{source}: the tensor '{name}' is {found}, and the config and family need "
                f"{shapes.get(name, 'none')}. Use the family that the model was trained with."
            )
