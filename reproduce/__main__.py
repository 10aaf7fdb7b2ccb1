"""Reproduce a figure or table of the paper. Interrupted, it goes on where it stopped."""

from pathlib import Path
from typing import get_args

from mindelec_mad.commands import cli
from mindelec_mad.config import Profile
from mindelec_mad.runtime import default_profile, find_device
from mindelec_mad.runtime.atomic import write_bytes
from mindelec_mad.training.metrics import SMOKE_NOTE

from .figures import PAPER, TUNING
from .figures.plan import Plan
from .output import save_picture, script_command, usual_seeds
from .protocol import SEEDS
from .record import write_record
from .results_page import results_page
from .runs import Options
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
    arguments = parser.parse_args()
    device = find_device(arguments.device)
    profile = arguments.profile or default_profile(device)
    options = Options(profile, device, arguments.seed, arguments.seeds or usual_seeds(profile))
    out = arguments.out or Path("runs") / f"reproduce-{options.profile}"
    note = SMOKE_NOTE if options.profile == "smoke" else ""

    names = list(PAPER) if arguments.name == "all" else [arguments.name]
    plans = {name: scripts[name](options) for name in names}
    complete((run for plan in plans.values() for run in plan.runs), device)
    for name, plan in plans.items():
        runs = list(plan.runs)
        while isinstance(drawn := plan.draw(), Plan):
            runs += (plan := drawn).runs
            complete(runs, device)
        picture, numbers = drawn
        if isinstance(picture, str):
            print(picture + note)
            write_bytes(out / f"{name}.md", (picture + note).encode())
        else:
            save_picture(picture, out / f"{name}.png", note)
        command = script_command(name, options.profile, options.seed, options.seeds)
        facts = {"profile": options.profile, "seed": options.seed, "device": device, "note": note}
        if name in PAPER:
            numbers = numbers | {"core_seconds": core_seconds(runs)}
        write_record(out / f"{name}.json", command, numbers, **facts)
    if arguments.name == "all":
        write_bytes(out / "results.md", results_page(out, link="").encode())
    print(f"Written to {out}. {note}")
    return 0


cli.run(main)
