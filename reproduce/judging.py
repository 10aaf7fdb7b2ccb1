"""From the runs of several seeds to one of four verdicts."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from mindelec_mad.plots.style import METHODS

from .counting import Crossing, Score, counts, length
from .intervals import Interval, ratio_of_means
from .protocol import SEEDS

CLEARLY, ABOUT = 2.0, 1.25  # the ratios that those words stand for
_LEAST_ERROR, _MOST_ERROR = 1e-16, 1.0  # those of rounding, and of predicting zero


class Verdict(Enum):
    """In the order in which the parts of a claim decide the whole."""

    FAILS = "does not hold"
    NOT_TESTABLE = "not testable here"
    UNDECIDED = "undecided"
    HOLDS = "holds"


@dataclass(frozen=True)
class Finding:
    verdict: Verdict
    evidence: str  # the comparison that decides it
    number: str = ""  # that comparison's estimate alone
    detail: str = ""  # the numbers of every method
    closeness: float = 0.0  # the estimate over its bound; the higher, the worse for the claim


@dataclass(frozen=True)
class Sample:
    """One method's iterations or errors, as [seeds, tasks]."""

    name: str
    values: np.ndarray
    is_censored: np.ndarray  # the run never arrived, or diverged, and its value is the limit

    @classmethod
    def of(cls, name: str, seeds: Iterable[np.ndarray], least: float, most: float) -> "Sample":
        """A seed that diverged has one infinite value for all its tasks."""
        values = np.array(np.broadcast_arrays(*seeds), float)
        return cls(name, np.clip(values, least, most), np.isinf(values))

    @classmethod
    def of_errors(cls, name: str, scores: Iterable[Score]) -> "Sample":
        errors = (np.array(score.get("per_task") or [error(score)]) for score in scores)
        return cls.of(name, errors, _LEAST_ERROR, _MOST_ERROR)

    @classmethod
    def exactly(cls, value: float) -> "Sample":
        return cls("", np.array([[value]], float), np.array([[False]]))

    def mean(self, form: str = "{:.2g}", censored: str = "diverged") -> str:
        """With its interval, or with the share of the runs that are censored."""
        if self.is_censored.all():
            return censored
        if share := self.is_censored.mean():
            return f"over {form.format(self.values.mean())} ({censored} in {share:.0%} of the runs)"
        return _in_words(ratio_of_means(self.values, np.ones(1)), form.format)


def error(score: Score) -> float:
    return score.get("mean_l2") or math.inf


def rise(score: Score) -> float:
    """The highest mean error over the first."""
    mean = score["curve"]["mean"] if "curve" in score else [1, math.inf]
    return max(mean) / mean[0]


def below(first: Sample, second: Sample, factor: float = 1.0) -> Verdict:
    """Whether the mean of the first is below `factor` times that of the second."""
    if max(len(first.values), len(second.values)) < SEEDS:
        return Verdict.UNDECIDED
    if _is_shown_below(first, second, factor):
        return Verdict.HOLDS
    return Verdict.FAILS if _is_shown_below(second, first, 1 / factor) else Verdict.UNDECIDED


def about(first: Sample, second: Sample, factor: float = 1.0) -> Verdict:
    """Whether it is `factor` times that of the second, and neither much more nor much less."""
    return all_of([below(first, second, ABOUT * factor), below(second, first, ABOUT / factor)])


def _is_shown_below(first: Sample, second: Sample, factor: float) -> bool:
    agrees = first.values < factor * second.values
    if (first.is_censored & agrees).any():
        return False  # the run would count for the claim only because it was stopped
    if factor >= 1 and second.is_censored.all() and agrees.all():
        return True  # one always arrives, and the other never
    return ratio_of_means(first.values, second.values).high < factor


def all_of(verdicts: Iterable[Verdict]) -> Verdict:
    """One part that fails refutes the whole."""
    return min(verdicts, key=list(Verdict).index)


def weakest(findings: Iterable[Finding], detail: str = "") -> Finding:
    """The part that decides a claim of several."""
    found = min(findings, key=lambda each: (list(Verdict).index(each.verdict), -each.closeness))
    return replace(found, detail=detail)


