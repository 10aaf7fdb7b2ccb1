"""From a config file, a profile and overrides to one resolved `Config`."""

import functools
import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

from .._bundled import CONFIGS
from ..config import Config, Origin, Profile, Record, leaves, stages_given
from ..errors import InputError
from .mindelec import MindElecConfig, is_mindelec
from .validation import known_keys, suggest, validate
from .yaml_files import parse_value, read_yaml

Tree = dict[str, Any]

_ALWAYS_CHOSEN = frozenset({"name", "family", "profile"})
_BUNDLED_SINCE = frozenset({"maxwell_mindelec.yaml"})  # those that `first_defaults` lacks
_BY_METHOD = {"finetune.rate": "finetune_rates", "finetune.warm_up": "finetune_warm_ups"}


def load_config(
    source: str | Path,
    profile: str | None = None,
    overrides: Mapping[str, Any] | None = None,
    default_profile: str = "cpu",
) -> Config:
    """Resolve a file or a bundled name. `overrides` maps dotted keys to values.

    Later layers win: the files it `extends`, the file, the profile, the overrides.
    """
    path = _locate(source, Path())
    tree = {"name": path.stem, **_read_extended(path, ())}
    profile = profile or str({**tree, **(overrides or {})}.get("profile", default_profile))
    return _resolved(tree, profile, overrides, str(path), _origin_of(path, profile))


def config_for_family(
    family: Record, profile: str | None, overrides: Mapping[str, Any] | None
) -> Config:
    """The default config for a family given as an object, whose attributes are its settings."""
    kind = type(family)
    is_built_in = kind.__module__.startswith("mindelec_mad.")
    name = kind.__name__.lower() if is_built_in else f"{kind.__module__}:{kind.__name__}"
    tree = {"name": kind.__name__, "family": name, "problem": family.model_dump(mode="json")}
    profile = profile or str((overrides or {}).get("profile", "cpu"))
    return _resolved(tree, profile, overrides, kind.__name__, Origin(_ALWAYS_CHOSEN | {"problem"}))


def _resolved(
    tree: Tree, profile: str, overrides: Mapping[str, Any] | None, path: str, origin: Origin
) -> Config:
    if (overrides or {}).get("profile", profile) != profile:
        raise InputError(f"{path}: the profile is given twice, and differently. Keep --profile.")
    profiles = tree.pop("profiles", {})
    if not isinstance(profiles, dict) or not all(isinstance(p, dict) for p in profiles.values()):
        raise InputError(f"{path}: 'profiles' must map paper, cpu and smoke to their settings.")
    for name in profiles:
        if name not in get_args(Profile):
            raise InputError(f"{path}: no profile '{name}'.{suggest(str(name), get_args(Profile))}")
    tree = _merge(tree, profiles.get("cpu" if profile == "smoke" else profile, {}))
    tree = _with_exceptions(tree, leaves(overrides or {}), origin)
    if profile == "smoke":
        tree = _merge(_merge(tree, read_yaml(CONFIGS / "_smoke.yaml")), profiles.get("smoke", {}))
    tree = {**tree, "profile": profile}
    return _validated(
        tree, overrides or {}, f"{path} with its overrides" if overrides else path, origin
    )


def _with_exceptions(tree: Tree, overrides: Tree, origin: Origin) -> Tree:
    """A bundled profile's `_otherwise` has the defaults for whoever changes one of its `keys`."""
    rule = tree.pop("_otherwise", None)
    given = leaves(tree) | overrides
    if rule and any(given.get(key) != usual for key, usual in rule["keys"].items()):
        defaults = {k: v for k, v in leaves(rule["then"]).items() if k not in origin.chosen}
        return _merge(tree, _nested(defaults, origin.bundled))
    return tree


def override(config: Config, overrides: Mapping[str, Any]) -> Config:
    """A copy of `config` with some dotted keys changed."""
    if overrides.get("profile", config.profile) != config.profile:
        raise InputError(
            f"{config.name} is already resolved for the profile {config.profile}. Load it again "
            "with the other one."
        )
    return _validated(config.model_dump(), overrides, config.name, config.origin)


