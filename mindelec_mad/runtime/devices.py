"""Where the arithmetic runs, and every workaround for MindSpore's process-wide state.

MindSpore is imported on first use, so that help and input errors do not wait for it.
"""

import atexit
import contextlib
import functools
import importlib
import logging
import os
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path
from types import ModuleType
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from .._bundled import data_gen
from ..errors import InputError, OperatorUnavailable
from .accelerators import ACCELERATORS, has_driver, obstacle
from .card import Card, find_card
from .compiler import build_operator
from .msrun import allow_long_waits
from .signals import deferring_stops

Array = Any  # a NumPy array or a MindSpore tensor: see `Runtime.put`
Arrays = dict[str, np.ndarray]

_LOG = logging.getLogger(__name__)
_LAST_SIGNATURES: WeakKeyDictionary[Any, list[Any]] = WeakKeyDictionary()  # by cell
_UNUSABLE = "The {} driver is installed, but the device cannot be used."
_STARTED_IN: list[int] = []  # the process that started MindSpore
_MOST_HELPERS = 3  # one draws a step's points in about the time that a card takes for the step


@dataclass(frozen=True)
class Runtime:
    """The fused back end runs its graphs on MindSpore's CPU target, with or without a card.

    Its training state stays in NumPy, which shares memory with CPU tensors and takes far less time
    to launch an optimiser's small products.
    """

    device: str
    library: Path | None  # the compiled CPU operator, on the fused back end
    threads: int
    has_mindspore: bool = True  # False: there is only the operator, and no graph can run
    card: Card | None = None  # takes the training passes from the CPU operator
    state_in_numpy: bool | None = None  # by default, on the fused back end
    latents_only: bool = False  # the CPU operator leaves out the gradients of the matrices

    def __post_init__(self) -> None:
        if self.state_in_numpy is None:
            object.__setattr__(self, "state_in_numpy", self.backend == "fused")

    @property
    def backend(self) -> str:
        return "fused" if self.library else "portable"

    @property
    def target(self) -> str:
        """The device as MindSpore sees it."""
        return "CPU" if self.backend == "fused" else self.device

    @property
    def helpers(self) -> int:
        """How many processes may draw points ahead. On a CPU the arithmetic needs every core."""
        return 0 if self.device == "CPU" else min(self.threads - 1, _MOST_HELPERS)

    def without_card(self) -> "Runtime":
        """For all but training, which is too brief or too precise to gain from the card."""
        return replace(self, device="CPU", card=None) if self.card else self

    def put(self, array: np.ndarray) -> Array:
        """Move training state, or a constant of training, to where it lives between steps."""
        if self.state_in_numpy:
            return array
        # A new tensor stays on the host, and every graph that reads it would upload it. An
        # operator's result is on the device, and `Tensor.to` cannot name a GPU.
        ms = _mindspore()
        return ms.ops.mul(ms.Tensor(array), ms.Tensor(np.ones((), array.dtype)))

    def run(self, graph: Any, *inputs: Array) -> tuple[Array, ...]:
        """Run a cell in graph mode, compiling it once for each set of input shapes.

        In PyNative mode nested gradients can be silently wrong, and a call through `ms.jit`
        costs more than this one does.
        """
        require_no_fork()
        # `from_numpy` shares the array's memory. `Tensor(x)` copies it, which slows a small step
        # by a seventh, but a device may read its inputs after the caller has changed them.
        convert = _mindspore().from_numpy if self.target == "CPU" else _mindspore().Tensor
        tensors = [
            convert(np.ascontiguousarray(x)) if isinstance(x, np.ndarray) else x for x in inputs
        ]
        if not self.state_in_numpy:
            return graph.compile_and_run(*tensors)
        return tuple(map(fetch, run_as_last_compiled(graph, tensors)))


def run_as_last_compiled(graph: Any, tensors: list[Array]) -> tuple[Array, ...]:
    """Skips MindSpore's search for a compiled graph, a tenth of a small step on the operator."""
    signature = [(tensor.shape, tensor.dtype) for tensor in tensors]
    if _LAST_SIGNATURES.get(graph) == signature and (execute := _private_executor()):
        return execute(graph, *tensors, phase=graph.phase)
    _LAST_SIGNATURES.pop(graph, None)  # a failed compilation leaves the cell with no graph
    outputs = graph.compile_and_run(*tensors)
    _LAST_SIGNATURES[graph] = signature
    return outputs


def _private_executor() -> Any:
    """None in a MindSpore that has moved it."""
    return getattr(sys.modules.get("mindspore.graph.api"), "_cell_graph_executor", None)


def require_no_fork() -> None:
    """MindSpore's threads do not survive a fork, and a graph would wait for them for ever."""
    if _STARTED_IN and _STARTED_IN[0] != os.getpid():
        raise InputError(
            "This process was forked from one that had started MindSpore, which cannot run here. "
            "Use multiprocessing.get_context('spawn'), or model.sweep."
        )


def fetch(array: Array) -> np.ndarray:
    """Bring an array to the host. On an accelerator this waits for the device."""
    return array if isinstance(array, np.ndarray) else array.asnumpy()


