"""Reproduce a figure or table of the paper. Interrupted, it goes on where it stopped."""

from pathlib import Path
from typing import get_args

from mindelec_mad import InputError
from mindelec_mad.commands import cli
from mindelec_mad.config import Profile
from mindelec_mad.runtime import default_profile, find_device
from mindelec_mad.runtime.atomic import write_bytes
from mindelec_mad.training.metrics import SMOKE_NOTE

from .figures import FROM_RECORD, PAPER, TUNING, fingerprint
from .figures.plan import Comparison, Numbers, Plan
from .fingerprint import Fingerprint
from .output import Picture, Shown, save, script_command, usual_seeds
from .protocol import SEEDS
from .record import fast_half, write_record
from .results_page import read, results_page
from .runs import Options, Run
from .scheduler import complete
from .timing import core_seconds


def main() -> int:
    scripts = PAPER | TUNING
    parser = cli.Parser("reproduce/NAME.sh", __doc__, reads_text=False)
    parser.add_argument("name", choices=[*scripts, "all"], metavar="NAME", help="set by the script")
    parser.add_argument(
        "--profile", choices=get_args(Profile), help="default: cpu on a CPU, else paper"
    )
    parser.add_argument("--seed", type=int, default=0, help="the first seed")
    parser.add_argument(
        "--seeds",
        type=int,
        choices=range(1, 11),
        metavar="N",
        help=f"how many seeds a comparison has; default: {SEEDS}, or 1 in the smoke profile",
    )
    parser.add_argument("--out", type=Path, metavar="DIR", help="default: runs/reproduce-PROFILE")
    parser.add_argument(
        "--fast-only",
        action="store_true",
        help="run our fast methods alone, and take the paper's from their record in --out",
    )
    parser.add_argument(
        "--redraw", action="store_true", help="run nothing, and draw the record in --out again"
    )
    arguments = parser.parse_args()
    device = find_device(arguments.device)
    profile = arguments.profile or default_profile(device)
    options = Options(profile, device, arguments.seed, arguments.seeds or usual_seeds(profile))
    out = arguments.out or Path("runs") / f"reproduce-{options.profile}"
    note = _note(options)

    names = list(PAPER) if arguments.name == "all" else [arguments.name]
    if arguments.redraw:
        return _redraw(names, out)
    plans = {name: scripts[name](options) for name in names}
    if arguments.fast_only:
        plans = {name: plan for name, plan in plans.items() if isinstance(plan, Comparison)}
        _check_papers_halves(list(plans), options, out)
    runs = (run for plan in plans.values() for run in plan.runs)
    complete((run for run in runs if run.is_fast or not arguments.fast_only), device)
    for name, plan in plans.items():
        if isinstance(plan, Comparison):
            shown = _compare(name, plan, options, out, arguments.fast_only)
        else:
            shown = _draw(name, plan, options, out)
        save(shown, out / name, options.profile)
        if not isinstance(shown, Picture):
            print((out / f"{name}.md").read_text(encoding="utf-8"))
    if arguments.name == "all":
        write_bytes(out / "results.md", results_page(out, link="").encode())
    print(f"Written to {out}. {note}")
    return 0


def _redraw(names: list[str], out: Path) -> int:
    found = [name for name in names if name in FROM_RECORD and (out / f"{name}.json").exists()]
    if not found:
        raise InputError(
            f"--redraw needs a record in {out}, of one of {', '.join(FROM_RECORD)}. "
            "Name its folder with --out, or leave out --redraw."
        )
    for name in found:
        record = read(out, name)
        save(FROM_RECORD[name](record), out / name, record["profile"])
    print(f"Drawn again in {out}: {', '.join(found)}.")
    return 0


def _draw(name: str, first: Plan, options: Options, out: Path) -> Shown:
    plan, runs = first, list(first.runs)
    while isinstance(drawn := plan.draw(), Plan):
        runs += (plan := drawn).runs
        complete(runs, options.device)
    shown, numbers = drawn
    _write(out / f"{name}.json", name, options, runs, numbers, fingerprint(first))
    return shown


def _compare(name: str, plan: Comparison, options: Options, out: Path, fast_only: bool) -> Shown:
    path = out / f"{name}.json"
    if not fast_only:
        _write(path, name, options, plan.half(False), plan.numbers(False), fingerprint(plan))
    fast = (plan.half(True), plan.numbers(True), fingerprint(plan, is_fast=True))
    _write(fast_half(path), name, options, *fast, flags=" --fast-only" * fast_only)
    return plan.show(read(out, name))


def _write(
    path: Path,
    name: str,
    options: Options,
    runs: list[Run],
    numbers: Numbers,
    found: Fingerprint,
    flags: str = "",
) -> None:
    command = script_command(name, options.profile, options.seed, options.seeds) + flags
    facts = {"profile": options.profile, "seed": options.seed, "device": options.device}
    if name in PAPER:
        numbers = numbers | {"core_seconds": core_seconds(runs)}
    write_record(path, command, numbers, found, **facts, note=_note(options))


def _check_papers_halves(names: list[str], options: Options, out: Path) -> None:
    if not names:
        raise InputError("This script has none of our fast methods. Leave out --fast-only.")
    for name in names:
        path = out / f"{name}.json"
        command = script_command(name, options.profile, options.seed, options.seeds)
        if (
            not (path.exists() and fast_half(path).exists())
            or read(out, name)["command"] != command
        ):
            raise InputError(
                f"--fast-only needs {path} and {fast_half(path).name}, as `{command}` writes "
                "them. Name their folder with --out, or leave out --fast-only."
            )


def _note(options: Options) -> str:
    return SMOKE_NOTE if options.profile == "smoke" else ""


cli.run(main)
