"""What a result was made with."""

import contextlib
import platform
import shlex
import sys
from importlib import metadata
from pathlib import Path

from .._version import VERSION
from ..config import Record
from ..errors import OperatorUnavailable
from .compiler import instruction_set
from .devices import Runtime, available_threads


class Provenance(Record):
    versions: dict[str, str]
    hardware: str
    device: str
    backend: str
    training_seconds: float
    command: str
    optimizer: str = ""  # of pre-training: lm, soap or adam
    optimizer_reason: str = ""


def hardware(runtime: Runtime | None = None) -> str:
    """The processor, the instruction set of its operator where there is one, and the threads."""
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    vectors = ""
    if runtime is None or runtime.library:
        with contextlib.suppress(OperatorUnavailable):
            vectors = f", {instruction_set()}"
    threads = "1 thread" if available_threads() == 1 else f"{available_threads()} threads"
    card = f"{runtime.card.chip.name} beside " if runtime and runtime.card else ""
    return f"{card}{names[0] if names else platform.machine()}{vectors}, {threads}"


def provenance(runtime: Runtime, seconds: float) -> Provenance:
    versions = {"mindelec_mad": VERSION, "python": platform.python_version()}
    versions |= {name: metadata.version(name) for name in ("mindspore", "numpy")}
    module = getattr(getattr(sys.modules["__main__"], "__spec__", None), "name", "")
    is_ours = module.startswith("mindelec_mad.")
    return Provenance(
        versions=versions,
        hardware=hardware(runtime),
        device=runtime.device,
        backend=runtime.backend,
        training_seconds=seconds,
        command=shlex.join(["python", "-m", module, *sys.argv[1:]]) if is_ours else "Python API",
    )
