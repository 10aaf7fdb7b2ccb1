"""Carries out the pieces, and keeps what is done of each in its folder.

A folder holds no absolute path, so it can go on elsewhere. Unlike the cache it is never discarded:
it keeps the fingerprint that it began with, by which its record is stale if the code has moved.
"""

import json
import shutil
from pathlib import Path
from typing import Any

import numpy as np

from mindelec_mad import DivergenceError, InputError, load
from mindelec_mad.model import pretrained
from mindelec_mad.runtime.atomic import write_bytes, write_json, writing
from mindelec_mad.runtime.history import LOSSES, SECONDS, STEP
from mindelec_mad.runtime.provenance import hardware
from mindelec_mad.storage.arrays import load_arrays, save_arrays
from mindelec_mad.storage.models import load_model
from mindelec_mad.storage.run_directory import HISTORY, locked
from mindelec_mad.training.evaluation import evaluate_variant
from mindelec_mad.training.pretraining import finished_path

from ..fingerprint import Fingerprint, in_brief
from ..record import commit
from .case import FROM_SCRATCH, Piece

MODEL, SUMMARY, FINGERPRINT = "model", "pretraining.json", "fingerprint.json"
_STRETCHES = "stretches.json"


def is_done(piece: Piece) -> bool:
    return not piece.missing() if piece.only else (piece.folder / SUMMARY).exists()


def pretrain(piece: Piece) -> None:
    """It ends with the model and a summary, which are all that later pieces read."""
    with locked(piece.folder):
        begin_stretch(piece, hardware(piece.method.objective.runtime), commit())
        _, history = pretrained(piece.method, piece.folder)
        losses = [[float(f"{x:.4g}") for x in column] for column in history[:, LOSSES].T]
        summary = {
            "steps": history[:, STEP].astype(int).tolist(),
            "losses": dict(zip(piece.experiment.names, losses, strict=True)),
            "weights_sha256": load_model(piece.folder / MODEL)[0].weights_sha256,
            "time": time_of(piece),
        }
        write_json(piece.folder / SUMMARY, summary)
        with writing(piece.folder):
            shutil.rmtree(finished_path(piece.folder).parent)
            (piece.folder / HISTORY).unlink(missing_ok=True)


def fine_tune(piece: Piece, pretraining: Piece) -> None:
    if piece.name != FROM_SCRATCH and not is_done(pretraining):
        raise InputError(
            f"{piece.name} needs the pre-trained model, and {pretraining.folder} has none yet. "
            "Run --only pretraining first."
        )
    with locked(piece.folder):
        begin_stretch(piece, hardware(piece.method.objective.runtime), commit())
        if piece.name == FROM_SCRATCH:
            model, _ = pretrained(piece.method, None)
        else:
            model = load(pretraining.folder / MODEL)
        try:
            evaluate_variant(piece.method, model, piece.name, piece.folder)
        except DivergenceError as error:
            write_bytes(piece.failure_path(piece.name), str(error).encode())
        finally:
            drop_weights(piece)


def drop_weights(piece: Piece) -> None:
    """Of the finished tasks. They would be most of the folder, and no table or curve needs them."""
    for path in piece.folder.glob("tasks/[!.]*.safetensors"):
        arrays = _read(path)
        save_arrays(path, arrays | {"vector": arrays["vector"][:0]})


def stored_fingerprint(piece: Piece) -> Fingerprint:
    return Fingerprint.model_validate_json((piece.folder / FINGERPRINT).read_bytes())


def check_settings(piece: Piece) -> None:
    if not (piece.folder / FINGERPRINT).exists():
        return
    then = Fingerprint(settings=stored_fingerprint(piece).settings)
    if changes := then.changes(Fingerprint.of(piece.settings, {})):
        raise InputError(
            f"{piece.folder} holds work of another config: {in_brief(changes)}. "
            + ("Delete that folder." if piece.only else "Pre-train again with --anew.")
        )


def begin_stretch(piece: Piece, machine: str, revision: str) -> None:
    """Notes who does the work from here on, before it starts, since a kill leaves no time."""
    if not (piece.folder / FINGERPRINT).exists():
        write_json(piece.folder / FINGERPRINT, piece.fingerprint().model_dump())
    stretch = {"hardware": machine, "commit": revision, "from": _seconds(piece)}
    write_json(piece.folder / _STRETCHES, [*_stretches(piece), stretch])


def time_of(piece: Piece) -> list[dict[str, Any]]:
    """The seconds of its training steps by the clock, for each machine and commit."""
    stretches, seconds = _stretches(piece), dict[tuple[str, str], float]()
    spans = np.diff([*(stretch["from"] for stretch in stretches), _seconds(piece)])
    for stretch, span in zip(stretches, spans, strict=True):
        key = stretch["hardware"], stretch["commit"]
        seconds[key] = seconds.get(key, 0) + span
    return [
        {"hardware": machine, "commit": revision, "seconds": float(f"{span:.5g}")}
        for (machine, revision), span in seconds.items()
        if span > 0
    ]


def _stretches(piece: Piece) -> list[dict[str, Any]]:
    path = piece.folder / _STRETCHES
    return json.loads(path.read_bytes()) if path.exists() else []


def _seconds(piece: Piece) -> float:
    """Of all the steps that its checkpoints and its finished tasks hold."""
    found = {
        path.name: float(_read(path)["seconds"])
        for path in piece.folder.glob("checkpoints/[!.]*.safetensors")
    }
    for path in piece.folder.glob("tasks/[!.]*.safetensors"):
        found[path.name] = float(_read(path)["history"][-1, SECONDS])
    return sum(found.values())


def _read(path: Path) -> dict[str, np.ndarray]:
    return load_arrays(path, "Delete it, and that part of the run starts afresh.")