def compared(first: Sample, second: Sample, factor: float, what: str) -> Finding:
    """`below`, with the ratio in words. `what` is "iterations" or "error"."""
    verdict, ratio = below(first, second, factor), ratio_of_means(first.values, second.values)
    if first.is_censored.all() and second.is_censored.all():
        words = f"Neither {first.name} nor {second.name} converges"
        return Finding(verdict, words, closeness=1 / factor)
    censored = (bool(first.is_censored.any()), bool(second.is_censored.any()))
    bound = {(True, False): "over ", (False, True): "under "}.get(censored, "")
    share = bound + _in_words(ratio, _percent)
    words = f"{first.name} has {share} of the {what} of {second.name}"
    words += ", though both have runs that do not converge" if all(censored) else ""
    return Finding(verdict, words, bound + _percent(ratio.estimate), "", ratio.estimate / factor)


def _percent(ratio: float) -> str:
    return f"{100 * ratio:.1g}%" if ratio < 0.01 else f"{ratio:.0%}"


def _in_words(interval: Interval, form: Callable[[float], str]) -> str:
    estimate, low, high = map(form, interval)
    return estimate if low == high or math.isinf(interval.high) else f"{estimate} ({low} to {high})"


class Panel:
    """All methods on one problem in one setting. Within a seed they have the same tasks."""

    def __init__(
        self,
        seeds: Sequence[Mapping[str, Score]],
        level: float,
        crossing: Crossing = Crossing.STEADIED,
    ) -> None:
        self.seeds, self.level, self.crossing = seeds, level, crossing
        self._counted: dict[str, Sample] = {}

    def errors(self, method: str) -> Sample:
        return Sample.of_errors(METHODS[method][0], (seed[method] for seed in self.seeds))

    def iterations(self, method: str) -> Sample:
        """A run that never arrives counts as its length: the restricted mean of survival times."""
        if method not in self._counted:
            found = (counts(seed[method], self.level, self.crossing) for seed in self.seeds)
            most = max(1, *(length(score) for seed in self.seeds for score in seed.values()))
            self._counted[method] = Sample.of(METHODS[method][0], found, 1, most)
        return self._counted[method]

    def faster(self, winners: Sequence[str], losers: Sequence[str], by: float = 1.0) -> Finding:
        pairs = ((self.iterations(w), self.iterations(other)) for w in winners for other in losers)
        parts = (compared(*pair, 1 / by, "iterations") for pair in pairs)
        return weakest(parts, self._counts(*winners, *losers))

    def share(self, claimed: float) -> Finding:
        """Of MAD-LM's iterations in From-Scratch's."""
        verdict = about(self.iterations("mad-lm"), self.iterations("from-scratch"), claimed)
        return replace(self.faster(["mad-lm"], ["from-scratch"]), verdict=verdict)

    def no_advantage(self, method: str) -> Finding:
        verdict = below(self.iterations("from-scratch"), self.iterations(method), CLEARLY)
        return replace(self.faster([method], ["from-scratch"]), verdict=verdict)

    def needs(self, count: float, method: str) -> Finding:
        return self._against(about(self.iterations(method), Sample.exactly(count)), method)

    def within(self, count: float, *methods: str) -> Finding:
        bound = Sample.exactly(count)
        parts = (self._against(below(self.iterations(m), bound), m) for m in methods)
        return replace(weakest(parts), evidence=self._counts(*methods))

    def better(self, winner: str, losers: Sequence[str], by: float = 1.0) -> Finding:
        first, *others = samples = [self.errors(method) for method in (winner, *losers)]
        errors = ", ".join(f"{sample.name} {sample.mean()}" for sample in samples)
        parts = (compared(first, other, 1 / by, "error") for other in others)
        return weakest(parts, f"Final error: {errors}")

    def _against(self, verdict: Verdict, method: str) -> Finding:
        sample = self.iterations(method)
        number = sample.mean("{:.0f}", "never").partition(" (")[0]
        return Finding(verdict, self._counts(method), number, closeness=sample.values.mean())

    def _counts(self, *methods: str) -> str:
        each = (f"{s.name} {s.mean('{:.0f}', 'never')}" for s in map(self.iterations, methods))
        return f"Iterations to {self.level:.2g}: {', '.join(each)}"
