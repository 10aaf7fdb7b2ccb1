"""The paper's claims, each with a rule that judges it from the scripts' numbers.

"Faster" means fewer Adam iterations until the mean error is down to From-Scratch's last.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from mindelec_mad.inputs.published import published
from mindelec_mad.plots.style import METHODS

Results = Mapping[str, Any]
Claim = tuple[str, str, bool | None]  # the paper's words, our evidence, and whether it holds

_AT_ALL, _CLEARLY = 1.1, 2.0  # the ratios that count as a difference, and as a clear one
_BASELINES = ("from-scratch", "transfer-learning", "maml", "reptile")


def error(score: Results) -> float:
    return score.get("mean_l2") or math.inf


def iterations(score: Results, level: float) -> float:
    """Until the mean curve first reaches `level`, interpolated; infinite if it never does."""
    if "curve" not in score:
        return math.inf
    steps, mean = score["curve"]["steps"], np.log(score["curve"]["mean"])
    is_reached = mean <= np.log(level)
    if not is_reached.any():
        return math.inf
    k = is_reached.argmax()
    if k == 0:
        return 0.0
    return float(np.interp(np.log(level), mean[[k, k - 1]], [steps[k], steps[k - 1]]))


class Panel:
    """All methods on one problem."""

    def __init__(self, scores: Results, level: float | None = None) -> None:
        own = scores["from-scratch"].get("curve", {"mean": [math.inf]})["mean"][-1]
        self.level = level or own
        self.errors = {method: error(score) for method, score in scores.items()}
        self.steps = {method: iterations(score, self.level) for method, score in scores.items()}

    def counts(self, *methods: str) -> str:
        parts = [f"{METHODS[m][0]} {_count(self.steps[m])}" for m in methods]
        return f"Iterations to {self.level:.2g}: {', '.join(parts)}"

    def finals(self, *methods: str) -> str:
        return "Final error: " + ", ".join(f"{METHODS[m][0]} {self.errors[m]:.2g}" for m in methods)

    def faster(
        self, claim: str, winners: Sequence[str], losers: Sequence[str], by: float = _AT_ALL
    ) -> Claim:
        holds = by * max(self.steps[m] for m in winners) < min(self.steps[m] for m in losers)
        return claim, self.counts(*winners, *losers), holds

    def no_advantage(self, claim: str, method: str) -> Claim:
        return (
            claim,
            self.counts(method, "from-scratch"),
            _CLEARLY * self.steps[method] >= self.steps["from-scratch"],
        )

    def better(self, claim: str, winner: str, losers: Sequence[str], by: float = _AT_ALL) -> Claim:
        holds = by * self.errors[winner] < min(self.errors[m] for m in losers)
        return claim, self.finals(winner, *losers), holds


def _count(steps: float) -> str:
    return f"{steps:.0f}" if math.isfinite(steps) else "never"


def _burgers(figure: Results) -> Iterator[Claim]:
    paper = published()
    panel = Panel(figure["burgers"], paper["errors"]["burgers"]["mad-lm"])
    share, claimed = (
        panel.steps["mad-lm"] / panel.steps["from-scratch"],
        paper["burgers_iteration_share"],
    )
    evidence = f"{share:.0%}. {panel.counts('mad-lm', 'from-scratch')}"
    yield f"MAD-LM needs {claimed:.0%} of From-Scratch's iterations", evidence, share <= claimed
    for method, count in paper["burgers_iterations"].items():
        ours = panel.steps[method]
        yield (
            f"{METHODS[method][0]} converges within about {count} iterations",
            panel.counts(method),
            ours <= 1.25 * count,
        )
    yield panel.faster("MAD-LM converges fastest", ["mad-lm"], _BASELINES)
    yield panel.faster(
        "MAML and Reptile are clearly faster than From-Scratch",
        ["maml", "reptile"],
        ["from-scratch"],
        _CLEARLY,
    )
    yield panel.no_advantage("Transfer-Learning has no clear advantage", "transfer-learning")


def _operator(table: Results) -> Iterator[Claim]:
    rows = [row for name, row in table["rows"].items() if name.isdecimal()]
    ratios = [error(row["pi-deeponet"]) / error(row["mad-l"]) for row in rows]
    evidence = f"Its error is {min(ratios):.2g} to {max(ratios):.2g} times MAD-L's"
    yield "PI-DeepONet is worse than MAD-L for every size of S1", evidence, min(ratios) > 1


def _extrapolation(figure: Results) -> Iterator[Claim]:
    panel = Panel(figure["burgers_extrapolation"])
    yield panel.faster("On Burgers MAD-LM converges fastest", ["mad-lm"], _BASELINES)
    yield panel.better("On Burgers MAD-L is clearly less accurate", "mad-lm", ["mad-l"], _CLEARLY)
    panel, slow = Panel(figure["maxwell_extrapolation"]), ["from-scratch", "reptile"]
    yield panel.better("At (7, 7) MAD-L is clearly less accurate", "mad-lm", ["mad-l"], _CLEARLY)
    yield panel.faster("At (7, 7) MAD-LM is faster than From-Scratch and Reptile", ["mad-lm"], slow)
    yield panel.faster("At (7, 7) so is Transfer-Learning from (4, 5)", ["transfer-learning"], slow)


def _viscosity(figure: Results) -> Iterator[Claim]:
    panel, slow = Panel(figure["burgers_viscosity"]), ["from-scratch", "transfer-learning"]
    yield panel.faster("MAD-LM is faster than From-Scratch and Transfer-Learning", ["mad-lm"], slow)
    yield panel.better("MAD-LM is more accurate than both", "mad-lm", slow)
    yield panel.faster("MAML and Reptile do well too", ["maml", "reptile"], ["from-scratch"])


def _by_size(scores: Results) -> tuple[dict[str, float], str]:
    errors = {size: error(score) for size, score in scores.items()}
    return errors, ", ".join(f"{size}: {value:.2g}" for size, value in errors.items())


def _indifferent(figure: Results) -> Claim:
    errors, evidence = _by_size(figure["mad-lm"])
    holds = max(errors.values()) < _CLEARLY * min(errors.values())
    return "MAD-LM's final error hardly depends on it", evidence, holds


def _s1_size(figure: Results) -> Iterator[Claim]:
    errors, evidence = _by_size(figure["mad-l"])
    improves = errors["10"] > errors["50"] > errors["200"]
    holds = improves and errors["200"] < _CLEARLY * min(errors.values())
    yield "MAD-L improves with the size of S1, and levels off by 200 tasks", evidence, holds
    yield _indifferent(figure)


def _latent_size(figure: Results) -> Iterator[Claim]:
    errors, evidence = _by_size(figure["mad-l"])
    yield "MAD-L is best with a latent size of 128", evidence, errors["128"] == min(errors.values())
    yield _indifferent(figure)


def _maxwell(figure: Results) -> Iterator[Claim]:
    scores = figure["maxwell"]
    panel = Panel(scores)
    yield panel.better("MAD-LM has the lowest error", "mad-lm", [*_BASELINES, "mad-l"])
    yield panel.faster("MAD-L and MAD-LM converge fastest", ["mad-l", "mad-lm"], _BASELINES)
    # Failing means diverging, or giving a start that is no better than a random one.
    evidence = (
        scores["maml"].get("diverged")
        or f"Pre-training ends without diverging. {panel.counts('maml', 'from-scratch')}"
    )
    yield "MAML's pre-training fails", evidence, panel.steps["maml"] >= panel.steps["from-scratch"]
    yield panel.no_advantage("Reptile has no clear advantage", "reptile")


def _maxwell_operator(figure: Results) -> Iterator[Claim]:
    operator, mad = error(figure["all_of_s2"]["pi-deeponet"]), error(figure["mad-l"])
    evidence = f"PI-DeepONet {operator:.2g} over S2, and MAD-L {mad:.2g} at (3, 5)"
    yield "PI-DeepONet is far worse than MAD", evidence, operator > _CLEARLY * mad


def _laplace(figure: Results) -> Iterator[Claim]:
    panel = Panel(figure["laplace"])
    yield panel.better("MAD-LM has the lowest error", "mad-lm", [*_BASELINES, "mad-l"])
    yield panel.faster(
        "MAD-L, MAD-LM and Reptile are clearly faster than From-Scratch",
        ["mad-l", "mad-lm", "reptile"],
        ["from-scratch"],
        _CLEARLY,
    )
    yield panel.no_advantage("Transfer-Learning has no clear advantage", "transfer-learning")
    yield panel.no_advantage("MAML has no clear advantage", "maml")


def _polygons(figure: Results) -> Iterator[Claim]:
    panel, mad = Panel(figure["laplace_polygons"]), ["mad-l", "mad-lm"]
    yield panel.faster("MAD converges fastest", mad, _BASELINES)
    is_quick = max(panel.steps[variant] for variant in mad) < 100
    yield "MAD has a very low error within 100 iterations", panel.counts(*mad), is_quick


def _ellipses(figure: Results) -> Iterator[Claim]:
    panel = Panel(figure["laplace_ellipses"])
    yield panel.faster("MAD-LM converges fastest", ["mad-lm"], _BASELINES)


def _ode(figure: Results) -> Iterator[Claim]:
    start, end = error(figure["start"]), error(figure["mad-l"])
    yield (
        "Tuning z alone moves along the manifold to the unseen solution",
        f"At the held-out η = {figure['eta']:.2g}, of a range from 0 to 2, the error falls from "
        f"{start:.2g} to {end:.2g} (MAD-LM: {error(figure['mad-lm']):.2g}). At five random η "
        f"inside the range it ends at {error(figure['inside']):.2g} on average",
        _CLEARLY * end < start,
    )
    yield (
        "200 pre-training and 12 fine-tuning iterations suffice",
        "The paper does not give the ODE's network, batch or rates",
        None,
    )


# Each topic, the script that measures it, and its claims from that script's numbers.
TOPICS: tuple[tuple[str, str, Callable[[Results], Iterator[Claim]]], ...] = (
    ("The ODE", "figure3", _ode),
    ("Burgers", "figure4", _burgers),
    ("PI-DeepONet on Burgers", "table1", _operator),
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
