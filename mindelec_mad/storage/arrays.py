"""Named arrays on disk: safetensors with a format version and a checksum."""

import hashlib
import json
import struct
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import safetensors.numpy
from safetensors import SafetensorError

from ..errors import StorageError
from ..runtime import Arrays
from ..runtime.atomic import write_bytes

FORMAT_VERSION = 1


def check_version(version: object, path: Path) -> None:
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise StorageError(
            f"{path} has format version {version}, and this release reads up to "
            f"{FORMAT_VERSION}. Upgrade mindelec_mad."
        )
    if version != FORMAT_VERSION:
        raise StorageError(f"{path} has no valid format_version. Restore it from a copy.")


def checksum(arrays: Mapping[str, np.ndarray]) -> str:
    digest = hashlib.sha256()
    for name, array in sorted(arrays.items()):
        digest.update(f"{name} {array.dtype} {array.shape}".encode() + array.tobytes())
    return digest.hexdigest()


def encode(arrays: Mapping[str, np.ndarray]) -> bytes:
    whole = {name: np.array(array, order="C") for name, array in arrays.items()}
    notes = {"format_version": str(FORMAT_VERSION), "sha256": checksum(whole)}
    return safetensors.numpy.save(whole, notes)


def save_arrays(path: Path, arrays: Mapping[str, np.ndarray]) -> None:
    write_bytes(path, encode(arrays))


def load_arrays(path: Path, remedy: str) -> Arrays:
    """All of the file or an error, which ends with `remedy`."""
    try:
        content = path.read_bytes()
        (length,) = struct.unpack_from("<Q", content)
        notes = json.loads(content[8 : 8 + length])["__metadata__"]
        version, expected = int(notes["format_version"]), notes["sha256"]
        arrays = safetensors.numpy.load(content) if version <= FORMAT_VERSION else {}
    except OSError as error:
        raise StorageError(f"Cannot read {path}: {error.strerror}. {remedy}") from None
    except (ValueError, KeyError, TypeError, struct.error, SafetensorError):
        raise StorageError(f"{path} is damaged. {remedy}") from None
    check_version(version, path)
    if checksum(arrays) != expected:
        raise StorageError(f"{path} is damaged: its checksum does not match. {remedy}")
    return arrays
