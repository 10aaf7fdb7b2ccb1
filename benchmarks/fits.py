"""The benchmark of `fit`. Every reading comes from a classical solver, never from the network.

Run it on an idle machine. Noise of 1% has a hundredth of the readings' own standard deviation.
"""

import argparse
import time
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

import mindelec_mad as mad
from mindelec_mad._bundled import data_gen
from mindelec_mad.commands import cli
from mindelec_mad.experiment.families import find_family
from mindelec_mad.runtime.seeding import generator
from reproduce.fingerprint import ITERATED, Fingerprint, Quantity
from reproduce.record import ROOT, markdown_table, write_record

from .gallery.fingerprint import of_entry
from .gallery.materials import layered
from .gallery.problems import ENTRIES
from .short_solves import STEPS, joined, of_arrays, of_defaults, of_family, of_shipped

Numbers = dict[str, Any]

_SHOCK_DRAWS, _COVERAGE_DRAWS = 5, 40
# The number of readings, and their noise as a share of their deviation.
_BURGERS, _COVERAGE, _ROD, _SHOCK = (500, 0.01), (100, 0.03), (1000, 0.01), (2000, 0.01)
_MAXWELL, _MAXWELL_NOISE = {"eps_r": 2.6, "mu_r": 3.4}, 0.01
_RANGES = {"burgers": (0.01, 1), "shock": (0.001, 0.02), "maxwell": (1, 5), "rod": (0.02, 0.3)}
_RANGES["layer"], _LAYER_NOISE = (1, 3), 0.01
_PROBES = ((0.6, 0.55), (0.35, 0.45), (0.7, 0.3), (0.45, 0.75))


def noisy(values: np.ndarray, share: float, rng: np.random.Generator) -> np.ndarray:
    return values + share * values.std() * rng.normal(size=values.shape)


def timed(model: mad.Model, truth: dict[str, float], *task: Any, **options: Any) -> Numbers:
    began = time.monotonic()
    found = model.fit(*task, device="CPU", **options)
    return {
        "seconds": time.monotonic() - began,
        "converged": found.converged,
        "errors": [found.values[key] / value - 1 for key, value in truth.items()],
        "deviations": [found.deviations[key] / value for key, value in truth.items()],
    }


def sine_readings(count: int, share: float, rng: np.random.Generator) -> dict[str, np.ndarray]:
    """Of examples/burgers_task.yaml, whose viscosity is 0.1, by the Cole–Hopf formula."""
    x, t, speed = rng.uniform(-8, 8, count), rng.uniform(0, 10, count), 16 / 10
    start = np.sin(2 * np.pi * np.arange(256) / 256) / speed
    u = data_gen.burgers.cole_hopf(start, (x + 8) / 16, t / 10, viscosity=0.1 / speed / 16)
    return {"x": x, "t": t, "u": noisy(speed * u, share, rng)}


def shipped_burgers(count: int, share: float, draw: int, **options: Any) -> Numbers:
    return timed(
        mad.load("burgers"),
        {"viscosity": 0.1},
        ROOT / "examples" / "burgers_task.yaml",
        data=sine_readings(count, share, generator("fits", "sine", count, draw)),
        unknown={"viscosity": _RANGES["burgers"]},
        **options,
    )


def shock() -> Numbers:
    entry = ENTRIES["shock"]
    model, (points, u) = (
        mad.pretrain(entry.family, device="CPU"),
        entry.reference(SimpleNamespace(**entry.task)),
    )

    def fitted(share: float, draw: int) -> Numbers:
        rng = generator("fits", "shock", draw)
        rows = rng.choice(len(points), _SHOCK[0], replace=False)
        data = np.hstack([points[rows], noisy(u[rows], share, rng)])
        return timed(model, entry.task, data=data, unknown={"viscosity": _RANGES["shock"]})

    return {"clean": [fitted(0.0, 0)], "noisy": [fitted(_SHOCK[1], k) for k in range(_SHOCK_DRAWS)]}


def shipped_maxwell() -> Numbers:
    """From Hz. The electric field depends on the product of the two alone."""
    model, truth = mad.load("maxwell"), _MAXWELL
    task = model.pose(truth).task
    grid, fields = model.family.grid(task), np.asarray(model.family.reference(task))
    cells = tuple((np.array(_PROBES) * len(grid)).astype(int).T)
    data = dict(zip("xyt", grid[cells].reshape(-1, 3).T, strict=True))
    data["Hz"] = noisy(fields[cells][..., 2].ravel(), _MAXWELL_NOISE, generator("fits", "maxwell"))
    return timed(model, truth, data=data, unknown=dict.fromkeys(truth, _RANGES["maxwell"]))


def diffusivity(x: np.ndarray) -> np.ndarray:
    return 0.05 + 0.02 * x + 0.06 * np.exp(-(((x - 0.6) / 0.18) ** 2))


def rod_readings(count: int, share: float, rng: np.random.Generator) -> dict[str, np.ndarray]:
    """Of examples/rod.py, by the modes of its finite differences."""
    from scipy.linalg import eigh_tridiagonal

    nodes = np.linspace(0, 1, 1001)
    x, k = nodes[1:-1], diffusivity((nodes[1:] + nodes[:-1]) / 2) * 1e6
    rates, modes = eigh_tridiagonal(k[1:] + k[:-1], -k[1:-1])
    rows, t = rng.integers(len(x), size=count), rng.random(count)
    u = modes[rows] * np.exp(-np.outer(t, rates)) @ (np.sin(np.pi * x) ** 3 @ modes)
    return {"x": x[rows], "t": t, "u": noisy(u, share, rng)}


