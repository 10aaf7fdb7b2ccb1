"""Import paths of earlier releases, and where each leads today.

A module that has moved is the same object under both names. To move something, add a row.
"""

import importlib
import sys
from collections.abc import Sequence
from functools import partial
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

# "module" for a whole module, and "module:name" for a name that did not stay with its module.
ALIASES = {
    "cells.compiler": "runtime.compiler",
    "checks.differences": "losses.differences",
    "checks.family:has_known_solution": "losses.known_solution",
    "cli": "commands.cli",
    "experiment": "problems.experiment",
    "family.base:record_of": "family.tasks",
    "family.geometry.plane:distance_to_edge": "_released.plane",
    "files": "inputs",
    "files.array_tables": "inputs.array_tables",
    "files.arrays": "storage.arrays",
    "files.atomic": "runtime.atomic",
    "files.checkpoints": "storage.checkpoints",
    "files.columns": "inputs.columns",
    "files.configs": "inputs.configs",
    "files.encoding": "inputs.encoding",
    "files.entries": "inputs.entries",
    "files.models": "storage.models",
    "files.results": "storage.results",
    "files.run_directory": "storage.run_directory",
    "files.stored_arrays": "inputs.stored_arrays",
    "files.table_limits": "inputs.table_limits",
    "files.tables": "inputs.tables",
    "files.text_layout": "inputs.text_layout",
    "files.text_numbers": "inputs.text_numbers",
    "files.text_tables": "inputs.text_tables",
    "files.validation": "inputs.validation",
    "files.yaml_files": "inputs.yaml_files",
    "inputs.array_tables:read_array_table": "_released.readers",
    "inputs.encoding:check_code_page": "_released.readers",
    "inputs.text_tables:read_text_table": "_released.readers",
    "losses.all_reduce": "runtime.all_reduce",
    "losses.fields:Field": "losses.unknowns",
    "losses.fields:unknowns": "losses.unknowns",
    "losses.objective": "problems.objective",
    "plots.mesh": "family.mesh",
    "problems.box": "family.box",
    "problems.family": "family.base",
    "problems.finite": "family.finite",
    "problems.geometry": "family.geometry",
    "problems.geometry.circle": "family.geometry.circle",
    "problems.geometry.crossings": "family.geometry.crossings",
    "problems.geometry.ears": "family.geometry.ears",
    "problems.geometry.plane": "family.geometry.plane",
    "problems.geometry.polygon": "family.geometry.polygon",
    "problems.geometry.shapes": "family.geometry.shapes",
    "problems.units": "family.units",
    "progress": "runtime.progress",
    "provenance": "runtime.provenance",
    "published": "inputs.published",
    "ranks": "runtime.ranks",
    "scoring": "problems.scoring",
    "seeding": "runtime.seeding",
    "storage.results:require_meshio": "storage.vtk",
    "storage.results:write_vtk": "storage.vtk",
    "training.job:pretrain": "model",
    "training.pretraining:pretrained": "model",
}

_PREFIX = f"{__package__}."
# The modules that have lost a name or a submodule.
_HOLDERS = {old.rpartition(":" if ":" in old else ".")[0] for old in ALIASES}


class _Finder:
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not name.startswith(_PREFIX):
            return None
        short = name.removeprefix(_PREFIX)
        if short in ALIASES:
            return ModuleSpec(name, _MovedModule(name, ""))
        if short in _HOLDERS and (spec := PathFinder.find_spec(name, path)) and spec.origin:
            spec.loader = _WithMovedNames(name, spec.origin)
            return spec
        return None


class _MovedModule(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        # Python hands the importer whatever stands in `sys.modules` afterwards.
        today = ALIASES[self.name.removeprefix(_PREFIX)]
        moved = sys.modules[self.name] = importlib.import_module(_PREFIX + today)
        if self.name.removeprefix(_PREFIX) in _HOLDERS:
            vars(moved)["__getattr__"] = partial(former_attribute, self.name)


class _WithMovedNames(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = partial(former_attribute, self.name)
        super().exec_module(module)


def former_attribute(module: str, name: str) -> Any:
    """`module.name` as a release had it. This serves as a module's `__getattr__`."""
    if home := ALIASES.get(f"{module}:{name}".removeprefix(_PREFIX)):
        return getattr(importlib.import_module(_PREFIX + home), name)
    if f"{module}.{name}".removeprefix(_PREFIX) in ALIASES:
        return importlib.import_module(f"{module}.{name}")
    raise AttributeError(f"module '{module}' has no attribute '{name}'")


sys.meta_path.insert(0, _Finder())
