"""The names of earlier releases, and where each leads today. To move or rename one, add a row.

A module that has moved is the same object under both names.
"""

import functools
import importlib
import inspect
import sys
from collections.abc import Callable, Mapping, Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

# "module" for a whole module, and "module:name" for a name that has moved or changed.
ALIASES = {
    "cells.compiler": "runtime.compiler",
    "checks.differences": "losses.differences",
    "checks.family:has_known_solution": "losses.known_solution",
    "cli": "commands.cli",
    "family.base:record_of": "family.tasks",
    "family.box:SLACK": "family.domain",
    "family.geometry.plane:distance_to_edge": "_released.plane",
    "family.source:around": "_released.domains",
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
    "inputs.tables:Table": "inputs.tables:NumericRows",
    "inputs.text_header:Layout": "inputs.text_header:TextLayout",
    "inputs.text_layout:Layout": "inputs.text_header:TextLayout",
    "inputs.text_tables:read_text_table": "_released.readers",
    "losses.all_reduce": "runtime.all_reduce",
    "losses.fields:Field": "losses.unknowns",
    "losses.fields:unknowns": "losses.unknowns",
    "losses.objective": "experiment.objective",
    "losses.physics:LatentJacobian": "_released.latent_gram",
    "losses.regions": "collocation.sampler",
    "losses.regions:Region": "collocation.sampler:RegionSampler",
    "losses.rehearsal": "losses.tracing",
    "losses.rehearsal:rehearse": "losses.tracing:trace_residual",
    "losses.rehearsal:spots_of": "losses.tracing:rough_places",
    "losses.samples": "collocation.samples",
    "losses.source:gathered": "_released.domains",
    "losses.source:source_feature": "_released.domains",
    "losses.source:source_weight": "_released.domains",
    "methods.loop": "optim.loop",
    "methods.loop:marks_of": "optim.records",
    "methods.nearest": "experiment.nearest",
    "methods.newton": "collocation",
    "methods.newton.descent": "collocation.descent",
    "methods.newton.descent:FIRST_SHARE": "_released.engine",
    "methods.newton.descent:State": "collocation.descent:Iterate",
    "methods.newton.effort": "collocation.effort",
    "methods.newton.estimate": "collocation.estimate",
    "methods.newton.guess": "collocation.guess",
    "methods.newton.latent": "collocation.latent",
    "methods.newton.pilot": "collocation.autoscaling",
    "methods.newton.pilot:Pilot": "collocation.autoscaling:Autoscaling",
    "methods.newton.pilot:fly_pilot": "collocation.autoscaling:autoscale",
    "methods.newton.sprint": "collocation.coarse_solve",
    "methods.newton.sprint:LEAST_GOAL": "_released.engine",
    "methods.newton.sprint:sprint": "collocation.coarse_solve:coarse_solve",
    "methods.newton.starts": "collocation.starts",
    "methods.newton.starts:LAYER": "_released.engine",
    "methods.newton.symptoms": "collocation.diagnostics",
    "methods.newton.symptoms:Symptoms": "collocation.diagnostics:Diagnosis",
    "methods.newton.symptoms:breach": "collocation.diagnostics:branch_jump",
    "methods.newton.symptoms:examine": "collocation.diagnostics:diagnose",
    "methods.newton.together": "collocation.joint_pretraining",
    "methods.newton.together:pretrain_together": "collocation.joint_pretraining:pretrain_jointly",
    "methods.newton.tuner": "collocation.tuner",
    "methods.newton.tuner:Attempt": "collocation.attempt",
    "methods.newton.tuner:LOST": "_released.engine",
    "methods.newton.tuner:Pace": "collocation.settings",
    "methods.newton.witness": "collocation.validation_points",
    "methods.newton.witness:slope_along": "cells.precise",
    "methods.newton.witness:Witness": "collocation.validation_points:ValidationPoints",
    "methods.records": "optim.records",
    "optim.gauss_newton": "collocation.step",
    "optim.gauss_newton:FIRST_DAMPING": "_released.engine",
    "optim.gauss_newton:LEAST_DAMPING": "_released.engine",
    "optim.levenberg_marquardt": "_released.levenberg_marquardt",
    "plots.mesh": "family.mesh",
    "problems.box": "family.box",
    "problems.evaluation": "experiment.evaluation",
    "problems.experiment": "experiment.experiment",
    "problems.family": "family.base",
    "problems.finite": "family.finite",
    "problems.geometry": "family.geometry",
    "problems.geometry.circle": "family.geometry.circle",
    "problems.geometry.crossings": "family.geometry.crossings",
    "problems.geometry.ears": "family.geometry.ears",
    "problems.geometry.plane": "family.geometry.plane",
    "problems.geometry.polygon": "family.geometry.polygon",
    "problems.geometry.shapes": "family.geometry.shapes",
    "problems.linearisation": "collocation.linearisation",
    "problems.linearisation:Block": "collocation.linearisation:TermRows",
    "problems.objective": "experiment.objective",
    "problems.scoring": "experiment.scoring",
    "problems.system": "collocation.system",
    "problems.system:Survey": "collocation.survey",
    "problems.units": "family.units",
    "problems:explain": "experiment.user_files",
    "problems:find_family": "experiment.families",
    "problems:is_users_file": "experiment.user_files",
    "progress": "runtime.progress",
    "provenance": "runtime.provenance",
    "published": "inputs.published",
    "ranks": "runtime.ranks",
    "scoring": "experiment.scoring",
    "seeding": "runtime.seeding",
    "solving.calibration": "_released.calibration",
    "solving.careful": "_released.engine",
    "solving.fitting.doubts": "solving.fitting.diagnostics",
    "solving.rounds": "_released.rounds",
    "solving.solver:optimizer_for": "_released.engine",
    "storage.results:require_meshio": "_released.readers",
    "storage.results:write_vtk": "storage.vtk",
    "storage.vtk:require_meshio": "_released.readers",
    "training.job:pretrain": "model",
    "training.pretraining:pretrained": "model",
}

