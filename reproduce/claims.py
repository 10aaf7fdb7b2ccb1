"""The paper's claims, each with the rule that judges it from a script's numbers."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from mindelec_mad.inputs.published import published
from mindelec_mad.plots.style import METHODS

from .judging import ABOUT, CLEARLY, Finding, Panel, Verdict, all_of, below, error, spread
from .protocol import BASELINES, level

Record = Mapping[str, Any]

MAD = ("mad-l", "mad-lm")
SHARE = f"MAD-LM needs {published()['burgers_iteration_share']:.0%} of From-Scratch's iterations"


@dataclass(frozen=True)
class Claim:
    """A finding is None where that comparison has not been run."""

    words: str
    as_published: Finding | None
    tuned: Finding | None


def seeds_of(record: Record, name: str, setting: str) -> list[Record]:
    """A record with no trials has one seed of the bundled config."""
    if "trials" in record:
        return record["trials"].get(name, {}).get(setting, [])
    if name not in record or (setting == "published") != (record["profile"] == "paper"):
        return []
    return [record[name]]


@dataclass(frozen=True)
class _Problem:
    record: Record
    name: str

    def claim(self, words: str, aim: str, rule: Callable[[Panel], Finding]) -> Claim:
        """`aim` is what the claim is about, and so what the methods were tuned for."""
        found = (seeds_of(self.record, self.name, setting) for setting in ("published", aim))
        return Claim(words, *(rule(Panel(s, level(self.name))) if s else None for s in found))

    def faster(
        self, words: str, winners: Sequence[str], losers: Sequence[str], by: float = 1.0
    ) -> Claim:
        return self.claim(words, "speed", lambda panel: panel.faster(winners, losers, by))

    def better(self, words: str, winner: str, losers: Sequence[str], by: float = 1.0) -> Claim:
        return self.claim(words, "accuracy", lambda panel: panel.better(winner, losers, by))

    def no_advantage(self, method: str) -> Claim:
        words = f"{METHODS[method][0]} has no clear advantage"
        return self.claim(words, "speed", lambda panel: panel.no_advantage(method))

    def within(self, method: str, count: int) -> Claim:
        words = f"{METHODS[method][0]} converges within about {count} iterations"
        return self.claim(words, "speed", lambda panel: panel.within(count, method))


def _burgers(record: Record, name: str) -> Iterator[Claim]:
    problem, paper = _Problem(record, name), published()
    yield problem.claim(SHARE, "speed", lambda p: p.share(paper["burgers_iteration_share"]))
    for method, count in paper["burgers_iterations"].items():
        yield problem.within(method, count)
    yield problem.faster("MAD-LM converges fastest", ["mad-lm"], BASELINES)
    words = "MAML and Reptile are clearly faster than From-Scratch"
    yield problem.faster(words, ["maml", "reptile"], ["from-scratch"], CLEARLY)
    yield problem.no_advantage("transfer-learning")


def _extrapolation(record: Record) -> Iterator[Claim]:
    problem = _Problem(record, "burgers_extrapolation")
    yield problem.faster("On Burgers MAD-LM converges fastest", ["mad-lm"], BASELINES)
    yield problem.better("On Burgers MAD-L is clearly less accurate", "mad-lm", ["mad-l"], CLEARLY)
    problem, slow = _Problem(record, "maxwell_extrapolation"), ["from-scratch", "reptile"]
    yield problem.better("At (7, 7) MAD-L is clearly less accurate", "mad-lm", ["mad-l"], CLEARLY)
    for method in ("mad-lm", "transfer-learning"):
        words = f"At (7, 7) {METHODS[method][0]} is faster than From-Scratch and Reptile"
        yield problem.faster(words, [method], slow)


def _viscosity(record: Record) -> Iterator[Claim]:
    problem, slow = _Problem(record, "burgers_viscosity"), ["from-scratch", "transfer-learning"]
    both = "From-Scratch and Transfer-Learning"
    yield problem.faster(f"MAD-LM is faster than {both}", ["mad-lm"], slow)
    yield problem.better(f"MAD-LM is more accurate than {both}", "mad-lm", slow)
    yield problem.faster("MAML and Reptile do well too", ["maml", "reptile"], ["from-scratch"])


def _maxwell(record: Record) -> Iterator[Claim]:
    def maml_fails(panel: Panel) -> Finding:
        """It diverges, or gives a start that is no better than a random one."""
        if np.isinf(panel.errors("maml")).all():
            return Finding(below(1, panel.errors("maml")), "It diverges")
        return panel.no_advantage("maml")

    problem = _Problem(record, "maxwell")
    yield problem.better("MAD-LM has the lowest error", "mad-lm", [*BASELINES, "mad-l"])
    yield problem.faster("MAD-L and MAD-LM converge fastest", MAD, BASELINES)
    yield problem.claim("MAML's pre-training fails", "speed", maml_fails)
    yield problem.no_advantage("reptile")


def _laplace(record: Record) -> Iterator[Claim]:
    problem = _Problem(record, "laplace")
    yield problem.better("MAD-LM has the lowest error", "mad-lm", [*BASELINES, "mad-l"])
    for method in (*MAD, "reptile"):
        words = f"{METHODS[method][0]} is clearly faster than From-Scratch"
        yield problem.faster(words, [method], ["from-scratch"], CLEARLY)
    yield problem.no_advantage("transfer-learning")
    yield problem.no_advantage("maml")


def _polygons(record: Record) -> Iterator[Claim]:
    problem = _Problem(record, "laplace_polygons")
    yield problem.faster("MAD converges fastest", MAD, BASELINES)
    yield problem.claim(
        "MAD has a very low error within 100 iterations",
        "speed",
        lambda panel: Panel(panel.seeds, 10 * panel.level).within(100 / ABOUT, *MAD),
    )


def _ellipses(record: Record) -> Iterator[Claim]:
    problem = _Problem(record, "laplace_ellipses")
    yield problem.faster("MAD-LM converges fastest", ["mad-lm"], BASELINES)


def _of_the_config(record: Record, words: str, verdict: Verdict, evidence: str) -> Claim:
    """A claim that involves no race between rates is judged under the bundled config alone."""
    found = Finding(verdict, evidence)
    return Claim(words, found, None) if record["profile"] == "paper" else Claim(words, None, found)


def _by_size(record: Record, variant: str) -> tuple[dict[str, np.ndarray], str]:
    seeds = [seed[variant] for seed in record.get("trials", [record])]
    errors = {size: np.array([error(seed[size]) for seed in seeds]) for size in seeds[0]}
    return errors, ", ".join(f"{size}: {spread(values)}" for size, values in errors.items())


def _indifferent(record: Record) -> Claim:
    errors, evidence = _by_size(record, "mad-lm")
    table = np.array(list(errors.values()))
    verdict = below(table.max(axis=0), CLEARLY * table.min(axis=0))
    return _of_the_config(record, "MAD-LM's final error hardly depends on it", verdict, evidence)


def _s1_size(record: Record) -> Iterator[Claim]:
    errors, evidence = _by_size(record, "mad-l")
    pairs = [("50", "10", 1), ("200", "50", 1), ("200", "400", CLEARLY)]
    verdict = all_of(below(errors[low], by * errors[high]) for low, high, by in pairs)
    words = "MAD-L improves with the size of S1, and levels off by 200 tasks"
    yield _of_the_config(record, words, verdict, evidence)
    yield _indifferent(record)
    if "pi-deeponet" in record:
        theirs, evidence = _by_size(record, "pi-deeponet")
        verdict = all_of(below(errors[size], theirs[size]) for size in errors)
        words = "PI-DeepONet is worse than MAD-L for every size of S1"
        yield _of_the_config(record, words, verdict, f"PI-DeepONet at {evidence}")


def _latent_size(record: Record) -> Iterator[Claim]:
    errors, evidence = _by_size(record, "mad-l")
    verdict = all_of(below(errors["128"], errors[size]) for size in errors if size != "128")
    yield _of_the_config(record, "MAD-L is best with a latent size of 128", verdict, evidence)
    yield _indifferent(record)


def _maxwell_operator(record: Record) -> Iterator[Claim]:
    panel = Panel(record.get("trials", [{**record, **record["all_of_s2"]}]), level("maxwell"))
    found = panel.better("mad-l", ["pi-deeponet"], CLEARLY)
    yield _of_the_config(record, "PI-DeepONet is far worse than MAD", found.verdict, found.evidence)


def _ode(record: Record) -> Iterator[Claim]:
    seeds = record.get("trials", [record])
    start, end = (np.array([error(seed[key]) for seed in seeds]) for key in ("start", "mad-l"))
    evidence = (
        f"At the held-out η = {record['eta']:.2g}, of a range from 0 to 2, the error falls from "
        f"{error(record['start']):.2g} to {error(record['mad-l']):.2g}"
    )
    if "trials" in record:
        evidence += f". Inside the range it falls from {spread(start)} to {spread(end)}"
    words = "Tuning z alone moves along the manifold to the unseen solution"
    yield _of_the_config(record, words, below(CLEARLY * end, start), evidence)
    words = "200 pre-training and 12 fine-tuning iterations suffice"
    reason = "The paper does not give the ODE's network, batch or rates"
    yield _of_the_config(record, words, Verdict.NOT_TESTABLE, reason)


# Each topic, the script that measures it, and its claims from that script's numbers.
TOPICS: tuple[tuple[str, str, Callable[[Record], Iterator[Claim]]], ...] = (
    ("The ODE", "figure3", _ode),
    ("Burgers", "figure4", partial(_burgers, name="burgers")),
    ("Steep Burgers", "figure4", partial(_burgers, name="burgers_steep")),
    ("The size of S1", "figure7", _s1_size),
    ("The latent size", "figure9", _latent_size),
    ("Variable viscosity", "figure8", _viscosity),
    ("Maxwell", "figure4", _maxwell),
    ("PI-DeepONet on Maxwell", "figure10", _maxwell_operator),
    ("Extrapolation", "figure5", _extrapolation),
    ("Laplace on triangles", "figure4", _laplace),
    ("Laplace on polygons", "figure12", _polygons),
    ("Laplace on ellipses", "figure14", _ellipses),
)
