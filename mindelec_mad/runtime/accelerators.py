"""Whether this machine has an Ascend card or a GPU that can be used, and if not, why."""

import ctypes.util
import json
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from ..errors import OperatorUnavailable
from . import cuda
from .card import find_card
from .msrun import require_own_card

ACCELERATORS = ("Ascend", "GPU")  # in the order that `auto` prefers

_ASCEND_DRIVER = Path("/dev/davinci_manager")
_PROBE = Path(__file__).with_name("probe.py")
_PROBE_SECONDS = 300
_NEEDS = {
    "Ascend": "It needs CANN 8.2, 8.3, 8.5, 9.0 or 9.1, and a shell that has sourced CANN's "
    "set_env.sh.",
    "GPU": "It tries that only if CUDA_HOME names a CUDA 11.1 or 11.6 with bin/nvcc. It then needs "
    "cuBLAS, cuRAND, cuSOLVER, cuFFT, cuSPARSE, NVRTC and cuDNN 8 on LD_LIBRARY_PATH, which a "
    "/usr/local/cuda of another version overrides.",
}
_LOOK = {
    "Ascend": "Check `npu-smi info` and ASCEND_RT_VISIBLE_DEVICES.",
    "GPU": "Check `nvidia-smi` and CUDA_VISIBLE_DEVICES.",
}


@dataclass(frozen=True)
class _Answer:
    """What `probe.py` finds."""

    has_plugin: bool = True
    error: str = ""
    count: int = 0
    chip: str = ""


def has_driver(device: str) -> bool:
    """A quick look, which spares most machines the seconds that asking MindSpore takes."""
    if device == "GPU":
        return cuda.has_driver()
    # Until set_env.sh is sourced, only the driver's device file shows that there is a card.
    return (
        "ASCEND_HOME_PATH" in os.environ
        or _ASCEND_DRIVER.exists()
        or bool(ctypes.util.find_library("ascendcl"))
    )


def obstacle(device: str, backend: str = "auto") -> str | None:
    """Why a device whose driver is installed cannot be used, and the remedy; None if it can."""
    if device != "GPU" or backend == "portable":
        return _plugin_obstacle(device)
    try:
        find_card()
    except OperatorUnavailable as reason:
        # Without CUDA_HOME MindSpore never loads its plug-in, so it need not be asked.
        if backend == "fused" or "CUDA_HOME" not in os.environ or _plugin_obstacle(device):
            return f"{str(reason)[0].upper()}{str(reason)[1:]}."
    return None


def _plugin_obstacle(device: str) -> str | None:
    answer = _ask(device)
    if not answer.has_plugin:
        # The text covers the plug-ins of all devices, and is silent on one that was never tried.
        lines = [line for line in answer.error.splitlines() if device.lower() in line.lower()]
        said = f' MindSpore says: "{" ".join(lines)}"' if lines else ""
        return f"MindSpore has not loaded its {device} plug-in. {_NEEDS[device]}{said}"
    if answer.error:
        return f'Asking MindSpore about it failed: "{answer.error}". {_LOOK[device]}'
    if not answer.count:
        return f"MindSpore counts no card. {_LOOK[device]}"
    if _lacks_float32(answer.chip):
        return (
            f"This card ({answer.chip}) multiplies matrices in float16 only, which is too coarse "
            "for a PDE's derivatives. It takes an Atlas A2 (910B1 to 910B4) or a later card."
        )
    require_own_card(device, answer.count)
    return None


def _lacks_float32(chip: str) -> bool:
    # MindSpore calls every first-generation 910 "ascend910", and an Atlas A2 "ascend910b". It
    # passes on as they are the names that it does not know, such as "Ascend310P1".
    return chip == "ascend910" or chip.lower().startswith("ascend310p")


def _ask(device: str) -> _Answer:
    # Run by its path, the script would put this folder's modules in front of MindSpore's imports.
    program = f"import runpy; runpy.run_path({str(_PROBE)!r}, run_name='__main__')"
    with tempfile.TemporaryDirectory() as folder:
        answer = Path(folder) / "answer.json"  # MindSpore and CANN print on both streams
        try:
            result = subprocess.run(
                [sys.executable, "-c", program, device, answer],
                capture_output=True,
                text=True,
                errors="replace",
                timeout=_PROBE_SECONDS,
                check=False,
            )
        except subprocess.TimeoutExpired:
            return _Answer(error=f"no answer in {_PROBE_SECONDS} s")
        if answer.exists():
            return _Answer(**json.loads(answer.read_text()))
    # MindSpore's exceptions end in a C++ call stack, so the last line is seldom the reason.
    reasons = [line for line in result.stderr.splitlines() if "Error: " in line]
    return _Answer(error=reasons[-1].strip() if reasons else f"exit status {result.returncode}")
