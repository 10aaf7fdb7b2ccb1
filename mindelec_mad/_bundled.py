"""What the wheel carries beside the code, found by location and never through `sys.path`.

A user's own `data_gen.py` or `configs/` in the working directory therefore cannot shadow ours.
"""

import importlib.util
import sys
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

PACKAGE = Path(__file__).resolve().parent
PRETRAINED = PACKAGE / "pretrained"
# Inside the package in a wheel, beside it in a checkout.
CONFIGS = PACKAGE / "configs" if (PACKAGE / "configs").is_dir() else PACKAGE.parent / "configs"


def _import_from(folder: Path, name: str) -> ModuleType:
    spec = importlib.util.spec_from_file_location(name, folder / "__init__.py")
    assert spec is not None and spec.loader is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


if TYPE_CHECKING:
    import data_gen
else:
    data_gen = _import_from(PACKAGE.parent / "data_gen", "mindelec_mad.data_gen")

__all__ = ["CONFIGS", "PACKAGE", "PRETRAINED", "data_gen"]
