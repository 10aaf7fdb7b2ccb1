"""The fingerprints of the benchmarks of a training step."""

import functools

import numpy as np

from mindelec_mad.config import Profile
from reproduce.fingerprint import SINGLE, Fingerprint, Quantity
from reproduce.freshness import fingerprint_of
from reproduce.runs import Options, Run

from . import side_ours
from .peers import of_peers

FAMILIES = ("burgers", "maxwell", "laplace")
_TASKS = 3


def solving_runs() -> dict[str, Run]:
    return {name: Options("cpu", "CPU", 0).run(name, fast=True, tasks=_TASKS) for name in FAMILIES}


def fingerprint() -> Fingerprint:
    return fingerprint_of(list(solving_runs().values())) | of_the_step() | of_peers()


@functools.cache
def of_the_step() -> Fingerprint:
    """What every side computes, on the paper's networks."""
    found = {}
    for family in FAMILIES:
        loss, blocks = side_ours.step_on("CPU", family, "auto", side_ours.peer_inputs(family))()
        gradient = np.concatenate([block.ravel() for block in blocks])
        found[f"{family}: loss"] = Quantity.of(loss, SINGLE)
        found[f"{family}: gradient"] = Quantity.of(gradient, SINGLE)
    return Fingerprint.of({"points": side_ours.POINTS}, found).named("step")


def of_the_papers_pretraining() -> Fingerprint:
    """For the benchmarks of a card, which time steps at the paper's size."""
    return of_pretraining("paper")


def of_pretraining(profile: Profile) -> Fingerprint:
    settings = {
        f"{name}: {key}": value
        for name in FAMILIES
        for key, value in Options(profile, "CPU", 0).run(name).pretraining.items()
    }
    return Fingerprint.of(settings, {}) | of_the_step()
