"""How well `solve`'s error estimate holds on fresh tasks, a third of them out of range.

The tasks pass through the same door as a user's, and none was used in training or calibration.
"""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from mindelec_mad import load
from mindelec_mad.commands import cli
from mindelec_mad.family import geometry
from mindelec_mad.problems.burgers_shapes import varied_shape
from mindelec_mad.runtime.progress import progress_bar
from mindelec_mad.runtime.seeding import generator

from .record import markdown_table, write_record

Entries = dict[str, Any]


def burgers_task(rng: np.random.Generator, is_outside: bool) -> Entries:
    x, shape = np.arange(512) / 512, varied_shape(rng, 512)
    amplitude, viscosity = 0.04 * 25 ** rng.random(), 10 ** rng.uniform(-3, -1)
    if is_outside:
        way = rng.choice(["amplitude", "viscosity", "shape"])
        amplitude = rng.uniform(1.2, 2) if way == "amplitude" else amplitude
        viscosity = rng.uniform(0.15, 0.4) if way == "viscosity" else viscosity
        shape = shape + 0.4 * (way == "shape") * np.sin(2 * np.pi * rng.integers(6, 10) * x)
    return {"initial": (x, amplitude * shape), "viscosity": viscosity}


def laplace_task(rng: np.random.Generator, is_outside: bool) -> Entries:
    corners = geometry.random_convex_polygon(rng)
    if is_outside:  # a star, which is not convex
        count = 2 * rng.integers(3, 7)
        angles = 2 * np.pi * (np.arange(count) + rng.uniform(0, 0.5, count)) / count
        radii = np.where(np.arange(count) % 2, rng.uniform(0.3, 0.6, count), 1.0)
        corners = radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    x, y = geometry.subdivide(corners, 0.01).T
    waves = np.arange(1, 7)
    coefficients = (rng.normal(size=6) + 1j * rng.normal(size=6)) / waves**1.5
    values = ((x + 1j * y)[:, None] ** waves @ coefficients).real
    if is_outside:  # and data that no smooth harmonic function has
        values += 0.3 * rng.random() * (x**2 + y**2)
    return {"boundary": (x, y, values)}


def maxwell_task(rng: np.random.Generator, is_outside: bool) -> Entries:
    medium = rng.uniform(1, 5, 2)
    if is_outside:
        medium[rng.integers(2)] = rng.uniform(5.5, 8)
    return {"eps_r": float(medium[0]), "mu_r": float(medium[1])}


TASKS: dict[str, Callable[[np.random.Generator, bool], Entries]] = {
    "burgers": burgers_task,
    "laplace": laplace_task,
    "maxwell": maxwell_task,
}


def measure(name: str, count: int, seed: int) -> dict[str, Any]:
    model = load(name)
    tasks: list[dict[str, Any]] = []
    with progress_bar(name, count, unit="task") as bar:
        for index in range(count):
            is_outside = index % 3 == 2
            solution = model.solve(TASKS[name](generator(seed, "trust", name, index), is_outside))
            solution.check()
            kept = {"estimated_error", "true_error", "converged", "steps", "warnings"}
            tasks.append({"outside": is_outside, **solution.report.model_dump(include=kept)})
            bar.update()
    estimates, errors = (
        np.array([t[key] for t in tasks], float) for key in ("estimated_error", "true_error")
    )
    return {
        "covered": float(np.mean(errors <= 2 * estimates)),
        "median_ratio": float(np.median(estimates / errors)),
        "median_error": float(np.median(errors)),
        "converged": sum(task["converged"] for task in tasks),
        "tasks": tasks,
    }


def main() -> int:
    parser = argparse.ArgumentParser("reproduce/trust.sh", description=__doc__)
    parser.add_argument("--model", nargs="+", choices=list(TASKS), default=list(TASKS))
    parser.add_argument("--tasks", type=int, default=30)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=Path("runs/trust"), metavar="DIR")
    arguments = parser.parse_args()
    print(f"Expect about {len(arguments.model) * arguments.tasks / 8:.0f} minutes.", flush=True)
    for name in arguments.model:
        numbers = measure(name, arguments.tasks, arguments.seed)
        options = f"--model {name} --tasks {arguments.tasks} --seed {arguments.seed}"
        command = f"bash reproduce/trust.sh {options}"
        write_record(arguments.out / f"trust_{name}.json", command, numbers, seed=arguments.seed)
        print(table({name: numbers}))
    return 0


def table(by_model: dict[str, dict[str, Any]]) -> str:
    header = [
        "Model",
        "True error ≤ 2 × estimate",
        "Median estimate / true error",
        "Median true error",
        "Met the tolerance",
    ]
    rows = [
        [
            name,
            f"{n['covered']:.0%}",
            f"{n['median_ratio']:.1f}",
            f"{n['median_error']:.2g}",
            f"{n['converged']} of {len(n['tasks'])}",
        ]
        for name, n in by_model.items()
    ]
    return markdown_table(header, rows)


if __name__ == "__main__":
    cli.run(main)
