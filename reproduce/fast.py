"""MAD with our own optimisers in place of Adam, exactly as `train` runs a bundled config."""

from typing import Any

from mindelec_mad.inputs.configs import load_config

from .runs import Options, Run


def fast_run(options: Options, name: str, **settings: Any) -> Run:
    """`Options.run` spells out the stages of `fast`, and a stage that is spelt out is run in place
    of least squares on the weights. Naming the config's steps of least squares keeps them.
    """
    steps = load_config(name, options.profile).least_squares.adapt
    return options.run(name, fast=True, least_squares__adapt=steps, **settings)
