"""What the commands share: common flags, one-line errors and exit statuses."""

import argparse
import atexit
import gc
import logging
import os
import signal
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn, get_args

from .._bundled import data_gen
from ..config import DeviceName
from ..errors import DivergenceError, InputError
from ..experiment.families import explain, is_users_file
from ..inputs.encoding import set_encoding
from ..runtime.devices import quieten_blas
from ..runtime.ranks import leave_together

BAD_INPUT, NOT_TRUSTED, INTERRUPTED = 2, 3, 130


class Parser(argparse.ArgumentParser):
    def __init__(self, prog: str, description: str | None, *, reads_text: bool = True) -> None:
        super().__init__(
            prog, description=description, formatter_class=argparse.RawDescriptionHelpFormatter
        )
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
    logging.getLogger("mindelec_mad").addHandler(logging.StreamHandler())
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    os.environ.setdefault("MPLCONFIGDIR", str(data_gen.cache.directory() / "matplotlib"))
    quieten_blas()
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _interrupt)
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
        for frame in traceback.extract_tb(error.__traceback__):
            if is_users_file(frame.filename):
                _stop(BAD_INPUT, f"error: {explain(error, Path(frame.filename))}")
        raise


def _interrupt(number: int, frame: object) -> NoReturn:
    # A second signal must not cut short the saving that the first one starts.
    for each in (signal.SIGINT, signal.SIGTERM):
        signal.signal(each, signal.SIG_IGN)
    raise KeyboardInterrupt


def _stop(status: int, message: str) -> NoReturn:
    print(message, file=sys.stderr)
    sys.exit(status)
