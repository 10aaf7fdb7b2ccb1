"""Holds the suite's results to the promise, and makes a table of them."""

import numpy as np

from reproduce.record import markdown_table

from .quantities import PROMISE, in_words
from .solving import Result
from .suite import kind_of

_ACCUSATIONS = ("conflict", "not unique", "errors grow")  # which no sound problem may get


def breaches(name: str, results: list[Result]) -> int:
    """Results called converged at over twice their tolerance, or not given their true cause.

    Where it is known, the error is that of the worst output, without its offset. A quantity whose
    true error is far above the reported one is a breach too.
    """
    kind = kind_of(name)

    def is_breach(result: Result) -> bool:
        if result["converged"]:
            error = result.get("strict_error", result.get("true_error"))
            is_excess = max(result.get("quantities", {}).values(), default=0) > PROMISE
            return bool(kind.cause) or error > 2 * result["tolerance"] or is_excess
        if words := kind.cause or kind.excuse:
            return words not in result["advice"]
        is_refused = "tolerance" not in result
        return is_refused or any(words in result["advice"] for words in _ACCUSATIONS)

    return sum(map(is_breach, results))


def ratios(results: list[Result]) -> np.ndarray:
    """Estimate over true error. Neither counts as less than rounding."""
    scored = [r for r in results if "true_error" in r]
    pairs = [(r["estimated_error"] or np.inf, r["true_error"]) for r in scored]
    estimated, true = np.fmax(np.reshape(pairs, (-1, 2)), np.finfo(float).eps).T
    return estimated / true


def within_range(results: list[Result]) -> np.ndarray:
    return (ratios(results) >= 1 / 3) & (ratios(results) <= 10)


def table(by_family: dict[str, list[Result]]) -> str:
    header = [
        "Family",
        "Converged",
        "False convergence",
        "Median error, loose",
        "Median error, tight",
        "Estimate / true error",
    ]
    rows, unanswerable = [], []
    for name, results in by_family.items():
        if kind_of(name).cause:
            named = len(results) - breaches(name, results)
            unanswerable.append(
                f'`{name}` says "{kind_of(name).cause}" in {named} of {len(results)}'
            )
            continue
        if not (true := [r["true_error"] for r in results if "true_error" in r]):
            rows.append([name, "refused", breaches(name, results), "", "", ""])
            continue
        errors = [f"{np.median(true[k::2]):.1e}" for k in (0, 1)]
        converged = f"{sum(r['converged'] for r in results)} of {len(results)}"
        spread = f"{ratios(results).min():.2g} to {ratios(results).max():.2g}"
        rows.append([name, converged, breaches(name, results), *errors, spread])
    holds = within_range([result for results in by_family.values() for result in results])
    summary = "The estimate is between a third of the true error and ten times it in "
    summary += f"{holds.sum()} of {holds.size} results."
    measured = [r["quantities"] for rs in by_family.values() for r in rs if "quantities" in r]
    summary = f"{summary} {in_words(measured)}".strip()
    causes = (
        f" Of the problems that have no answer, {', '.join(unanswerable)}." if unanswerable else ""
    )
    return f"{markdown_table(header, rows)}\n{summary}{causes}\n"
