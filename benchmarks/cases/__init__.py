"""Families written as a newcomer writes them: in their own units, with no scales or settings."""

from . import evolving, ill_posed, steady  # noqa: F401 (they register their cases)
from .base import Case

CASES = {kind.__name__.lower(): kind for kind in Case.__subclasses__()}
