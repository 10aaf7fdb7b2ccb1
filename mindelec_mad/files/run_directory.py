"""An output directory belongs to one config, and to one process at a time."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

import yaml
from filelock import FileLock, Timeout

from ..config import Config
from ..errors import InputError
from .atomic import write_bytes, writing
from .validation import validate
from .yaml_files import read_yaml

CONFIG = "config.yaml"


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
def claimed(out: Path, config: Config) -> Iterator[None]:
    """Locks `out` for a training run, which is new or has the same config."""
    _check_belongs(out, config)  # before anything is written there
    with locked(out):
        _check_belongs(out, config)
        text = yaml.safe_dump(config.model_dump(mode="json"), sort_keys=False, allow_unicode=True)
        write_bytes(out / CONFIG, text.encode())
        yield


def _check_belongs(out: Path, config: Config) -> None:
    remedy = "Choose another --out, or delete that directory."
    with writing(out):
        if not (out / CONFIG).exists():
            for name in ("model", "metrics.json", "checkpoints", "tasks"):
                if (out / name).exists():
                    raise InputError(f"{out} already holds '{name}' from other work. {remedy}")
            return
    try:
        stored = validate(Config, read_yaml(out / CONFIG), CONFIG)
    except InputError:
        raise InputError(f"{out} holds a {CONFIG} that no run wrote. {remedy}") from None
    theirs, ours = (dict(_leaves(c.model_dump(mode="json"))) for c in (stored, config))
    for key in ours | theirs:
        if theirs.get(key) != ours.get(key):
            raise InputError(
                f"{out} holds a run with a different config: '{key}' is {theirs.get(key)} there "
                f"and {ours.get(key)} here. {remedy}"
            )


def _leaves(tree: dict[str, object], prefix: str = "") -> Iterator[tuple[str, object]]:
    for key, value in tree.items():
        if isinstance(value, dict):
            yield from _leaves(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value
