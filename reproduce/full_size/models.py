"""Pre-training that was done elsewhere: the models that are kept, and the folders of `train`."""

import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path

from mindelec_mad import InputError
from mindelec_mad.config import Config
from mindelec_mad.inputs.validation import validate
from mindelec_mad.inputs.yaml_files import read_yaml
from mindelec_mad.runtime.atomic import replacing, write_json
from mindelec_mad.storage.models import MANIFEST, WEIGHTS, load_model
from mindelec_mad.storage.run_directory import CONFIG, locked
from mindelec_mad.training.evaluation import outcome_path

from ..fingerprint import Fingerprint, in_brief
from ..record import ROOT
from .case import PRETRAINING, Case, Piece
from .state import FINGERPRINT, MODEL, SUMMARY, begin_stretch, drop_weights, is_done

KEPT = ROOT / "reproduce" / "models"
_CASE, _UNRECORDED = "case.json", "unrecorded"
_MODEL_FILES = (f"{MODEL}/{WEIGHTS}", f"{MODEL}/{MANIFEST}")
_KEPT_FILES = (*_MODEL_FILES, FINGERPRINT, SUMMARY)  # the last marks the piece as done
_KINDS = ("tasks", "checkpoints")  # finished work, and unfinished


def kept_case(folder: Path) -> Case | None:
    """That of the model which is kept in `folder`, if there is one."""
    path = folder / _CASE
    return Case.model_validate_json(path.read_bytes()) if path.exists() else None


def keep(case: Case, pretraining: Piece, folder: Path) -> None:
    if not is_done(pretraining):
        raise InputError(f"{pretraining.folder} has no model to keep yet. Finish its pre-training.")
    _copy(_KEPT_FILES, pretraining.folder, folder)
    write_json(folder / _CASE, case.model_dump(exclude={"split", "rate"}))


def restore(case: Case, pretraining: Piece, folder: Path) -> None:
    """Starts from the kept model if it is this case's, unless a pre-training has been begun."""
    if (kept := kept_case(folder)) and kept.has_model_of(case) and not _is_begun(pretraining):
        with locked(pretraining.folder):
            _copy(_KEPT_FILES, folder, pretraining.folder)
        print(f"Starting from the model in {folder}.", flush=True)


def take_up(run: Path, pieces: Mapping[str, Piece]) -> None:
    """Copies the work of a folder of `train`, unless a pre-training has been begun."""
    pretraining = pieces[PRETRAINING]
    if _is_begun(pretraining):
        print(f"{pretraining.folder} has a pre-training already, so {run} is not read.")
        return
    config = validate(Config, read_yaml(run / CONFIG), str(run / CONFIG))

    def differences(piece: Piece) -> list[str]:
        theirs = Piece(config, piece.device, piece.only).settings
        return Fingerprint.of(piece.settings, {}).changes(Fingerprint.of(theirs, {}))

    if changes := differences(pretraining):
        raise InputError(f"{run} is not this pre-training: {in_brief(changes)}. Name another.")
    with locked(run), locked(pretraining.folder):
        is_finished = (run / MODEL / MANIFEST).exists()
        machine = load_model(run / MODEL)[0].provenance.hardware if is_finished else _UNRECORDED

        def take(piece: Piece, names: Iterable[str | Path]) -> None:
            if found := [name for name in names if (run / name).exists()]:
                begin_stretch(piece, machine, _UNRECORDED)
                _copy(found, run, piece.folder)

        take(pretraining, [*(f"{kind}/pretrain.safetensors" for kind in _KINDS), *_MODEL_FILES])
        for piece in (pieces[variant] for variant in pretraining.variants):
            if not differences(piece):
                tasks = range(piece.config.tasks.test)
                take(piece, [outcome_path(Path(), piece.name, k, c) for k in tasks for c in _KINDS])
                drop_weights(piece)


def _is_begun(pretraining: Piece) -> bool:
    return is_done(pretraining) or any(pretraining.folder.glob("*/pretrain.safetensors"))


def _copy(names: Iterable[str | Path], source: Path, target: Path) -> None:
    for name in names:
        with replacing(target / name) as partial:
            shutil.copyfile(source / name, partial)
