"""The paper's claims, each with the rule that judges it from a script's numbers."""

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any

from mindelec_mad.inputs.configs import load_config
from mindelec_mad.inputs.published import published
from mindelec_mad.plots.style import METHODS

from .counting import Crossing, length
from .judging import CLEARLY, Finding, Panel, Sample, Verdict, below, compared, error, weakest
from .protocol import BASELINES, level

Record = Mapping[str, Any]
# With the paper's rates, and with an equal tuning budget. None where that has not been run.
Findings = tuple[Finding | None, Finding | None]

MAD = ("mad-l", "mad-lm")
PROBLEMS = {
    "burgers": "Burgers",
    "burgers_steep": "steep Burgers",
    "maxwell": "Maxwell",
    "laplace": "Laplace",
}
_USABLE_ERROR = 0.05  # what the paper's summary calls enough for engineering


@dataclass(frozen=True)
class Claim:
    words: str
    findings: Findings
    # Of a claim on speed: its findings at a multiple of the level, and by another crossing.
    recounted: Callable[[float, Crossing], Findings] | None = None
    headline: str = ""  # of a main claim, in words that stand alone

    def as_main(self, headline: str) -> "Claim":
        return replace(self, headline=headline)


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
    _panels: dict[Any, Panel] = field(default_factory=dict)  # which keep their counts

    def findings(
        self,
        aim: str,
        rule: Callable[[Panel], Finding],
        times: float = 1.0,
        crossing: Crossing = Crossing.STEADIED,
    ) -> Findings:
        """`aim` is what the claim is about, and so what the methods were tuned for."""

        def under(setting: str) -> Finding | None:
            seeds = seeds_of(self.record, self.name, setting)
            panel = Panel(seeds, times * level(self.name), crossing)
            return (
                rule(self._panels.setdefault((setting, times, crossing), panel)) if seeds else None
            )

        return under("published"), under(aim)

    def on_speed(self, words: str, rule: Callable[[Panel], Finding]) -> Claim:
        recounted = partial(self.findings, "speed", rule)
        return Claim(words, recounted(), recounted)

    def faster(
        self, words: str, winners: Sequence[str], losers: Sequence[str], by: float = 1.0
    ) -> Claim:
        return self.on_speed(words, lambda panel: panel.faster(winners, losers, by))

    def better(self, words: str, winner: str, losers: Sequence[str], by: float = 1.0) -> Claim:
        return Claim(words, self.findings("accuracy", lambda p: p.better(winner, losers, by)))

    def no_advantage(self, method: str) -> Claim:
        words = f"{METHODS[method][0]} has no clear advantage"
        return self.on_speed(words, lambda panel: panel.no_advantage(method))

    def needs(self, method: str, count: int) -> Claim:
        words = f"{METHODS[method][0]} needs about {count} iterations"
        return self.on_speed(words, lambda panel: panel.needs(count, method))


def published_error(record: Record, name: str, method: str) -> Claim:
    """A miss counts as one, and says so if our runs are shorter than the paper's."""
    figure = published()["errors"][name][method]

    def reaches(panel: Panel) -> Finding:
        errors = panel.errors(method)
        found = Finding(below(errors, Sample.exactly(figure)), errors.mean())
        ours, theirs = max(length(seed[method]) for seed in panel.seeds), _papers_steps(name)
        if found.verdict is Verdict.HOLDS or not 0 < ours < theirs:
            return found
        return replace(found, evidence=f"{found.evidence}, after {ours} of {theirs} iterations")

    words = f"On {PROBLEMS[name]}, {METHODS[method][0]} reaches an error of {figure}"
    return Claim(words, _Problem(record, name).findings("accuracy", reaches), headline=words)


@cache
def _papers_steps(name: str) -> int:
    return load_config(name, "paper").finetune.steps


def _burgers(record: Record, name: str) -> Iterator[Claim]:
    problem, paper, on = _Problem(record, name), published(), f"On {PROBLEMS[name]},"
    words = "MAD-LM needs fewer iterations than From-Scratch"
    yield problem.faster(words, ["mad-lm"], ["from-scratch"]).as_main(f"{on} {words}")
    share = paper["burgers_iteration_share"]
    words = f"MAD-LM needs {share:.0%} of From-Scratch's iterations"
    yield problem.on_speed(words, lambda panel: panel.share(share)).as_main(f"{on} {words}")
    for method, count in paper["burgers_iterations"].items():
        yield problem.needs(method, count)
    words = "MAD-LM converges fastest"
    yield problem.faster(words, ["mad-lm"], BASELINES).as_main(f"{on} {words}")
    words = "MAML and Reptile are clearly faster than From-Scratch"
    yield problem.faster(words, ["maml", "reptile"], ["from-scratch"], CLEARLY)
    yield problem.no_advantage("transfer-learning")


def _extrapolation(record: Record) -> Iterator[Claim]:
    problem = _Problem(record, "burgers_extrapolation")
    fastest = problem.faster("On Burgers MAD-LM converges fastest", ["mad-lm"], BASELINES)
    yield fastest.as_main("On Burgers tasks unlike those of pre-training, MAD-LM converges fastest")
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
        if (errors := panel.errors("maml")).is_censored.all():
            return Finding(below(panel.errors("from-scratch"), errors), "It diverges")
        return panel.no_advantage("maml")

    problem = _Problem(record, "maxwell")
    yield problem.better("MAD-LM has the lowest error", "mad-lm", [*BASELINES, "mad-l"])
    words = "MAD-L and MAD-LM converge fastest"
    yield problem.faster(words, MAD, BASELINES).as_main(f"On Maxwell, {words}")
    yield problem.on_speed("MAML's pre-training fails", maml_fails)
    yield problem.no_advantage("reptile")


