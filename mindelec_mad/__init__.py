"""Meta-Auto-Decoder: pre-train one network over a family of PDEs, then solve new members quickly.

Importing this package does not import MindSpore. The first use of `nn`, `Method` or `Mad` does.
"""

import pkgutil
import signal
import sys
from typing import TYPE_CHECKING

if not (3, 10) <= sys.version_info[:2] <= (3, 12):
    raise ImportError(
        "mindelec_mad needs Python 3.10 to 3.12, because MindSpore 2.10 supports nothing newer. "
        f"This is Python {sys.version_info[0]}.{sys.version_info[1]}."
    )

if sys.argv[:1] == ["-m"] and any(word.startswith(f"{__name__}.") for word in sys.orig_argv):
    # One of our commands is starting. Until it takes Ctrl-C over, that ends it with no traceback.
    signal.signal(signal.SIGINT, signal.SIG_DFL)

from ._aliases import former_attribute as _former_attribute
from ._version import VERSION as __version__
from .cells.layout import Block
from .checks.family import check_family, plot_regions
from .errors import DivergenceError, InputError
from .family.base import Constraint, Family
from .family.box import Box
from .family.parts import Parts
from .family.quantities import Integral, Maximum, Mean, Minimum, Probe
from .family.region import Region
from .family.shape import Shape
from .family.solid import Solid
from .family.source import PointSource
from .family.table import Table
from .inputs.encoding import set_encoding
from .model import Model, load, load_mindelec, pretrain, solve_task
from .runtime import import_mindspore as _import_mindspore
from .solving.fitting.result import Fit
from .solving.solution import Solution
from .solving.surrogates.surrogate import Surrogate
from .solving.sweeping.job import Sweep

if TYPE_CHECKING:
    from . import nn as nn
    from .methods.base import Method
    from .methods.mad import Mad

_WITH_MINDSPORE = {"nn": "nn", "Method": "methods.base:Method", "Mad": "methods.mad:Mad"}

# Without `nn`, which a star import would put in the place of MindSpore's.
__all__ = [
    "Block",
    "Box",
    "Constraint",
    "DivergenceError",
    "Family",
    "Fit",
    "InputError",
    "Integral",
    "Mad",
    "Maximum",
    "Mean",
    "Method",
    "Minimum",
    "Model",
    "Parts",
    "PointSource",
    "Probe",
    "Region",
    "Shape",
    "Solid",
    "Solution",
    "Surrogate",
    "Sweep",
    "Table",
    "__version__",
    "check_family",
    "load",
    "load_mindelec",
    "plot_regions",
    "pretrain",
    "set_encoding",
    "solve_task",
]


def __getattr__(name: str) -> object:
    if name in _WITH_MINDSPORE:
        _import_mindspore()
        return pkgutil.resolve_name(f"{__name__}.{_WITH_MINDSPORE[name]}")
    return _former_attribute(__name__, name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_WITH_MINDSPORE})
