"""Run the tests that need a card, and time a step on it beside PyTorch and JAX."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from mindelec_mad.commands import cli
from mindelec_mad.experiment.experiment import Experiment
from mindelec_mad.inputs.configs import load_config
from mindelec_mad.methods import start_method
from mindelec_mad.runtime import start
from reproduce.forecast import step_seconds
from reproduce.record import ROOT, write_record

from ..host.report import FAMILIES
from ..speed import side_ours
from ..speed.fingerprint import of_the_papers_pretraining
from ..speed.problem import milliseconds
from .library import example, passes

_PEERS, _AGREEMENT = ("pytorch", "jax"), 1e-3
_SECONDS = 270  # for all of this; with the check of the library that is under five minutes
_TOO_SLOW = "no answer in the time that was left"


def passes_ms(family: str, library: Path) -> float:
    """The operator's two passes with their copies, on the problem that the peers get."""
    experiment = side_ours.equation_only(family)
    network, (term,) = experiment.config.network, experiment.terms
    sizes = (len(network.input_factors), network.layers - 2, network.width, term.outputs)
    arrays = example(len(term.streams), (1, side_ours.POINTS, *sizes), term.features)
    return milliseconds(lambda: passes(library, term.streams, arrays), 1.0)


def peer_ms(peer: str, family: str, python: str, folder: Path, seconds: float) -> float | str:
    """Its fastest form, or why there is no time."""
    # Our path may hold a NumPy that is too old for it.
    environment = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "PYTHONSAFEPATH")}
    try:
        result = subprocess.run(
            [python, "-m", f"benchmarks.speed.side_{peer}", folder, family, peer, "GPU"],
            cwd=ROOT,
            env=environment | {"XLA_PYTHON_CLIENT_PREALLOCATE": "false"},
            capture_output=True,
            text=True,
            timeout=seconds,
            check=False,
        )
    except subprocess.TimeoutExpired:
        return _TOO_SLOW
    if result.returncode:
        reasons = [line for line in result.stderr.splitlines() if "Error" in line]
        return reasons[-1] if reasons else f"exit status {result.returncode}"
    theirs, ours = np.load(folder / f"{family}-{peer}.npz"), np.load(folder / f"{family}-ours.npy")
    gap = np.linalg.norm(theirs["gradient"] - ours) / np.linalg.norm(ours)
    if not gap <= _AGREEMENT:
        raise SystemExit(f"{peer} and fused disagree on {family} by {gap:.2g}.")
    return min(json.loads(str(theirs["forms"])).values())


def measure(family: str, library: Path, folder: Path) -> dict[str, Any]:
    inputs = side_ours.peer_inputs(family)
    np.savez(folder / f"{family}.npz", **inputs)
    step = side_ours.step_on("GPU", family, "fused", inputs)
    np.save(folder / f"{family}-ours.npy", np.concatenate([block.ravel() for block in step()[1]]))
    numbers: dict[str, Any] = {"passes_ms": passes_ms(family, library)}
    numbers["graph_ms"] = milliseconds(step, 1.0)

    config = load_config(family, "paper", {"backend": "fused"})
    method = start_method(Experiment(config), "GPU")
    seconds = step_seconds(method, config.pretrain, config.tasks.pretrain, 1000)
    forecast = config.pretrain.steps * seconds / 60
    return numbers | {"whole_step_ms": 1000 * seconds, "pretraining_minutes_forecast": forecast}


def tests_pass() -> bool | None:
    """None where pytest is not installed."""
    command = [sys.executable, "-m", "pytest", "-q", "-m", "gpu", "-p", "no:cacheprovider"]
    if not find_spec("pytest"):
        print("The tests are left out, since pytest is not installed.", flush=True)
        return None
    return subprocess.call([*command, "tests/card"], cwd=ROOT) == 0


def with_ratio(numbers: dict[str, Any], peers: dict[str, float | str]) -> dict[str, Any]:
    """There is no ratio if a peer ran out of time, since that one might have been the best."""
    times = [ms for ms in peers.values() if not isinstance(ms, str)]
    is_fair = times and _TOO_SLOW not in peers.values()
    ratio = min(times) / numbers["passes_ms"] if is_fair else None
    return numbers | {"peers_ms": peers, "best_peer_over_passes": ratio}


def main() -> int:
    deadline = time.monotonic() + _SECONDS
    parser = argparse.ArgumentParser("benchmarks/gpu.sh", description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("runs/gpu"), metavar="DIR")
    parser.add_argument("--peers", default=sys.executable, metavar="PYTHON", help="one with them")
    arguments = parser.parse_args()
    card = start("GPU", "fused").card
    assert card is not None
    with ThreadPoolExecutor(1) as pool:  # the fingerprint is made on the CPU meanwhile
        fingerprint, have_passed = pool.submit(of_the_papers_pretraining), tests_pass()
    numbers: dict[str, Any] = {
        "card": card.chip.name,
        "compute_capability": card.chip.capability / 10,
        "driver_cuda": "{}.{}".format(*card.chip.cuda),
        "toolkit_cuda": "{}.{}".format(*card.toolkit.version),
        "tests_passed": have_passed,
    }

    def record(family: str, own: dict[str, Any]) -> None:
        numbers[family] = own
        print(family, json.dumps(own), flush=True)
        path = arguments.out / "gpu.json"
        write_record(path, "bash benchmarks/gpu.sh", numbers, fingerprint.result())

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for family in FAMILIES:
            record(family, measure(family, card.library, folder))
        for family in FAMILIES:
            peers = {
                peer: peer_ms(peer, family, arguments.peers, folder, deadline - time.monotonic())
                for peer in _PEERS
            }
            record(family, with_ratio(numbers[family], peers))
    print(f"Written to {arguments.out}.")
    return cli.NOT_TRUSTED if have_passed is False else 0


cli.run(main)
