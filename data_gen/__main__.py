"""The command line: ``python -m data_gen COMMAND``."""

import argparse
import signal
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NoReturn

import numpy as np

from . import _commands
from ._files import replacing, write_npz
from ._pulse import PAPER
from .accuracy import MEASUREMENTS

_NOT_S1_OR_S2 = (
    "These random tasks are not S1 and S2, the tasks of train, even for the same seed. "
    "For those, in the axes that are scored, run python -m mindelec_mad.dataset."
)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message}\n")


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _parser()
    try:
        return _run(parser, parser.parse_args(arguments))
    except KeyboardInterrupt:
        print("Interrupted. Nothing was written.", file=sys.stderr)
        return 130


def _run(parser: argparse.ArgumentParser, options: argparse.Namespace) -> int:
    if options.command == "accuracy":
        _print_accuracy([options.only] if options.only else list(MEASUREMENTS))
        return 0
    try:
        if options.out.exists() and not options.out.is_file():
            parser.error(f"cannot write {options.out}: --out must name an ordinary file")
        for flag in ("initial", "boundary", "at"):
            given = getattr(options, flag, None)
            if given and given.exists() and options.out.exists() and given.samefile(options.out):
                parser.error(f"--out would replace {given}, which --{flag} reads")
        # Opening the output first reports a bad path before the work rather than after it.
        with replacing(options.out) as stream, np.errstate(over="raise", invalid="raise"):
            arrays = options.compute(options)
            write_npz(stream, arrays)
    except ValueError as error:
        parser.error(str(error))
    except (FloatingPointError, OverflowError):
        parser.error("the numbers given are too large or too small to compute with")
    except MemoryError:
        parser.error("there is too little memory: ask for fewer values")
    except OSError as error:
        parser.error(f"cannot write {options.out}: {error.strerror}")
    shapes = ", ".join(f"{name} {list(array.shape)}" for name, array in arrays.items())
    print(f"{options.out}: {shapes}")
    if hasattr(options, "seed") and not any(map(vars(options).get, ("initial", "boundary"))):
        print(_NOT_S1_OR_S2)
    return 0


def _print_accuracy(solvers: list[str]) -> None:
    print(f"{'solver':9}{'case':38}{'against':13}{'relative L2':>11}{'seconds':>9}")
    for solver in solvers:
        for row in MEASUREMENTS[solver]():
            line = f"{solver:9}{row.case:38}{row.against:13}{row.error:11.1e}{row.seconds:9.2f}"
            print(line, flush=True)


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="python -m data_gen",
        description="Compute reference solutions with classical solvers.",
        epilog="Solutions are cached in $MINDELEC_MAD_CACHE, or else in ~/.cache/mindelec_mad "
        "(following $XDG_CACHE_HOME).",
    )
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, compute: Callable, summary: str, output: str) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=summary, description=f"Write {summary}: {output}.")
        sub.add_argument("--out", type=Path, required=True, help="the .npz file to write")
        sub.set_defaults(compute=compute)
        return sub

    sub = command(
        "grf",
        _commands.random_fields,
        "Gaussian random fields of period 1",
        "x [nx], u [count, nx] and complex coefficients [count, modes]",
    )
    _number(sub, "--nx", 1024, "output points, at j/nx")
    _field_options(sub, sigma=10.0, tau=3.0)

    sub = command(
        "burgers",
        _commands.burgers_solutions,
        "spectral solutions of Burgers' equation, periodic in x",
        "x [nx], t [nt] and u [count, nt, nx]",
    )
    _number(sub, "--viscosity", 0.01, "the coefficient of u_xx")
    _number(sub, "--t-end", 1.0, "the last output time")
    _number(sub, "--nx", 1024, "output points, at j/nx")
    _number(sub, "--nt", 101, "output times, from 0")
    _table(sub, "--initial", "columns x and u, or u alone at x = j/rows, for the random fields")
    sub.add_argument("--period", type=float, help="in x (default: 1, or as --initial shows it)")
    _encoding(sub)
    _field_options(sub, sigma=10.0, tau=3.0)

    sub = command(
        "maxwell",
        _commands.maxwell_fields,
        "the FDTD solution for a pulse in a uniform medium",
        "x, y [200], t [20] and Ex, Ey, Hz [t, x, y], in SI units",
    )
    _number(sub, "--eps-r", 1.0, "relative permittivity")
    _number(sub, "--mu-r", 1.0, "relative permeability")
    meaning = "one even grid, of so many cells along the longer side (default: the reference)"
    sub.add_argument("--cells", type=int, help=meaning)
    _setup_options(sub)

    sub = command(
        "laplace",
        _commands.laplace_solutions,
        "harmonic functions on the unit disc or on a polygon",
        "points [n, 2], u [count, n] and, on the disc, the random boundary fields' coefficients",
    )
    _number(sub, "--grid", 128, "report at the cell centres of this grid that lie in the disc")
    _table(sub, "--at", "columns x, y: report at these points instead")
    _table(sub, "--boundary", "columns x, y, u along a polygon, in place of the disc; needs --at")
    _encoding(sub)
    sub.add_argument("--panels", type=int, help="boundary elements (default: adaptive)")
    _field_options(sub, sigma=10**0.75, tau=10.0)

    summary = "measure each solver's own error and time"
    sub = commands.add_parser("accuracy", help=summary, description=f"{summary.capitalize()}.")
    sub.add_argument("--only", choices=list(MEASUREMENTS), help="one solver (default: all)")
    return parser


def _setup_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the source, the box and the time span")
    _number(group, "--frequency", PAPER.frequency, "of the pulse, in Hz")
    meaning = "the source's place, in m (default: the middle of the box)"
    group.add_argument("--source", type=float, nargs=2, metavar=("X", "Y"), help=meaning)
    _number(group, "--source-width", PAPER.source_width, "the deviation of its Gaussian, in m")
    _number(group, "--source-sign", PAPER.source_sign, "1 or -1")
    meaning = "the sides in m, from the origin (default: {:g} {:g})".format(*PAPER.box)
    group.add_argument(
        "--box", type=float, nargs=2, default=PAPER.box, metavar=("W", "H"), help=meaning
    )
    _number(group, "--end-time", PAPER.end_time, "the last output time, in s")


def _field_options(parser: argparse.ArgumentParser, *, sigma: float, tau: float) -> None:
    law = "random fields, N(0, sigma^2 (-Laplacian + tau^2)^-gamma)"
    group = parser.add_argument_group(law, _NOT_S1_OR_S2)
    _number(group, "--count", 1, "how many to draw")
    _number(group, "--seed", 0, "the generator's seed")
    _number(group, "--sigma", sigma, "amplitude")
    _number(group, "--tau", tau, "inverse correlation length")
    _number(group, "--gamma", 3.0, "smoothness")
    _number(group, "--modes", 256, "Fourier modes in a field")


def _number(parser: argparse._ActionsContainer, flag: str, default: float, meaning: str) -> None:
    text = f"{meaning} (default: {default:g})"
    parser.add_argument(flag, type=type(default), default=default, help=text)


def _table(parser: argparse.ArgumentParser, flag: str, meaning: str) -> None:
    parser.add_argument(flag, type=Path, metavar="CSV", help=meaning)


def _encoding(parser: argparse.ArgumentParser) -> None:
    meaning = "of the CSV files, such as gbk (default: %(default)s)"
    parser.add_argument("--encoding", default="UTF-8", metavar="NAME", help=meaning)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)
    sys.exit(main())
