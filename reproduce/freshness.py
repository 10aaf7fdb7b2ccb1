"""The fingerprints of runs, by which records and the cache are held to today's code."""

import json
import os
import shutil
import subprocess
import sys
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from filelock import FileLock
from pydantic import TypeAdapter

from mindelec_mad.runtime.atomic import write_json, writing

from .fingerprint import Fingerprint, Quantities, digest, in_brief, labelled
from .runs import Run

_STEPS, _LATENT_STEPS, _WEIGHT_STEPS = 5, 2, 2  # least squares amplifies rounding in each step
_META_STEPS = 32  # gradients, which make two outer steps of Reptile


class Stages(NamedTuple):
    pretraining: Quantities
    adaptation: Quantities


_COMPUTED: dict[str, Stages] = {}  # by short config


def fingerprint_of(runs: Sequence[Run]) -> Fingerprint:
    """The full-size settings of every run, and the quantities of their short forms."""
    rows = [
        run.pretraining | run.adaptation | {"tasks.test": run.config.tasks.test, "seed": None}
        for run in runs
    ]
    rows = list({digest(row): row for row in rows}.values())  # once for all seeds
    settings: dict[str, Any] = {
        key: [row.get(key) for row in rows] for key in sorted(set().union(*rows))
    }
    settings["seed"] = sorted({run.config.seed for run in runs})

    distinct = list({_cut_short(run): run for run in runs}.values())
    quantities: Quantities = {}
    counts: Counter[str] = Counter()
    for run, stages in zip(distinct, short_runs(distinct), strict=True):
        counts[label := f"{run.config.name} by {run.config.method}"] += 1
        label += f" ({counts[label]})" * (counts[label] > 1)
        quantities |= labelled(label, stages.pretraining | stages.adaptation)
    return Fingerprint.of(settings, quantities)


def discard_outdated(runs: Sequence[Run]) -> None:
    """Empties the cache's folders whose short run gives other numbers today, and marks new ones."""
    for run, stages in zip(runs, short_runs(runs), strict=True):
        with writing(run.model_folder):
            run.model_folder.mkdir(parents=True, exist_ok=True)
        with FileLock(run.model_folder.with_suffix(".lock")):  # another script may want it too
            _renew(run.model_folder, Fingerprint(quantities=stages.pretraining))
            _renew(run.folder, Fingerprint(quantities=stages.adaptation))


def short_runs(runs: Iterable[Run]) -> list[Stages]:
    """On a CPU in a process of their own, since this one may go on to use another device."""
    configs = list(map(_cut_short, runs))
    if new := [config for config in dict.fromkeys(configs) if config not in _COMPUTED]:
        print(f"Short runs for fingerprints: {len(new)}.", file=sys.stderr, flush=True)
        result = subprocess.run(
            [sys.executable, "-m", "reproduce.short_run"],
            input=f"[{','.join(new)}]".encode(),
            stdout=subprocess.PIPE,
            env=os.environ | {"TQDM_DISABLE": "1"},
            check=False,
        )
        if result.returncode:
            raise SystemExit("A short run failed; see above.")
        found = TypeAdapter(list[Stages]).validate_json(result.stdout.splitlines()[-1])
        _COMPUTED.update(zip(new, found, strict=True))
    return [_COMPUTED[config] for config in configs]


def _renew(folder: Path, today: Fingerprint) -> None:
    path = folder / "fingerprint.json"
    if path.exists():
        if not (changes := Fingerprint.model_validate_json(path.read_bytes()).changes(today)):
            return
        print(f"Discarding {folder}: {in_brief(changes)}.", flush=True)
        shutil.rmtree(folder)
    write_json(path, today.model_dump())


def _cut_short(run: Run) -> str:
    """The run's config as JSON, with small values for its sizes and gentle ones for its rates.

    Whatever is replaced here is among the run's settings, which are compared exactly. Runs that
    differ in nothing else thus share a short run.
    """
    config = run.config
    tree = config.model_dump(mode="json")
    points = dict.fromkeys(config.pretrain.points, 128)  # the same in all stages, for one graph
    tuning = {"steps": _STEPS, "points": points, "rate": 1e-3, "latent_rate": 1e-2, "warm_up": 2}
    tree |= {
        "seed": 0,
        "tasks": {"pretrain": 2, "test": 1},
        "finetune_rates": {},
        "finetune_warm_ups": {},
    }
    tree["network"]["latent"] = min(config.network.latent, 4)
    tree["pretrain"] |= {
        "steps": _META_STEPS if config.method in ("maml", "reptile") else _STEPS,
        "points": points,
    }
    if config.method == "maml" and len(config.network.input_factors) > 1:
        tree["maml"]["inner_rate"] = 1e-6  # a multi-scale network's Hessian amplifies rounding
    tree["transfer"]["steps"] = _STEPS
    tree["finetune"] |= tuning
    if config.fast:
        tree["fast"]["latent"] |= {"steps": _LATENT_STEPS, "points": points}
        tree["fast"]["weights"] |= tuning
    tree["least_squares"]["adapt"] = min(config.least_squares.adapt, _WEIGHT_STEPS)
    return json.dumps(tree, sort_keys=True)
