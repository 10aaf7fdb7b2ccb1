"""Pre-train MAD at the paper's size, and run MAD-L, MAD-LM and From-Scratch on unseen tasks.

It starts from the kept models where there are any. Interrupted, it goes on where it stopped.
"""

import argparse
from collections.abc import Mapping
from pathlib import Path

from filelock import FileLock

from mindelec_mad import InputError
from mindelec_mad.commands import cli
from mindelec_mad.runtime import find_device
from mindelec_mad.runtime.atomic import writing

from ..output import save
from . import models, records, report, state
from .case import NAME, PIECES, PRETRAINING, TASKS, Case, Piece

_SETTINGS = {"paper": "maxwell", "mindelec": "maxwell_mindelec"}


def parse_arguments() -> argparse.Namespace:
    parser = cli.Parser(f"reproduce/{NAME}.sh", __doc__, reads_text=False)
    add = parser.add_argument
    add("family", nargs="?", choices=list(TASKS), help="default: all three")
    add(
        "--only",
        nargs="+",
        choices=[*PIECES, "record"],
        default=PIECES,
        metavar="PIECE",
        help=f"of {', '.join(PIECES)}; or record, which trains nothing",
    )
    add("--profile", choices=["paper", "smoke"], default="paper", help="smoke tries the script")
    add("--seed", type=int, default=0)
    add("--settings", choices=list(_SETTINGS), help="Maxwell's: the paper's, or MindElec's")
    add("--share", type=_fraction, metavar="X", help="of both stages' iterations, such as 0.1")
    add("--tuning-share", type=_fraction, metavar="X", help="another for fine-tuning")
    add("--rate", type=_fraction, metavar="X", help="of fine-tuning, in place of the config's")
    add("--validation", action="store_true", help="score on tasks that are in neither S1 nor S2")
    add("--state", type=Path, default=Path("runs", NAME), metavar="DIR", help="of unfinished work")
    add("--out", type=Path, metavar="DIR", help="default: runs/reproduce-PROFILE")
    add("--models", type=Path, default=models.KEPT, metavar="DIR", help="where models are kept")
    add("--anew", action="store_true", help="pre-train, even if a model is kept")
    add("--keep", action="store_true", help="copy the pre-trained model to --models")
    add("--take-up", type=Path, metavar="RUN", help="go on from a folder that `train` wrote")
    arguments = parser.parse_args()
    if arguments.take_up and not arguments.family:
        parser.error("--take-up needs the family of that run")
    if arguments.settings and arguments.family not in (None, "maxwell"):
        parser.error("only maxwell has a choice of --settings")
    if arguments.keep and arguments.profile != "paper" and arguments.models == models.KEPT:
        parser.error("the repository keeps models of the paper profile only. Give --models")
    return arguments


def _fraction(text: str) -> float:
    if not 0 < (number := float(text)) <= 1:
        raise argparse.ArgumentTypeError("give a number above 0, and at most 1")
    return number


def case_of(family: str, arguments: argparse.Namespace) -> Case:
    """What the arguments leave open is as for the kept model."""
    usual = models.kept_case(arguments.models / family) or Case(config=family)
    return Case(
        config=_SETTINGS.get(arguments.settings, usual.config) if family == "maxwell" else family,
        profile=arguments.profile,
        seed=arguments.seed,
        share=arguments.share or usual.share,
        tuning_share=arguments.tuning_share or arguments.share or usual.tuning_share,
        split="validation" if arguments.validation else "test",
        rate=arguments.rate,
    )


def main() -> int:
    arguments = parse_arguments()
    if arguments.seed < 0:
        raise InputError("--seed cannot be negative. Give 0 or more.")
    device = find_device(arguments.device)
    out = arguments.out or Path("runs") / f"reproduce-{arguments.profile}"
    for family in [arguments.family] if arguments.family else TASKS:
        case, kept = case_of(family, arguments), arguments.models / family
        pieces = case.pieces(device, arguments.state, arguments.anew)
        pretraining = pieces[PRETRAINING]
        if arguments.take_up:
            models.take_up(arguments.take_up, pieces)
        elif not arguments.anew:
            models.restore(case, pretraining, kept)
        for piece in pieces.values():
            state.check_settings(piece)
        for piece in (piece for name, piece in pieces.items() if name in arguments.only):
            if not state.is_done(piece):
                print(f"{case.config}, {piece.name}: working in {piece.folder}.", flush=True)
                state.fine_tune(piece, pretraining) if piece.only else state.pretrain(piece)
                _publish(case, pieces, arguments.state, out)
        if arguments.keep:
            models.keep(case, pretraining, kept)
        _publish(case, pieces, arguments.state, out)
        left = [name for name, piece in pieces.items() if not state.is_done(piece)]
        print(f"{case.name}: {'still to run: ' + ', '.join(left) if left else 'done'}.")
    if (table := out / f"{NAME}.md").exists():
        print(f"\n{table.read_text(encoding='utf-8')}\nWritten to {out}.")
    return 0


def _publish(case: Case, pieces: Mapping[str, Piece], folder: Path, out: Path) -> None:
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
    with FileLock(folder / ".lock"):  # other pieces may be running beside this one
        records.write(case, pieces, out)
        if found := [r for r in records.read_all(out) if r["profile"] == case.profile]:
            save(report.table(found), out / NAME, case.profile)
        if picture := report.picture(found):
            save(picture, out / NAME, case.profile)


if __name__ == "__main__":
    cli.run(main)