def _rod_family() -> type[mad.Family]:
    return find_family(f"{ROOT / 'examples' / 'rod.py'}:Rod")


def rod(picture: Path) -> Numbers:
    model = mad.pretrain(_rod_family(), device="CPU")
    data, began = rod_readings(*_ROD, generator("fits", "rod")), time.monotonic()
    found = model.fit(data=data, unknown={"k": _RANGES["rod"]}, device="CPU")
    seconds, x = time.monotonic() - began, np.linspace(0, 1, 201)
    found.plot(picture)
    error, deviation = (
        np.linalg.norm(values) / np.linalg.norm(diffusivity(x))
        for values in (found.values["k"](x) - diffusivity(x), found.deviations["k"](x))
    )
    return {
        "seconds": seconds,
        "converged": found.converged,
        "errors": [error],
        "deviations": [deviation],
    }


def layer_readings(draw: int) -> dict[str, np.ndarray]:
    """Of two thermocouples, in the steel and in the copper, once a second."""
    x, t, task = np.array([0.005, 0.017]), np.arange(1.0, 61), ENTRIES["layers"].task
    u = noisy(293 + layered(x, t, **task).ravel(), _LAYER_NOISE, generator("fits", "layer", draw))
    return {"x": x.repeat(len(t)), "t": np.tile(t, len(x)), "u": u}


def layer(draws: int = _SHOCK_DRAWS) -> list[Numbers]:
    entry = ENTRIES["layers"]
    model, known = mad.pretrain(entry.family, device="CPU"), dict(entry.task)
    truth, unknown = {"k": known.pop("k")}, {"k": _RANGES["layer"]}
    return [
        timed(model, truth, known, data=layer_readings(k), unknown=unknown) for k in range(draws)
    ]


def fingerprint() -> Fingerprint:
    settings = {
        "draws": [_SHOCK_DRAWS, _COVERAGE_DRAWS],
        "readings": [_BURGERS, _COVERAGE, _ROD, _SHOCK, _PROBES, _MAXWELL_NOISE],
        "medium": _MAXWELL,
        "ranges": _RANGES,
    }
    short = shipped_burgers(*_COVERAGE, 0, budget=STEPS)
    found = {f"fit: {key}": Quantity.of(short[key], ITERATED) for key in ("errors", "deviations")}
    rod = _rod_family()
    parts = [
        of_arrays(readings=rod_readings(*_ROD, generator("fits", "rod"))["u"]).named("rod"),
        of_family(rod, rod().tasks("test", 1, 0)[0]).named("rod"),
        of_entry("shock"),
        of_entry("layers"),
        of_arrays(readings=layer_readings(0)["u"]).named("layer"),
        of_defaults(),
        *map(of_shipped, ("burgers", "maxwell")),
    ]
    return joined([Fingerprint.of(settings, found), *parts])


def table(numbers: Numbers) -> str:
    cases = {
        "The shock's viscosity, from 2,000 clean readings": numbers["shock"]["clean"],
        f"The same with 1% noise; the median of {_SHOCK_DRAWS} draws": numbers["shock"]["noisy"],
        "Shipped Burgers: the viscosity, from 500 readings with 1% noise": [numbers["burgers"]],
        "Shipped Maxwell: eps_r and mu_r, from Hz at 4 probes with 1% noise": [numbers["maxwell"]],
        "The diffusivity along a rod, as a table, from 1,000 readings with 1% noise": [
            numbers["rod"]
        ],
    }
    if "layer" in numbers:
        label = (
            f"One of three layers' conductivity, with 1% noise; the median of {_SHOCK_DRAWS} draws"
        )
        cases[label] = numbers["layer"]

    def median(draws: list[Numbers], key: str) -> str:
        return ", ".join(
            f"{100 * x:.2g}%" for x in np.median([np.abs(d[key]) for d in draws], axis=0)
        )

    rows = [
        [
            label,
            median(draws, "errors"),
            median(draws, "deviations"),
            f"{sum(d['converged'] for d in draws)} of {len(draws)}",
            f"{np.median([d['seconds'] for d in draws]):.1f} s",
        ]
        for label, draws in cases.items()
    ]
    covered = sum(abs(d["errors"][0]) <= 1.96 * d["deviations"][0] for d in numbers["coverage"])
    return (
        markdown_table(["Case", "True error", "Stated deviation", "Converged", "Time"], rows)
        + f"\nOver {len(numbers['coverage'])} draws of 100 readings with 3% noise on "
        f"shipped Burgers, the 95% interval holds the true viscosity in {covered}.\n"
    )


def main() -> int:
    parser = argparse.ArgumentParser("benchmarks/fits.sh", description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("runs/fits"), metavar="DIR")
    out = parser.parse_args().out
    print("Expect up to half an hour.", flush=True)
    numbers = {
        "burgers": shipped_burgers(*_BURGERS, 0),
        "maxwell": shipped_maxwell(),
        "coverage": [shipped_burgers(*_COVERAGE, draw) for draw in range(_COVERAGE_DRAWS)],
        "rod": rod(out / "fit_table.png"),
        "shock": shock(),
        "layer": layer(),
    }
    write_record(out / "fits.json", "bash benchmarks/fits.sh", numbers, fingerprint(), seed=0)
    print(f"{table(numbers)}\nWritten to {out}")
    return 0


if __name__ == "__main__":
    cli.run(main)
