"""From a family's name to its class: one of the paper's, or the user's own from a file."""

import importlib

from .. import problems
from ..errors import InputError
from ..family.base import Family
from ..inputs.validation import suggest
from ..problems import BUILT_IN
from .user_files import find_class


def find_family(name: str) -> type[Family]:
    """A built-in family, or the user's own as `path/to/file.py:Class`. That runs the file."""
    if name in BUILT_IN:
        return getattr(importlib.import_module(f".{name}", problems.__name__), BUILT_IN[name][0])
    if ":" not in name:
        raise InputError(
            f"There is no family '{name}'.{suggest(name, BUILT_IN)} "
            "Name your own as path/to/file.py:Class."
        )
    family = find_class(name, "family", Family, "Family")
    if not hasattr(family, "domain"):
        raise InputError(f"{name} does not set 'domain'. See docs/families.md.")
    return family
