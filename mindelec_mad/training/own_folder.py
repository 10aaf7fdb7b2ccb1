"""Where each rank keeps the work that it does alone, on a disk that others may not see."""

import contextlib
import logging
import os
import shutil
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..runtime.ranks import Ranks
from ..storage.checkpoints import Checkpoint

_LOG = logging.getLogger(__name__)


@contextlib.contextmanager
def own_folder(out: Path | None, name: str, ranks: Ranks) -> Iterator[Path | None]:
    """`out` for rank 0. For the others a folder in it, which goes once the block has ended well.

    The folder is named by a random mark that rank 0 keeps. So a run that starts afresh never takes
    up what an earlier one left on another host.
    """
    if out is None or ranks.size == 1:
        yield out
        return
    record = Checkpoint(out / "checkpoints" / f"{name}-ranks.safetensors", ranks)
    if (stored := record.load()) is None:
        stored = ranks.broadcast({"mark": np.frombuffer(os.urandom(6), np.uint8)}, source=0) or {}
        record.save(stored)
    folder = out / "checkpoints" / f"{name}-ranks-{stored['mark'].tobytes().hex()}"
    yield _made(folder) if ranks.rank else out
    ranks.meet()  # by now rank 0 has saved all that the others sent
    shutil.rmtree(folder, ignore_errors=True)  # the ranks of one host all try
    record.discard()


def _made(folder: Path) -> Path | None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        _LOG.warning(
            "Cannot write %s on this host: %s. After a stop, this rank's task starts again.",
            folder,
            error.strerror,
        )
        return None
    return folder