def _laplace(record: Record) -> Iterator[Claim]:
    problem = _Problem(record, "laplace")
    yield problem.better("MAD-LM has the lowest error", "mad-lm", [*BASELINES, "mad-l"])
    for method in (*MAD, "reptile"):
        words = f"{METHODS[method][0]} is clearly faster than From-Scratch"
        claim = problem.faster(words, [method], ["from-scratch"], CLEARLY)
        yield claim.as_main(f"On Laplace, {words}") if method == "mad-lm" else claim
    yield problem.no_advantage("transfer-learning")
    yield problem.no_advantage("maml")


def _polygons(record: Record) -> Iterator[Claim]:
    problem = _Problem(record, "laplace_polygons")
    yield problem.faster("MAD converges fastest", MAD, BASELINES)
    yield problem.on_speed(
        "MAD has a very low error in less than 100 iterations",
        lambda panel: Panel(panel.seeds, 10 * panel.level, panel.crossing).within(100, *MAD),
    )


def _ellipses(record: Record) -> Iterator[Claim]:
    problem = _Problem(record, "laplace_ellipses")
    yield problem.faster("MAD-LM converges fastest", ["mad-lm"], BASELINES)


def _of_the_profile(record: Record, words: str, found: Finding) -> Claim:
    """A claim that involves no race between rates is judged in one setting alone."""
    return Claim(words, (found, None) if record["profile"] == "paper" else (None, found))


def _by_size(record: Record, variant: str) -> tuple[dict[str, Sample], str]:
    name, seeds = METHODS[variant][0], [seed[variant] for seed in record.get("trials", [record])]
    errors = {n: Sample.of_errors(f"{name} at {n}", (seed[n] for seed in seeds)) for n in seeds[0]}
    return errors, f"{name} by size: " + ", ".join(f"{n}: {e.mean()}" for n, e in errors.items())


def _indifferent(record: Record) -> Claim:
    errors, detail = _by_size(record, "mad-lm")
    pairs = itertools.permutations(errors.values(), 2)
    found = weakest((compared(first, second, CLEARLY, "error") for first, second in pairs), detail)
    return _of_the_profile(record, "MAD-LM's final error hardly depends on it", found)


def _s1_size(record: Record) -> Iterator[Claim]:
    errors, detail = _by_size(record, "mad-l")
    pairs = [("50", "10", 1), ("200", "50", 1), ("200", "400", CLEARLY)]
    parts = [compared(errors[low], errors[high], by, "error") for low, high, by in pairs]
    words = "MAD-L improves with the size of S1, and levels off by 200 tasks"
    yield _of_the_profile(record, words, weakest(parts, detail))
    yield _indifferent(record)
    if "pi-deeponet" in record:
        theirs, detail = _by_size(record, "pi-deeponet")
        parts = [compared(errors[size], theirs[size], 1, "error") for size in errors]
        words = "PI-DeepONet is worse than MAD-L for every size of S1"
        yield _of_the_profile(record, words, weakest(parts, detail)).as_main(
            "On Burgers, MAD-L is more accurate than PI-DeepONet, for 10 to 400 pre-training tasks"
        )


def _latent_size(record: Record) -> Iterator[Claim]:
    errors, detail = _by_size(record, "mad-l")
    parts = (compared(errors["128"], errors[n], 1, "error") for n in errors if n != "128")
    yield _of_the_profile(record, "MAD-L is best with a latent size of 128", weakest(parts, detail))
    yield _indifferent(record)


def _operator_panel(record: Record) -> Panel:
    return Panel(record.get("trials", [{**record, **record["all_of_s2"]}]), level("maxwell"))


def _maxwell_operator(record: Record) -> Iterator[Claim]:
    found = _operator_panel(record).better("mad-lm", ["pi-deeponet"], CLEARLY)
    claim = _of_the_profile(record, "PI-DeepONet is far worse than MAD-LM", found)
    yield claim.as_main("On Maxwell, MAD-LM is far more accurate than PI-DeepONet")


def operator_error(record: Record) -> Claim:
    """PI-DeepONet's on Maxwell, which is scored beside figure 10."""
    errors = _operator_panel(record).errors("pi-deeponet")
    figure = Sample.exactly(published()["errors"]["maxwell"]["pi-deeponet"])
    return _of_the_profile(record, "", Finding(below(errors, figure), errors.mean()))


def _ode(record: Record) -> Iterator[Claim]:
    """The paper shows one held-out task, so that task is judged as it stands."""
    start, end = error(record["start"]), error(record["mad-l"])
    verdict = Verdict.HOLDS if end < _USABLE_ERROR else Verdict.FAILS
    evidence = (
        f"At η = {record['eta']:.2g}, of a range from 0 to 2, the error goes from {start:.2g} to "
        f"{end:.2g}"
    )
    words = "Tuning z alone moves along the manifold to the held-out solution"
    yield _of_the_profile(record, words, Finding(verdict, evidence))
    if seeds := record.get("trials"):
        first, last = (Sample.of_errors("", (s[key] for s in seeds)) for key in ("start", "mad-l"))
        evidence = f"The error goes from {first.mean()} to {last.mean()}"
        found = Finding(below(last, Sample.exactly(_USABLE_ERROR)), evidence)
        yield _of_the_profile(record, "It does so for values of η inside the range", found)
    words = "200 pre-training and 12 fine-tuning iterations suffice"
    reason = "The paper does not give the ODE's network, batch or rates"
    yield _of_the_profile(record, words, Finding(Verdict.NOT_TESTABLE, reason))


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
