"""Finds a CUDA toolkit that suits a card, and says how it builds the card's operator."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from ..errors import OperatorUnavailable
from .cuda import Chip

_MAJORS = (12, 13)
_INSTALL = "Run pip install '.[cuda]'"
_FLAGS = (
    "-std=c++17",
    "-O2",
    "--extended-lambda",
    "--expt-relaxed-constexpr",
    "-allow-unsupported-compiler",  # a GCC newer than the toolkit: the first step checks the result
    "-shared",
    "-Xcompiler=-fPIC,-fvisibility=hidden",
    "-Xlinker=-z,nodelete",  # MindSpore unloads a library with its last cell
)


@dataclass(frozen=True)
class Toolkit:
    nvcc: Path
    version: tuple[int, int]
    capabilities: tuple[int, ...]  # those that it has machine code for
    cublas: tuple[str, ...]  # the flags that find and link cuBLAS

    @classmethod
    def at(cls, nvcc: Path) -> "Toolkit":
        release = re.search(r"release (\d+)\.(\d+)", _ask(nvcc, "--version"))
        if not release or int(release[1]) not in _MAJORS:
            raise OperatorUnavailable(f"{nvcc} is not of CUDA 12 or 13. {_INSTALL}")
        codes = re.findall(r"sm_(\d+)", _ask(nvcc, "--list-gpu-code"))
        major, minor = int(release[1]), int(release[2])
        return cls(nvcc, (major, minor), tuple(map(int, codes)), _cublas_flags(nvcc, major))

    def command(self, *capabilities: int) -> list[str]:
        """Builds for these cards. One that is newer than the toolkit gets PTX, for its driver."""
        targets = []
        for capability in capabilities:
            known = max(each for each in self.capabilities if each <= capability)
            code = "sm" if known == capability else "compute"
            targets.append(f"-gencode=arch=compute_{known},code={code}_{known}")
        return [str(self.nvcc), *_host_flags(), *_FLAGS, *targets, *self.cublas]

    def check(self, chip: Chip) -> None:
        ours, oldest = "CUDA {}.{}".format(*self.version), min(self.capabilities)
        older = "put an nvcc of CUDA 12 on the path" if self.version[0] > 12 else ""
        if chip.cuda[0] < self.version[0]:
            remedy = f", or {older}" if chip.cuda[0] in _MAJORS else ""
            raise OperatorUnavailable(
                f"the driver is too old: it serves CUDA {chip.cuda[0]}.{chip.cuda[1]}, and "
                f"{self.nvcc} is of {ours}. Update the driver{remedy}"
            )
        if chip.capability < oldest:
            raise OperatorUnavailable(
                f"the card ({chip.name}) is too old: its compute capability is "
                f"{chip.capability / 10}, and {ours} begins at {oldest / 10}"
                + (f". For 5.0 and later, {older}" if older else "")
            )


def compilers() -> list[Path]:
    """The nvcc on the path, and then the one that the extra `cuda` brings."""
    on_path = [Path(found)] if (found := shutil.which("nvcc")) else []
    return on_path + [path for folder in _wheels("cu13") if (path := folder / "bin/nvcc").exists()]


def toolkit_for(chip: Chip) -> Toolkit:
    """The first that suits the card. If none does, the reason for each is raised."""
    reasons = []
    for nvcc in compilers():
        try:
            toolkit = Toolkit.at(nvcc)
            toolkit.check(chip)
            return toolkit
        except OperatorUnavailable as reason:
            reasons.append(str(reason))
    missing = f"no CUDA toolkit was found. {_INSTALL}, or put nvcc on the path"
    raise OperatorUnavailable(". Besides, ".join(reasons) or missing)


def _host_flags() -> list[str]:
    """nvcc calls gcc, unless `CXX` names another compiler."""
    programs = [word for word in shlex.split(os.environ.get("CXX", "")) if shutil.which(word)]
    return ["-ccbin", programs[-1]] if programs else []


def _cublas_flags(nvcc: Path, major: int) -> tuple[str, ...]:
    """For the toolkit's own cuBLAS, or else a wheel's, such as the one that PyTorch brings."""
    name = f"libcublas.so.{major}"
    steps = _ask(nvcc, *_host_flags(), "--dryrun", "-x", "cu", os.devnull)
    listed = re.findall(r'"-L([^"]+)"|-L(\S+)', "".join(re.findall("LIBRARIES=.*", steps)))
    own = [path for pair in listed if (path := Path("".join(pair))).name != "stubs"]
    places: list[tuple[Path, list[str]]] = [(folder, []) for folder in own]
    for wheel in _wheels(f"cu{major}") + _wheels("cublas"):
        places.append((wheel / "lib", ["-isystem", str(wheel / "include")]))
    for folder, headers in places:
        if (folder / name).exists():
            # The toolkit's folders come first, so that its own CUDA runtime is linked.
            search = [f"-L{path}" for path in (*own, folder)]
            return (*headers, *search, f"-l:{name}", f"-Xlinker=-rpath,{folder}")
    remedy = "Run pip install nvidia-cublas-cu12" if major == 12 else _INSTALL
    raise OperatorUnavailable(f"the toolkit of {nvcc} has no cuBLAS. {remedy}")


def _wheels(name: str) -> list[Path]:
    return [folder for top in sys.path if (folder := Path(top, "nvidia", name).absolute()).is_dir()]


def _ask(nvcc: Path, *arguments: str) -> str:
    try:
        result = subprocess.run(
            [nvcc, *arguments], capture_output=True, text=True, errors="replace", check=False
        )
    except OSError as error:
        raise OperatorUnavailable(f"{nvcc} does not run: {error.strerror}. {_INSTALL}") from None
    return result.stdout + result.stderr
