"""The paper's numbers, from the one file that holds them."""

import functools
from typing import Any

from .._bundled import PACKAGE
from .yaml_files import read_yaml


@functools.cache
def published() -> dict[str, Any]:
    return read_yaml(PACKAGE / "published.yaml")