def parse_overrides(assignments: Sequence[str]) -> Tree:
    """From `--set` arguments to dotted keys and values."""
    overrides = {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--set {assignment}: write dotted.key=value, as in network.width=32.")
        overrides[key.strip()] = parse_value(text)
    return overrides


def _validated(tree: Tree, overrides: Mapping[str, Any], source: str, origin: Origin) -> Config:
    chosen = origin.chosen.union(leaves(overrides))
    stages = stages_given(chosen) | stages_given(leaves(overrides))
    implied = {f"least_squares.{name}": steps for name, steps in stages.items()}
    for key, value in {**implied, **overrides}.items():
        tree = _merge(tree, _nested({key: value}, source))
    for key, section in _BY_METHOD.items():  # the user's value for all beats our own for each
        if key in chosen and isinstance(tree.get(section), dict):
            own = {k: v for k, v in tree[section].items() if f"{section}.{k}" in chosen}
            tree = {**tree, section: own}
    return validate(Config, tree, source).with_origin(replace(origin, chosen=chosen))


@functools.cache
def first_defaults() -> dict[str, Tree]:
    """The first release's defaults, and what each of its configs and profiles changed in them."""
    return json.loads((CONFIGS / "_release_1.json").read_bytes())


def _origin_of(path: Path, profile: str) -> Origin:
    """The keys set by the user's own files, down to the first bundled one.

    A file that a user has added to a clone's configs/ is their own.
    """
    is_ours = path.name in _BUNDLED_SINCE or f"{path.name} cpu" in first_defaults()
    if is_ours and path.resolve().parent == CONFIGS.resolve():
        return Origin(_ALWAYS_CHOSEN, path.name)
    tree, theirs = _read(path)
    parent, profiles = tree.pop("extends", None), tree.pop("profiles", None)
    origin = (
        Origin(_ALWAYS_CHOSEN) if parent is None else _origin_of(_parent(path, parent), profile)
    )
    chosen = origin.chosen.union(leaves(tree))
    for name in {profile, "cpu" if profile == "smoke" else profile}:
        if isinstance(profiles, dict) and isinstance(profiles.get(name), dict):
            chosen = chosen.union(leaves(profiles[name]))
    remarks = theirs.remarks(profile) if theirs else origin.remarks
    return replace(origin, chosen=chosen, remarks=remarks)


def _read(path: Path) -> tuple[Tree, MindElecConfig | None]:
    """One file's settings, and the config of MindElec's that they stand for, if it is one."""
    content = read_yaml(path)
    theirs = validate(MindElecConfig, content, str(path)) if is_mindelec(content) else None
    return _nested(theirs.settings() if theirs else content, str(path)), theirs


def _parent(path: Path, name: str) -> Path:
    # A user's burgers.yaml may extend the bundled one of the same name.
    return _locate(name, CONFIGS if name == path.name else path.parent)


def _locate(source: str | Path, folder: Path) -> Path:
    name = str(source)
    for candidate in (folder / name, CONFIGS / name, CONFIGS / f"{name}.yaml"):
        if candidate.is_file():
            return candidate
    bundled = sorted(path.name for path in CONFIGS.glob("[!_]*.yaml"))
    raise InputError(f"{name}: no such file or bundled config.{suggest(name, bundled)}")


def _read_extended(path: Path, descendants: tuple[Path, ...]) -> Tree:
    if path.resolve() in descendants:
        raise InputError(f"{path}: 'extends' leads back to this file. Name another one.")
    tree, _ = _read(path)
    _anchor(tree, path.parent)
    if (parent := tree.pop("extends", None)) is None:
        return tree
    inherited = _read_extended(_parent(path, parent), (*descendants, path.resolve()))
    inherited.pop("name", None)
    # What the file sets for every profile beats what its parent sets for one.
    shared = {key: value for key, value in tree.items() if key != "profiles"}
    if isinstance(profiles := inherited.get("profiles"), dict):
        for name in ("paper", "cpu"):
            if isinstance(profiles.get(name), dict):
                profiles[name] = _merge(profiles[name], shared)
    return _merge(inherited, tree)


def _anchor(tree: Any, folder: Path) -> None:
    """Let each `file.py:Class` in a config file name the file beside it, if there is one."""
    if not isinstance(tree, dict):
        return
    for section, key in ((tree, "family"), (tree, "method"), (tree.get("network"), "kind")):
        if isinstance(section, dict) and isinstance(section.get(key), str):
            file, _, name = section[key].rpartition(":")
            if (folder / file).is_file():
                section[key] = f"{(folder / file).resolve()}:{name}"
    if isinstance(profiles := tree.get("profiles"), dict):
        for profile in profiles.values():
            _anchor(profile, folder)


def _nested(tree: Tree, source: str, section: tuple[str, ...] = ()) -> Tree:
    """With `network.width: 8` as `network: {width: 8}`. Names that the user chose keep any dots."""
    in_profile = section[2:] if section[:1] == ("profiles",) else section
    if not known_keys(Config, in_profile):
        return tree
    nested: Tree = {}
    for key, value in tree.items():
        parts = str(key).split(".")
        if isinstance(value, dict):
            value = _nested(value, source, (*section, *parts))
        for part in reversed(parts):
            value = {part: value}
        if repeated := _set_in_both(nested, value):
            dotted = ".".join([*section, *repeated])
            raise InputError(f"{source}: '{dotted}' is set twice. Keep one of the two.")
        nested = _merge(nested, value)
    return nested


def _set_in_both(first: Tree, second: Tree) -> list[str]:
    """The parts of a key whose value a merge would overwrite, if there is one."""
    for key in filter(first.__contains__, second):
        if not (isinstance(first[key], dict) and isinstance(second[key], dict)):
            return [key]
        if inner := _set_in_both(first[key], second[key]):
            return [key, *inner]
    return []


def _merge(base: Tree, changes: Tree) -> Tree:
    merged = dict(base)
    for key, value in changes.items():
        both = isinstance(value, dict) and isinstance(merged.get(key), dict)
        merged[key] = _merge(merged[key], value) if both else value
    return merged
