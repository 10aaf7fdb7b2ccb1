"""Builds an operator on first use, into a cache keyed by source, compiler and processor."""

import hashlib
import os
import platform
import shlex
import shutil
import subprocess
from pathlib import Path

from filelock import FileLock

from .._bundled import PACKAGE, data_gen
from ..errors import OperatorUnavailable

SOURCES = PACKAGE / "cells" / "native"
# No -ffast-math: linking with it changes floating-point behaviour for the whole process.
FLAGS = ("-std=c++17", "-O2", "-ffp-contract=fast", "-fPIC", "-shared", "-pthread")
# The predefined macros name the compiler's version and every instruction set it will use.
_MACROS = ["-dM", "-E", "-x", "c++", os.devnull]
_VECTORS = {  # the widest first
    "__AVX512F__": "AVX-512",
    "__AVX2__": "AVX2",
    "__AVX__": "AVX",
    "__SSE2__": "SSE",
    "__ARM_NEON": "NEON",
}


def build_operator() -> Path:
    """The path of the CPU's library. `CXX` names the compiler, with any extra flags."""
    return _built(_cpu_command(), "operator.cc", _MACROS)


def instruction_set() -> str:
    """The vector instructions that `build_operator` compiles for."""
    macros = _run([*_cpu_command(), *_MACROS]).split()
    return next((name for macro, name in _VECTORS.items() if macro in macros), platform.machine())


def _cpu_command() -> list[str]:
    if platform.system() != "Linux":
        raise OperatorUnavailable("MindSpore loads custom operators on Linux only")
    native = "-mcpu=native" if platform.machine() == "aarch64" else "-march=native"
    return [*host_compiler(), *FLAGS, native]


def build_card_operator(command: list[str]) -> Path:
    """The path of a card's library, for the command that `Toolkit.command` gives."""
    return _built(command, "card.cu", ["--version"])


def host_compiler() -> list[str]:
    named = shlex.split(os.environ.get("CXX", ""))
    for command in [named] if named else [["c++"], ["g++"], ["clang++"]]:
        if shutil.which(command[0]):
            return command
    raise OperatorUnavailable("no C++ compiler found")


def _built(command: list[str], source: str, identify: list[str]) -> Path:
    """With the flags `identify`, the command prints what else the library depends on."""
    try:
        folder = data_gen.cache.directory().resolve() / "operator"
        _check_allowed(folder)
        library = folder / f"{_key(command, _run([*command, *identify]))}.so"
        if not _is_whole(library):
            folder.mkdir(parents=True, exist_ok=True)
            with FileLock(library.with_suffix(".lock")):
                if not _is_whole(library):
                    _compile([*command, str(SOURCES / source)], library)
    except OSError as error:
        raise OperatorUnavailable(
            f"cannot write {error.filename}: {error.strerror}; set MINDELEC_MAD_CACHE elsewhere"
        ) from error
    return library


def _check_allowed(folder: Path) -> None:
    allowed = os.environ.get("MS_CUSTOM_AOT_WHITE_LIST")
    if allowed is not None and not folder.is_relative_to(Path(allowed).resolve()):
        raise OperatorUnavailable(f"MS_CUSTOM_AOT_WHITE_LIST does not cover {folder}")
    if ":" in str(folder):
        raise OperatorUnavailable(f"MindSpore cannot load from {folder}, which has a colon")


def _key(command: list[str], identity: str) -> str:
    digest = hashlib.sha256(repr((command, sorted(identity.splitlines()))).encode())
    for source in sorted(SOURCES.iterdir()):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:24]


def _compile(command: list[str], library: Path) -> None:
    partial = library.with_suffix(".partial")
    _run([*command, "-o", str(partial)])
    partial.replace(library)
    library.with_suffix(".sha256").write_text(_checksum(library))


def _run(command: list[str]) -> str:
    result = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    if result.returncode:
        lines = result.stderr.splitlines()
        reason = next((line for line in lines if "error" in line or "fatal" in line), "no message")
        raise OperatorUnavailable(f"{command[0]} failed: {reason}")
    return result.stdout


def _checksum(library: Path) -> str:
    return hashlib.sha256(library.read_bytes()).hexdigest()


def _is_whole(library: Path) -> bool:
    record = library.with_suffix(".sha256")
    return (
        library.exists() and record.exists() and record.read_bytes() == _checksum(library).encode()
    )
