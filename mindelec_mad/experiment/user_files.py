"""A class from the user's own file, named as `path/to/file.py:Class`."""

import sys
import traceback
import types
import zlib
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..inputs.validation import suggest

# One file may hold all three. Each gets its own module, in which pickle finds the class again.
_ROLES = ("family", "method", "network")


def find_class(name: str, role: str, base: type, base_name: str) -> Any:
    """Run the file, and give its subclass of `base`, which users know as `base_name`."""
    file, _, class_name = name.rpartition(":")
    classes = {
        key: value
        for key, value in _run_file(Path(file), role).items()
        if isinstance(value, type) and issubclass(value, base) and value is not base
    }
    if class_name not in classes:
        raise InputError(
            f"{file} has no {base_name} named '{class_name}'.{suggest(class_name, classes)}"
        )
    return classes[class_name]


def is_users_file(filename: str) -> bool:
    """Whether `find_class` has run this file."""
    return any(_module_name(Path(filename), role) in sys.modules for role in _ROLES)


def explain(error: Exception, path: Path) -> str:
    """One line on an exception from the user's file, with its place there."""
    lines = [f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == str(path)]
    place = f"{path}, line {lines[-1]}" if lines else path
    return f"{place}: {type(error).__name__}: {error}"


def _module_name(path: Path, role: str) -> str:
    return f"_{role}_{zlib.crc32(bytes(path.resolve())):08x}"


def _run_file(path: Path, role: str) -> dict[str, object]:
    name = _module_name(path, role)
    if not path.is_file():
        raise InputError(f"{path}: no such file. Name a {role} as path/to/file.py:Class.")
    # Executed from source, so that no __pycache__ appears beside the user's file.
    module = sys.modules[name] = types.ModuleType(name)
    module.__file__ = str(path)
    try:
        exec(compile(path.read_bytes(), path, "exec"), vars(module))
    except Exception as error:
        raise InputError(explain(error, path)) from error
    return vars(module)
