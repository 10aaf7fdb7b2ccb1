"""Runs one side of a benchmark, in the peers' own environment where it needs that."""

import os
import subprocess
import sys
from pathlib import Path

from reproduce.fingerprint import Fingerprint
from reproduce.record import ROOT

_WANTED = Path(__file__).with_name("requirements.txt")


def peers_python() -> Path:
    folder = ROOT / ".venv-peers"
    python, installed = folder / "bin" / "python", folder / "installed"
    if not installed.exists() or installed.read_bytes() != _WANTED.read_bytes():
        print(f"Installing the peers into {folder}", flush=True)
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", "-r", _WANTED], check=True)
        installed.write_bytes(_WANTED.read_bytes())
    return python


def of_peers(names: tuple[str, ...] = ("torch", "jax", "deepxde")) -> Fingerprint:
    """The versions of those that are asked for."""
    lines = (line.partition("#")[0].strip() for line in _WANTED.read_text().splitlines())
    return Fingerprint.of({"peers": sorted(line for line in lines if line.startswith(names))}, {})


def run_side(
    python: str | Path, module: str, folder: Path, *arguments: str, package: str = "speed"
) -> None:
    settings = {
        "DDE_BACKEND": "pytorch",
        "CUDA_VISIBLE_DEVICES": "",
        "GLOG_v": "3",
        "PYTHONPATH": str(ROOT),
    }
    command = [python, "-m", f"benchmarks.{package}.{module}", folder, *arguments]
    result = subprocess.run(
        command, env=os.environ | settings, cwd=folder, capture_output=True, text=True, check=False
    )
    if result.returncode:
        raise SystemExit(f"{module} failed:\n{result.stderr}")