# By today's class, each former member's new name, or the "module:function" that stands in for it.
# A dataclass also takes its former fields as arguments.
MEMBERS = {
    "collocation.attempt:Attempt": {"badness": "rank"},
    "collocation.estimate:Estimate": {
        "symptoms": "diagnosis",
        "rises": "amplitudes",
        "over_rise": "error_without_offset",
        "strict": "error_over_variation",
    },
    "collocation.diagnostics:Diagnosis": {
        "lasting": "irreducible_misfit",
        "strained": "dominant_constraints",
        "free": "null_mode",
        "spot": "residual_peak",
    },
    "collocation.linearisation:TermRows": {"natural": "smooth_sizes", "terms": "summand_sizes"},
    "collocation.settings:Pace": {"is_last": "is_refinement"},
    "collocation.tuner:Tuner": {"judge": "_released.engine:judge"},
    "experiment.objective:Objective": {"latent_gram": "_released.latent_gram:latent_gram"},
    "collocation.samples:Sample": {"upstream": "cotangent"},
    "inputs.text_tables:TextTable": {"include_numbered_labels": "settle_rows"},
    "methods.base:Method": {"pilot": "autoscaling"},
}

# By today's function, each former argument's new name.
ARGUMENTS = {
    "cells.precise:PreciseNetwork.jacobian": {"upstream": "cotangent"},
    "collocation.joint_pretraining:pretrain_jointly": {"pilot": "autoscaling"},
}

_PREFIX = f"{__package__}."


def _former_names() -> dict[str, dict[str, str]]:
    """By today's module, the names and submodules that it has lost."""
    names: dict[str, dict[str, str]] = {}
    for old in ALIASES:
        module, _, name = old.rpartition(":" if ":" in old else ".")
        names.setdefault(ALIASES.get(module, module), {})[name] = old
    return names


_FORMER_NAMES = _former_names()
_CHANGED = {*_FORMER_NAMES, *(place.partition(":")[0] for place in (*MEMBERS, *ARGUMENTS))}


class _Finder:
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not name.startswith(_PREFIX):
            return None
        short = name.removeprefix(_PREFIX)
        if short in ALIASES:
            return ModuleSpec(name, _MovedModule(name, ""))
        if short in _CHANGED and (spec := PathFinder.find_spec(name, path)) and spec.origin:
            spec.loader = _WithFormerNames(name, spec.origin)
            return spec
        return None


class _MovedModule(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        # Python hands the importer whatever stands in `sys.modules` afterwards.
        sys.modules[self.name] = _find(ALIASES[self.name.removeprefix(_PREFIX)])


class _WithFormerNames(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = functools.partial(former_attribute, self.name)
        super().exec_module(module)
        own = f"{self.name.removeprefix(_PREFIX)}:"
        for place in (place for place in MEMBERS if place.startswith(own)):
            kind = getattr(module, place.removeprefix(own))
            for old, new in MEMBERS[place].items():
                setattr(kind, old, _FormerMember(new))
            if fields := vars(kind).get("__dataclass_fields__"):
                renamed = {old: new for old, new in MEMBERS[place].items() if new in fields}
                kind.__init__ = _also_taking(renamed, kind.__init__)
        for place in (place for place in ARGUMENTS if place.startswith(own)):
            *owners, name = place.removeprefix(own).split(".")
            owner = functools.reduce(getattr, owners, module)
            setattr(owner, name, _also_taking(ARGUMENTS[place], getattr(owner, name)))


class _FormerMember:
    def __init__(self, today: str) -> None:
        self.today = today

    def __get__(self, instance: Any, owner: type) -> Any:
        if ":" in self.today:
            return _find(self.today).__get__(instance, owner)
        return (
            getattr(owner, self.today, self) if instance is None else getattr(instance, self.today)
        )

    def __set__(self, instance: Any, value: Any) -> None:
        if ":" in self.today:
            raise AttributeError(f"Replacing this method has no effect. See {self.today}.")
        setattr(instance, self.today, value)


def _also_taking(renamed: Mapping[str, str], function: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(function)
    def either_name(*arguments: Any, **options: Any) -> Any:
        # A former name wins, since `dataclasses.replace` passes today's beside it.
        former = {renamed[key]: options.pop(key) for key in renamed if key in options}
        return function(*arguments, **options | former)

    # It shows the released names, for programs that look them up.
    signature, former = inspect.signature(function), {new: old for old, new in renamed.items()}
    parameters = [p.replace(name=former.get(p.name, p.name)) for p in signature.parameters.values()]
    vars(either_name)["__signature__"] = signature.replace(parameters=parameters)
    return either_name


def _find(place: str) -> Any:
    module, _, name = place.partition(":")
    found = importlib.import_module(_PREFIX + module)
    return getattr(found, name) if name else found


def former_attribute(module: str, name: str) -> Any:
    """`module.name` as a release had it. This serves as a module's `__getattr__`."""
    old = _FORMER_NAMES.get(f"{module}.".removeprefix(_PREFIX).rstrip("."), {}).get(name)
    if old is None:
        raise AttributeError(f"module '{module}' has no attribute '{name}'")
    today = ALIASES[old]
    return _find(f"{today}:{name}" if ":" in old and ":" not in today else today)


sys.meta_path.insert(0, _Finder())
