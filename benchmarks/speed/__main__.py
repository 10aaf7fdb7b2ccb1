"""Time our step and our solves against PyTorch, JAX, DeepXDE and the classical solvers.

Run it on an idle machine. The first run also installs the peers.
"""

import argparse
import json
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from mindelec_mad.commands import cli
from mindelec_mad.plots.style import save_figure
from mindelec_mad.runtime.atomic import write_bytes
from reproduce.record import write_record
from reproduce.scheduler import complete

from . import overheads, report, side_ours, solving
from .fingerprint import FAMILIES, fingerprint, solving_runs
from .peers import peers_python, run_side
from .problem import milliseconds

_AGREEMENT = 1e-3


def time_steps(folder: Path, peers: Path) -> dict[str, Any]:
    sides: dict[str, tuple[str | Path, str]] = {
        "fused": (sys.executable, "side_ours"),
        "portable": (sys.executable, "side_ours"),
        "nested": (sys.executable, "side_nested"),
        "pytorch": (peers, "side_pytorch"),
        "jax": (peers, "side_jax"),
    }
    numbers: dict[str, Any] = {
        key: {f: {} for f in FAMILIES} for key in ("step_ms", "gflops", "forms_ms", "disagreement")
    }
    matrix, rates = np.ones((2048, 2048), np.float32), []
    for family in FAMILIES:
        np.savez(folder / f"{family}.npz", **side_ours.peer_inputs(family))
        rates.append(2 * len(matrix) ** 3 / milliseconds(lambda: matrix @ matrix, 1.0) / 1e6)
        for side, (python, module) in sides.items():
            run_side(python, module, folder, family, side)
            ours, theirs = (np.load(folder / f"{family}-{name}.npz") for name in ("fused", side))
            gap = max(
                np.linalg.norm(theirs[k] - ours[k]) / np.linalg.norm(ours[k])
                for k in ("loss", "gradient")
            )
            if not gap <= _AGREEMENT:
                raise SystemExit(f"{side} and fused disagree on {family} by {gap:.2g}.")
            forms = json.loads(str(theirs["forms"]))
            ms = min(forms.values())
            for key, value in zip(
                numbers, (ms, side_ours.flops(family) / ms / 1e6, forms, float(gap)), strict=True
            ):
                numbers[key][family][side] = value
            print(f"{family}, {side}: {ms:.0f} ms", flush=True)
    return numbers | {"matrix_product_gflops": max(rates)}


def time_solves(folder: Path, peers: Path) -> dict[str, Any]:
    runs = solving_runs()
    complete(runs.values(), "CPU")
    numbers = {family: solving.time_to_error(run, folder) for family, run in runs.items()}
    for family in ("burgers", "laplace"):
        run_side(peers, "side_deepxde", folder, family)
        numbers[family]["tasks"]["deepxde"] = json.loads(
            (folder / f"{family}-deepxde.json").read_text()
        )
    return numbers


def main() -> int:
    parser = argparse.ArgumentParser("benchmarks/speed.sh", description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("runs/speed"), metavar="DIR")
    out, peers = parser.parse_args().out, peers_python()
    print("Expect 10 to 30 minutes, depending on the CPU.", flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        numbers = time_steps(Path(scratch), peers)
        numbers["solving"] = time_solves(Path(scratch), peers)
    numbers["training_step"] = {name: overheads.step_shares(name) for name in FAMILIES}
    numbers["growth"] = overheads.growth()
    write_record(out / "speed.json", "bash benchmarks/speed.sh", numbers, fingerprint(), seed=0)
    write_bytes(out / "speed.md", report.tables(numbers).encode())
    save_figure(report.picture(numbers), out / "speed.png")
    print(f"\n{report.tables(numbers)}\nWritten to {out}")
    return 0


cli.run(main)
