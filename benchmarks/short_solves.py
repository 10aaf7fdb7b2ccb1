"""A few steps of what users call, whose numbers go into the benchmarks' fingerprints."""

import functools
import logging
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

import mindelec_mad as mad
from mindelec_mad.config import Config, Fast
from mindelec_mad.runtime.seeding import generator
from reproduce.fingerprint import CLASSICAL, ITERATED, Fingerprint, Quantity, fields_of
from reproduce.record import ROOT
from reproduce.short_run import optimiser

from .cases import CASES
from .cases.base import Case
from .cases.shipped import TASKS
from .gallery.problems import ENTRIES

STEPS = 2  # each step of least squares amplifies the rounding of the one before
UNREACHABLE = 1e-12  # a tolerance that lets no solve stop early
_AFTER_MAD_L = 0.07  # the tolerance of a solve that begins with all of MAD-L in float32
_AFTER_QR = 0.02  # that of an estimate after the linear block, whose columns are nearly dependent
_TINY = {"tasks.pretrain": 2, "least_squares.pretrain": 1, "network.width": 8, "network.layers": 3}


def joined(parts: Iterable[Fingerprint]) -> Fingerprint:
    return functools.reduce(Fingerprint.__or__, parts)


@functools.cache
def of_shipped(name: str) -> Fingerprint:
    """A shipped model on one task."""
    model, task = mad.load(name), TASKS[name](generator("fingerprint", name), False)
    chosen = model.solve(task, budget=1, device="CPU").report.optimizer
    fast = model.config.fast or Fast()
    settings = {"optimizer": chosen, "tolerance": model.family.tolerance}
    settings |= fields_of("solve", model.config.solve) | fields_of("fast.latent", fast.latent)
    found = {}
    if chosen != "lm":  # Adam stands in, for the reason that `optimiser` gives
        settings |= fields_of("fast.weights", fast.weights)
        found = optimiser(
            model.method("CPU"), fast.weights.model_copy(update={"optimizer": chosen})
        )
    solution = _solve(model, task, optimizer="lm" if chosen == "lm" else "adam")
    tolerance = ITERATED if chosen == "lm" else _AFTER_MAD_L
    found |= _quantities(solution, tolerance)
    found["true error"] = Quantity.of(solution.check() or 0, tolerance)
    return Fingerprint.of(settings, found).named(f"shipped {name}")


@functools.cache
def of_defaults() -> Fingerprint:
    """What every family of a user's goes through: scaling, pre-training and a solve."""
    defaults = Config(family="none")
    settings = fields_of("fast.latent", (defaults.fast or Fast()).latent)
    for section in ("tasks", "network", "loss", "least_squares", "solve"):
        settings |= fields_of(section, getattr(defaults, section))
    case = CASES["membrane"]()
    model = mad.pretrain(case, profile="smoke", settings=_TINY, device="CPU")
    (task,) = case.tasks("test", 1, 0)
    return Fingerprint.of(settings, _quantities(_solve(model, task))).named("defaults")


@functools.cache
def of_case(name: str, kind: type[Case] | None = None) -> Fingerprint:
    case = (kind or CASES[name])()
    truth = None if case.cause else case.true_error
    found = of_family(type(case), case.tasks("test", 1, 0)[0], truth)
    return (found | Fingerprint.of({"cause": case.cause}, {})).named(name)


@functools.cache
def tiny_model(family: type[mad.Family]) -> mad.Model:
    return mad.pretrain(family, settings=_TINY | {"autoscale": False}, device="CPU")


def of_family(
    family: type[mad.Family], task: Any, error: Callable[[mad.Solution], float] | None = None
) -> Fingerprint:
    """One step on a tiny network sees the family's tasks, points, residuals and score."""
    try:
        model = tiny_model(family)
    except mad.InputError:  # a case that is meant to be refused
        return Fingerprint.of({"is refused": True}, {})
    logging.disable(logging.WARNING)  # any task is unlike the two that this model saw
    try:
        solution = model.solve(task, budget=0, device="CPU")
    finally:
        logging.disable(logging.NOTSET)
    found = {"residuals": _residuals(solution)}
    found["tasks"] = Quantity.of(model.seen, ITERATED)
    if error:
        found["true error"] = Quantity.of(error(solution), ITERATED)
    return Fingerprint.of({"is refused": False}, found)


def of_untrained(
    family: type[mad.Family], task: Any, error: Callable[[mad.Solution], float]
) -> Fingerprint:
    """The same for a family without `draw`: its residuals and its score before any step."""
    solution = mad.solve_task(family, task, budget=0, device="CPU")
    score = Quantity.of(error(solution), ITERATED)
    return Fingerprint.of({}, {"residuals": _residuals(solution), "true error": score})


@functools.cache
def of_solve_task() -> Fingerprint:
    """Loose solves that take a rough place, the linear block, and windows of time."""

    def of(name: str) -> Fingerprint:
        report = mad.solve_task(ENTRIES[name].family, tolerance=1e-2, device="CPU").report
        choices = report.model_dump(include={"sines", "windows", "rough_places"})
        estimate = Quantity.of(report.estimated_error or np.inf, _AFTER_QR)
        return Fingerprint.of(choices, {"estimate": estimate}).named(f"solve_task on {name}")

    return joined(map(of, ("ell", "days")))


def of_readme_task() -> Fingerprint:
    problem = mad.load("burgers").pose(ROOT / "examples" / "burgers_task.yaml")
    found = of_arrays(start=problem.task.initial, viscosity=problem.task.viscosity)
    return found.named("examples/burgers_task.yaml")


def of_arrays(**arrays: Any) -> Fingerprint:
    """What a classical solver gives, or a generator of inputs."""
    return Fingerprint(quantities={k: Quantity.of(a, CLASSICAL) for k, a in arrays.items()})


def _solve(model: mad.Model, task: Any, **options: Any) -> mad.Solution:
    return model.solve(task, tolerance=UNREACHABLE, budget=STEPS, device="CPU", **options)


def _quantities(solution: mad.Solution, tolerance: float = ITERATED) -> dict[str, Quantity]:
    """Errors and residuals, since beside the field itself a step's effect is slight."""
    return {
        "estimate": Quantity.of(solution.report.estimated_error or np.inf, tolerance),
        "residuals": _residuals(solution, tolerance),
    }


def _residuals(solution: mad.Solution, tolerance: float = ITERATED) -> Quantity:
    return Quantity.of(np.array(list(solution.report.residuals.values()), float), tolerance)