@functools.cache
def find_device(name: str, backend: str = "auto") -> str:
    """Resolve `auto`, or refuse a device that is absent or cannot be used."""
    if name == "CPU":
        return name
    if name == "auto":
        for device in filter(has_driver, ACCELERATORS):
            if (reason := obstacle(device, backend)) is None:
                return device
            _LOG.warning(
                "%s %s To skip this search, use --device CPU.", _UNUSABLE.format(device), reason
            )
        return "CPU"
    if name == "GPU" and not has_driver(name):
        raise InputError(
            "There is no GPU device here: NVIDIA's driver is missing. Use --device CPU."
        )
    if name not in ACCELERATORS or not has_driver(name):
        raise InputError(f"MindSpore finds no {name} device here. Use --device CPU.")
    if reason := obstacle(name, backend):
        raise InputError(f"{_UNUSABLE.format(name)} {reason} To do without it, use --device CPU.")
    return name


def require_device(name: str, backend: str = "auto") -> None:
    """Refuse early a device that was asked for by name. `auto` does not wait for a search."""
    if name != "auto":
        find_device(name, backend)


def default_profile(device: str, backend: str = "auto") -> str:
    return "cpu" if find_device(device, backend) == "CPU" else "paper"


def available_threads() -> int:
    """`OMP_NUM_THREADS` if it is set, and otherwise the cores this process may use."""
    if (named := os.environ.get("OMP_NUM_THREADS", "")).isdecimal() and int(named) > 0:
        return int(named)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def quieten_blas() -> None:
    """Let the idle threads of SciPy's BLAS sleep soon, or they spin on the operator's cores.

    This takes effect only if SciPy is imported afterwards.
    """
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "19")  # 2¹⁹ cycles


@functools.cache
def start(device: str = "auto", backend: str = "auto") -> Runtime:
    """Select the device and the back end, and start MindSpore on them."""
    quieten_blas()
    allow_long_waits()
    device, library, card = find_device(device, backend), None, None
    if backend == "fused" and device == "Ascend":
        raise InputError("The fused back end runs on a CPU or a GPU. On Ascend use portable.")
    if backend != "portable" and device == "GPU":
        with contextlib.suppress(OperatorUnavailable):  # then MindSpore's plug-in was found
            card = find_card()
    if backend != "portable" and (card or device == "CPU"):
        try:
            with ThreadPoolExecutor(1) as pool:
                building = pool.submit(build_operator)
                if backend == "auto":  # a refusal is unlikely, so the two waits may overlap
                    _mindspore()
                library = building.result()
        except OperatorUnavailable as reason:
            if backend == "fused" or card:
                raise InputError(f"No fused back end ({reason}). Set backend=portable.") from None
            _LOG.warning("Using the slower portable back end: %s.", reason)

    runtime = Runtime(device, library, available_threads(), card=card)
    if library:
        # PyNative mode would pass each operator through up to three threads, which spin on the
        # operator's cores. MindSpore reads this once, when it runs its first eager operator.
        os.environ.setdefault("MS_DEV_HOST_BLOCKING_RUN", "1")
    ms = _select(runtime.target)
    if library or "OMP_NUM_THREADS" in os.environ:
        # MindSpore's idle workers spin, on the cores that the operator's threads need. The
        # setting is refused once any tensor arithmetic has run, which costs only speed.
        with contextlib.suppress(RuntimeError):
            ms.device_context.cpu.op_tuning.threads_num(1 if library else available_threads())
    return runtime


@functools.cache
def start_lightly(device: str = "auto", backend: str = "auto") -> Runtime:
    """For least squares: the CPU operator, with no wait for MindSpore's import or for a card.

    Where that cannot be had, or Ascend or the portable back end is asked for, this is `start`.
    """
    quieten_blas()
    require_device(device, backend)
    if device != "Ascend" and backend != "portable":
        with contextlib.suppress(OperatorUnavailable):
            return Runtime("CPU", build_operator(), available_threads(), has_mindspore=False)
    return start(device, backend)


def import_mindspore() -> ModuleType:
    """For code that needs the module before `start`, with all that must precede its import."""
    quieten_blas()
    allow_long_waits()
    return _mindspore()


@functools.cache
def _select(device: str) -> ModuleType:
    ms = _mindspore()
    _STARTED_IN.append(os.getpid())
    # A cell that outlives the modules prints a traceback as it frees its graph, to no purpose.
    atexit.register(setattr, ms.nn.Cell, "__del__", lambda cell: None)
    try:
        ms.set_device(device)
    except RuntimeError:  # it has begun to compute
        if ms.get_current_device().device_target != device:
            raise InputError(f"MindSpore already runs on another device than {device}.") from None
    if device == "Ascend":
        # Second derivatives need all of float32, whatever the installation's defaults are.
        # `find_device` has refused the cards that have no such product.
        ms.device_context.ascend.op_precision.precision_mode("must_keep_origin_dtype")
        ms.device_context.ascend.op_precision.matmul_allow_hf32(False)
    return ms


@functools.cache
def _mindspore() -> ModuleType:
    if "mindspore" not in sys.modules:
        os.environ.setdefault("GLOG_v", "3")  # errors only
        # A failed compilation would otherwise leave rank_0/ in the working directory.
        os.environ.setdefault("MS_OM_PATH", str(data_gen.cache.directory()))
        # MindSpore sets OMP_NUM_THREADS to 1, which a BLAS that is loaded later would obey.
        importlib.import_module("scipy.linalg")
    with warnings.catch_warnings(), deferring_stops():
        warnings.simplefilter("ignore")
        import mindspore
    return mindspore
