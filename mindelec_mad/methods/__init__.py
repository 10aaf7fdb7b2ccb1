"""MAD and its baselines, over one training loop. No method names a PDE."""

import importlib
from typing import TYPE_CHECKING, cast

from .. import runtime
from ..experiment.experiment import Experiment
from ..runtime.ranks import Ranks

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


def start_method(experiment: Experiment, device: str = "auto", *, shared: bool = False) -> "Method":
    """Start MindSpore and the config's method. `shared` joins the workers of `msrun`."""
    started = runtime.start(device, experiment.config.backend)
    from ..experiment.objective import Objective  # imports MindSpore

    ranks = Ranks.join(started) if shared else Ranks()
    kind = cast("type[Method] | None", experiment.own.method)
    return (kind or find_method(experiment.config.method))(Objective(experiment, started), ranks)
