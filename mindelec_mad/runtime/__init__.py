"""The process and its machine: devices, ranks, seeds, progress, provenance and safe writes."""

from .devices import (
    Array,
    Arrays,
    Runtime,
    available_threads,
    default_profile,
    fetch,
    find_device,
    import_mindspore,
    require_device,
    start,
    start_lightly,
)

__all__ = [
    "Array",
    "Arrays",
    "Runtime",
    "available_threads",
    "default_profile",
    "fetch",
    "find_device",
    "import_mindspore",
    "require_device",
    "start",
    "start_lightly",
]
