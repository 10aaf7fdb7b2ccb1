"""From the numbers of several seeds to one of four verdicts."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Any

import numpy as np

from mindelec_mad.plots.style import METHODS

from .protocol import BASELINES, SEEDS

Score = Mapping[str, Any]

CLEARLY, ABOUT = 2.0, 1.25  # the ratios that those words stand for


class Verdict(Enum):
    HOLDS = "holds"
    FAILS = "does not hold"
    UNDECIDED = "undecided"
    NOT_TESTABLE = "not testable here"


@dataclass(frozen=True)
class Finding:
    verdict: Verdict
    evidence: str


def error(score: Score) -> float:
    return score.get("mean_l2") or math.inf


def rise(score: Score) -> float:
    """The highest mean error over the first."""
    mean = score["curve"]["mean"] if "curve" in score else [1, math.inf]
    return max(mean) / mean[0]


def iterations(score: Score, level: float) -> float:
    """Until the mean error falls to `level` and stays there, interpolated; else infinite."""
    if "curve" not in score or score["curve"]["mean"][-1] > level:
        return math.inf
    steps, mean = score["curve"]["steps"], np.log(score["curve"]["mean"])
    if not (above := np.flatnonzero(mean > np.log(level))).size:
        return 0.0
    k = above[-1]
    return float(np.interp(np.log(level), mean[[k + 1, k]], [steps[k + 1], steps[k]]))


def below(smaller: Any, larger: Any) -> Verdict:
    """Whether one number is below another, where each has a value for every seed.

    It is decided only if the mean of the logarithms of their ratios exceeds the range of those.
    """
    with np.errstate(all="ignore"):
        margins = np.nan_to_num(np.log(np.divide(larger, smaller)), posinf=50, neginf=-50)
    if np.size(margins) < SEEDS or abs(margins.mean()) <= np.ptp(margins):
        return Verdict.UNDECIDED
    return Verdict.HOLDS if margins.mean() > 0 else Verdict.FAILS


def all_of(verdicts: Iterable[Verdict]) -> Verdict:
    """One part that fails refutes the whole."""
    found = set(verdicts)
    return next((v for v in (Verdict.FAILS, Verdict.UNDECIDED) if v in found), Verdict.HOLDS)


def spread(values: Sequence[float] | np.ndarray, form: str = ".2g", infinite: str = "∞") -> str:
    """The median of the seeds, and their range."""
    middle, low, high = (
        format(x, form) if math.isfinite(x) else infinite
        for x in (np.median(values), min(values), max(values))
    )
    return middle if low == high else f"{middle} ({low} to {high})"


class Panel:
    """All methods on one problem in one setting. Within a seed they have the same tasks."""

    def __init__(self, seeds: Sequence[Mapping[str, Score]], level: float) -> None:
        self.seeds, self.level = seeds, level

    def errors(self, method: str) -> np.ndarray:
        return np.array([error(seed[method]) for seed in self.seeds])

    def steps(self, method: str) -> np.ndarray:
        return np.array([iterations(seed[method], self.level) for seed in self.seeds])

    def faster(self, winners: Sequence[str], losers: Sequence[str], by: float = 1.0) -> Finding:
        verdict = all_of(
            self._unless_unconverged(below(by * self._least(w), self._least(other)), w, other)
            for w in winners
            for other in losers
        )
        # A method that never arrives is not shown to be faster than another that does not.
        if verdict is Verdict.HOLDS and any(np.isinf(self.steps(w)).any() for w in winners):
            verdict = Verdict.UNDECIDED
        return Finding(verdict, self._counts(*winners, *losers))

    def share(self, claimed: float) -> Finding:
        """Of MAD-LM's iterations in From-Scratch's."""
        found = self.faster(["mad-lm"], ["from-scratch"], 1 / (ABOUT * claimed))
        if np.isinf([self.steps("mad-lm"), self.steps("from-scratch")]).any():
            return found
        shares = spread(self.steps("mad-lm") / self._least("from-scratch"), ".0%")
        return Finding(found.verdict, f"{shares}. {found.evidence}")

    def no_advantage(self, method: str) -> Finding:
        verdict = below(self._least("from-scratch"), CLEARLY * self._least(method))
        pair = (method, "from-scratch")
        return Finding(self._unless_unconverged(verdict, *pair), self._counts(*pair))

    def within(self, count: float, *methods: str) -> Finding:
        verdicts = []
        for method in methods:
            verdict = below(self._least(method), ABOUT * count)
            is_cut_short = verdict is Verdict.HOLDS and np.isinf(self.steps(method)).any()
            verdicts.append(Verdict.UNDECIDED if is_cut_short else verdict)
        return Finding(all_of(verdicts), self._counts(*methods))

    def better(self, winner: str, losers: Sequence[str], by: float = 1.0) -> Finding:
        verdict = all_of(
            self._unless_unconverged(below(by * self.errors(winner), self.errors(other)), other)
            for other in losers
        )
        errors = (f"{METHODS[m][0]} {spread(self.errors(m))}" for m in (winner, *losers))
        return Finding(verdict, f"Final error: {', '.join(errors)}")

    def _least(self, method: str) -> np.ndarray:
        """The iterations, or where the level is not reached, as many as were run."""
        run = [s[method].get("curve", {"steps": [math.inf]})["steps"][-1] for s in self.seeds]
        return np.maximum(np.minimum(self.steps(method), run), 1)

    def _unless_unconverged(self, verdict: Verdict, *methods: str) -> Verdict:
        is_short = any(np.isinf(self.steps(m)).any() for m in methods if m in BASELINES)
        return Verdict.UNDECIDED if is_short else verdict

    def _counts(self, *methods: str) -> str:
        counts = (f"{METHODS[m][0]} {spread(self.steps(m), '.0f', 'never')}" for m in methods)
        return f"Iterations to {self.level:.2g}: {', '.join(counts)}"
