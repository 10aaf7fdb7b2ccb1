"""MAD and its baselines, over one training loop. No method names a PDE."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .base import Method

_METHODS = {
    "mad": "mad:Mad",
    "from-scratch": "from_scratch:FromScratch",
    "transfer-learning": "transfer:TransferLearning",
    "maml": "maml:Maml",
    "reptile": "reptile:Reptile",
    "pi-deeponet": "pi_deeponet:PiDeepONet",
}


def find_method(name: str) -> "type[Method]":
    """The class of a method. This imports MindSpore."""
    module, _, attribute = _METHODS[name].partition(":")
    return getattr(importlib.import_module(f".{module}", __name__), attribute)
