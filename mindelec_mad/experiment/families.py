"""From a family's name to its class: one of the paper's, or the user's own from a file."""

import importlib
import sys
import traceback
import types
import zlib
from pathlib import Path

from .. import problems
from ..errors import InputError
from ..family.base import Family
from ..inputs.validation import suggest
from ..problems import BUILT_IN


def find_family(name: str) -> type[Family]:
    """A built-in family, or the user's own as `path/to/file.py:Class`. That runs the file."""
    if name in BUILT_IN:
        return getattr(importlib.import_module(f".{name}", problems.__name__), BUILT_IN[name][0])
    file, colon, class_name = name.rpartition(":")
    if not colon:
        raise InputError(
            f"There is no family '{name}'.{suggest(name, BUILT_IN)} "
            "Name your own as path/to/file.py:Class."
        )
    families = {
        key: value
        for key, value in _run_file(Path(file)).items()
        if isinstance(value, type) and issubclass(value, Family) and value is not Family
    }
    if class_name not in families:
        raise InputError(
            f"{file} has no Family named '{class_name}'.{suggest(class_name, families)}"
        )
    for attribute in ("domain", "Task"):
        if not hasattr(families[class_name], attribute):
            raise InputError(f"{name} does not set '{attribute}'. See docs/families.md.")
    return families[class_name]


def is_users_file(filename: str) -> bool:
    """Whether `find_family` has run this file."""
    return _module_name(Path(filename)) in sys.modules


def _module_name(path: Path) -> str:
    return f"_family_{zlib.crc32(bytes(path.resolve())):08x}"


def _run_file(path: Path) -> dict[str, object]:
    name = _module_name(path)
    if not path.is_file():
        raise InputError(f"{path}: no such file. Name a family as path/to/file.py:Class.")
    # Executed from source, so that no __pycache__ appears beside the user's file.
    module = sys.modules[name] = types.ModuleType(name)
    module.__file__ = str(path)
    try:
        exec(compile(path.read_bytes(), path, "exec"), vars(module))
    except Exception as error:
        raise InputError(explain(error, path)) from error
    return vars(module)


def explain(error: Exception, path: Path) -> str:
    """One line on an exception from the user's file, with its place there."""
    lines = [f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == str(path)]
    place = f"{path}, line {lines[-1]}" if lines else path
    return f"{place}: {type(error).__name__}: {error}"
