"""An output directory belongs to one config, and to one process at a time."""

import contextlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, get_args

from filelock import FileLock, Timeout

from ..config import Config, Origin, Profile, leaves
from ..errors import InputError
from ..inputs.configs import first_defaults
from ..inputs.validation import validate
from ..inputs.yaml_files import read_yaml, yaml_text
from ..losses.signature import Signature, changed_constraints
from ..runtime.atomic import write_bytes, write_json, writing
from .arrays import FORMAT_VERSION
from .models import AS_FIRST_RELEASED, read_versioned

CONFIG, ORIGIN, EQUATIONS = "config.yaml", "origin.json", "equations.json"
CODE, HISTORY, METRICS, UNSEEN = "code.json", "history.csv", "metrics.json", "unseen.json"
_REMEDY = "Choose another --out, or delete that directory."


@contextlib.contextmanager
def locked(out: Path) -> Iterator[None]:
    """The system releases the lock when the process ends, however it ends."""
    lock = FileLock(out / ".lock", timeout=0)
    with writing(out):
        out.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire()
        except Timeout:
            raise InputError(
                f"Another run is using {out}. Wait, or choose another --out."
            ) from None
    try:
        yield
    finally:
        lock.release()


@contextlib.contextmanager
def claimed(out: Path, config: Config) -> Iterator[Config]:
    """Locks `out` for a training run, and yields the config to run with.

    That is the stored one where `out` holds a run that differs from `config` in our defaults only.
    """
    _stored_config(out, config)  # refuses before anything is written there
    with locked(out):
        if (stored := _stored_config(out, config)) is None:
            origin = {"bundled": config.origin.bundled, "chosen": sorted(config.origin.chosen)}
            write_json(out / ORIGIN, {"format_version": FORMAT_VERSION, **origin})
            write_bytes(out / CONFIG, yaml_text(config.model_dump(mode="json")).encode())
        yield stored or config


def check_equations(out: Path, equations: Signature, *, may_write: bool = True) -> None:
    """Refuse to go on with a run whose family has been edited since it began."""
    if (out / EQUATIONS).exists():
        stored = read_versioned(out / EQUATIONS).get("constraints", {})
        if stored and equations and (changed := changed_constraints(stored, equations)):
            raise InputError(
                f"{out} holds a run with other equations or tasks: '{changed[0]}' has changed "
                f"since it began. {_REMEDY}"
            )
    elif may_write:
        write_json(out / EQUATIONS, {"format_version": FORMAT_VERSION, "constraints": equations})


def check_code(out: Path, digests: Mapping[str, str], *, may_write: bool = True) -> None:
    """Refuse to add to the results of a method or a network that has been edited since."""
    has_results = any(
        path.stem != "scales"
        for path in out.glob("*/*.safetensors")  # scales need neither
    )
    if has_results and (out / CODE).exists():
        stored = read_versioned(out / CODE)
        for role in (role for role in digests if stored.get(role) != digests[role]):
            raise InputError(f"{out} holds a run of your {role} before it was edited. {_REMEDY}")
    elif may_write:
        write_json(out / CODE, {"format_version": FORMAT_VERSION, **digests})


def stored_profile(out: Path) -> str | None:
    """Of the run in `out`, if there is one. `claimed` says what is wrong with any other folder."""
    try:
        profile = read_yaml(out / CONFIG).get("profile")
    except InputError:
        return None
    return profile if profile in get_args(Profile) else None


def _stored_config(out: Path, config: Config) -> Config | None:
    with writing(out):
        if not (out / CONFIG).exists():
            for name in ("model", METRICS, HISTORY, UNSEEN, "checkpoints", "tasks"):
                if (out / name).exists():
                    raise InputError(f"{out} already holds '{name}' from other work. {_REMEDY}")
            return None
    try:
        tree = read_yaml(out / CONFIG)
        stored = validate(Config, AS_FIRST_RELEASED | tree, CONFIG)
    except InputError:
        raise InputError(f"{out} holds a {CONFIG} that no run wrote. {_REMEDY}") from None
    theirs, ours = (leaves(c.model_dump(mode="json")) for c in (stored, config))
    then, now = _stored_origin(out, leaves(tree), config), config.origin
    for key in ours | theirs:
        is_chosen = any(_overlap(key, chosen) for chosen in then.chosen | now.chosen)
        if theirs.get(key) != ours.get(key) and (is_chosen or then.bundled != now.bundled):
            raise InputError(
                f"{out} holds a run with a different config: '{key}' is {theirs.get(key)} there "
                f"and {ours.get(key)} here. {_REMEDY}"
            )
    return stored


def _stored_origin(out: Path, settings: dict[str, Any], config: Config) -> Origin:
    if (out / ORIGIN).exists():
        origin = read_versioned(out / ORIGIN)
        return Origin(frozenset(origin.get("chosen", settings)), origin.get("bundled", ""))
    # The first release kept no record, so the user chose whatever differs from its defaults.
    release, bundled = first_defaults(), config.origin.bundled
    defaults = release["defaults"] | release.get(f"{bundled} {config.profile}".strip(), {})
    chosen = (key for key in settings if key not in defaults or settings[key] != defaults[key])
    return Origin(frozenset(chosen), bundled)


def _overlap(key: str, other: str) -> bool:
    """Whether two dotted keys are the same, or one is a section that holds the other."""
    return f"{key}.".startswith(f"{other}.") or other.startswith(f"{key}.")
