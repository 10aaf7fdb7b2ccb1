"""The source files that each kind of result depends on."""

import functools
import hashlib

from .record import ROOT

_LAYERS = ("cells", "family", "losses", "methods", "optim", "problems", "training")
# A config is not among them, since a run is keyed by its resolved values.
OF_A_RUN = (
    "data_gen",
    "mindelec_mad/runtime/seeding.py",
    *(f"mindelec_mad/{layer}" for layer in _LAYERS),
)
_SOLVING = ("mindelec_mad/pretrained", ":(glob)mindelec_mad/solving/*.py")
_BUT_THE_ODE = ("configs", ":!configs/ode.yaml")
# What only presents a record is left out, since `benchmarks.pages` applies it afresh.
_OWN = {
    "digits": (*_SOLVING, "benchmarks/digits", ":!benchmarks/digits/report.py", "benchmarks/cases"),
    "fits": (*_SOLVING, "benchmarks/fits.py", "mindelec_mad/solving/fitting"),
    "gallery": (
        *_SOLVING,
        "benchmarks/gallery",
        ":!benchmarks/gallery/page.py",
        "examples/gallery",
    ),
    "headline": (*_SOLVING, "benchmarks/headline.py", "reproduce/runs.py", *_BUT_THE_ODE),
    "speed": (
        "benchmarks/speed",
        ":!benchmarks/speed/report.py",
        "reproduce/runs.py",
        *_BUT_THE_ODE,
    ),
    "sweeps": (*_SOLVING, "benchmarks/sweeps.py", "mindelec_mad/solving/sweeping"),
    "trust": (*_SOLVING, "benchmarks/trust.py", "benchmarks/cases", "examples/gallery"),
}
_OF_THE_PAPER = tuple(
    f"reproduce/{name}.py" for name in ("figures/plan", "protocol", "runs", "worker")
)


def of_result(name: str) -> tuple[str, ...]:
    """As paths for git. The paper's figures and tables share these, and each has some more."""
    return (*OF_A_RUN, "mindelec_mad/config.py", *_OWN.get(name, _OF_THE_PAPER))


@functools.cache
def digest() -> str:
    """Of all the source of a run."""
    found = hashlib.sha256()
    for top in (ROOT / name for name in OF_A_RUN):
        for path in sorted(top.rglob("*")) if top.is_dir() else [top]:
            if path.suffix in (".py", ".h", ".cc", ".cu"):
                found.update(path.relative_to(ROOT).as_posix().encode() + path.read_bytes())
    return found.hexdigest()
