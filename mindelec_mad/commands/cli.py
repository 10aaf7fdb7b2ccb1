"""What the commands share: common flags, one-line errors and exit statuses."""

import argparse
import atexit
import gc
import io
import logging
import os
import re
import signal
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn, get_args

from .._bundled import data_gen
from ..config import DeviceName
from ..errors import DivergenceError, InputError
from ..experiment.user_files import explain, is_users_file
from ..inputs.encoding import set_encoding
from ..runtime.devices import quieten_blas
from ..runtime.ranks import leave_together
from ..runtime.signals import STOPS

BAD_INPUT, NOT_TRUSTED, INTERRUPTED = 2, 3, 130
_NO_MEMORY = re.compile(
    r"bad_alloc|(?i:out of memory|memory (is )?not enough|alloc\w* memory failed)"
)


class Parser(argparse.ArgumentParser):
    def __init__(
        self,
        prog: str,
        description: str | None,
        *,
        reads_text: bool = True,
        uses_device: bool = True,
    ) -> None:
        super().__init__(
            prog, description=description, formatter_class=argparse.RawDescriptionHelpFormatter
        )
        if uses_device:
            devices = {name.lower(): name for name in get_args(DeviceName)}
            self.add_argument(
                "--device",
                type=lambda name: devices.get(name.lower(), name),
                choices=list(devices.values()),
                default="auto",
                help="default: Ascend or GPU if there is one",
            )
        if reads_text:
            self.add_argument(
                "--encoding",
                type=_use_encoding,
                metavar="NAME",
                help="of text files that are not Unicode, such as gbk; default: Windows-1252",
            )

    def add_own_code(self) -> None:
        """The flags that name the code of a model, which never runs any by itself."""
        for flag, what in (("family", "family"), ("network", "network"), ("trained-by", "method")):
            text = f"the code, for a model of your own {what}"
            self.add_argument(f"--{flag}", metavar="FILE.py:CLASS", help=text)

    def error(self, message: str) -> NoReturn:
        self.exit(BAD_INPUT, f"error: {message}. See --help.\n")


def _use_encoding(name: str) -> str:
    try:
        set_encoding(name)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error).rstrip(".")) from None
    return name


def run(command: Callable[[], int]) -> NoReturn:
    """Run a command as this process's whole job."""
    logging.getLogger("mindelec_mad").handlers = [logging.StreamHandler()]
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    os.environ.setdefault("MPLCONFIGDIR", str(data_gen.cache.directory() / "matplotlib"))
    quieten_blas()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a notebook's is not
            stream.reconfigure(errors="replace")
    handlers = {number: signal.signal(number, _interrupt) for number in STOPS}
    # Importing MindSpore makes very many lasting objects, which each collection would walk again.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    try:
        status = command()
        leave_together()
        sys.exit(status)
    except InputError as error:
        _stop(BAD_INPUT, f"error: {error}")
    except DivergenceError as error:
        _stop(NOT_TRUSTED, f"error: {error} The last good state is kept in checkpoints/.")
    except KeyboardInterrupt:
        _stop(INTERRUPTED, "Interrupted. Run the same command to go on.")
    except Exception as error:
        if isinstance(error, MemoryError) or _NO_MEMORY.search(str(error)):
            _stop(
                BAD_INPUT,
                "error: There is too little memory. Lower chunk_points or the network's size.",
            )
        for frame in traceback.extract_tb(error.__traceback__):
            if is_users_file(frame.filename):
                _stop(BAD_INPUT, f"error: {explain(error, Path(frame.filename))}")
        raise
    finally:
        if "IPython" in sys.modules:  # the process goes on
            for number, handler in handlers.items():
                signal.signal(number, handler)


def _interrupt(number: int, frame: object) -> NoReturn:
    # A second signal must not cut short the saving that the first one starts.
    for each in STOPS:
        signal.signal(each, signal.SIG_IGN)
    raise KeyboardInterrupt


def _stop(status: int, message: str) -> NoReturn:
    print(message, file=sys.stderr)
    sys.exit(status)
