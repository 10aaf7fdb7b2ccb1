"""Figures 4, 5, 8, 12 and 14: every method's error against its fine-tuning iterations."""

from .. import protocol
from ..runs import Options, Run
from .convergence_picture import picture
from .plan import Comparison, Numbers, curve_of


def figure4(options: Options) -> Comparison:
    return _comparison(options, "burgers", "burgers_steep", "maxwell", "laplace")


def figure5(options: Options) -> Comparison:
    return _comparison(options, "burgers_extrapolation", "maxwell_extrapolation")


def figure8(options: Options) -> Comparison:
    return _comparison(options, "burgers_viscosity")


def figure12(options: Options) -> Comparison:
    return _comparison(options, "laplace_polygons")


def figure14(options: Options) -> Comparison:
    return _comparison(options, "laplace_ellipses")


def _comparison(options: Options, *names: str) -> Comparison:
    """On each problem, all methods under each setting of the protocol, and the fast methods."""
    settings = protocol.settings_of(options.profile)

    def trial(seed: Options, name: str, setting: str) -> list[Run]:
        if setting == "fast":
            return [seed.run(name, fast=True, tasks=protocol.TASKS[protocol.family_of(name)])]
        return protocol.trial(seed, name, setting)

    runs = {
        (name, setting): [trial(seed, name, setting) for seed in options.each_seed()]
        for name in names
        for setting in (*settings, "fast")
    }

    def numbers(is_fast: bool) -> Numbers:
        own, suffix = (("fast",), "-fast") if is_fast else (settings, "")
        trials = {
            name: {
                setting: [
                    {variant: curve_of(run, variant) for run in seed for variant in run.variants}
                    for seed in runs[name, setting]
                ]
                for setting in own
            }
            for name in names
        }
        # The last setting under the first seed also stands on its own, as format 1 has it.
        first = {
            name: {variant + suffix: score for variant, score in found[own[-1]][0].items()}
            for name, found in trials.items()
        }
        return first | {"trials": trials}

    every = [run for seeds in runs.values() for seed in seeds for run in seed]
    return Comparison(every, numbers, picture)
