"""The one training loop: it steps, watches for divergence, saves and resumes."""

import dataclasses
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..config import Stage
from ..errors import DeviceError, DivergenceError
from ..runtime import Array, Arrays, fetch
from ..runtime.history import LOSSES, STEP
from ..runtime.progress import progress_bar
from .base import Optimizer, State
from .records import Keeper, Run, Watch, marks_of
from .schedules import learning_rate

# From the vector and the step to the gradient and each term's mean square.
Gradient = Callable[[Array, int], tuple[Array, Array]]

SAVE_SECONDS = 15.0
# Reading a loss makes an accelerator wait, so losses are read in bunches.
_CHECK_STEPS, _CHECK_SECONDS = 50, 2.0
_BLOW_UP = 1e8  # times the first loss


@dataclass(frozen=True)
class _Snapshot:
    """All that the next step depends on: points and rates are functions of `step`."""

    step: int
    vector: Array
    state: State
    seconds: float = 0.0
    history: tuple[Sequence[float], ...] = ()

    def arrays(self) -> Arrays:
        return {
            "step": np.array(self.step),
            "seconds": np.array(self.seconds),
            "vector": fetch(self.vector),
            "history": np.array([row for row in self.history if row[STEP] < self.step], float),
            **{f"optimizer.{k}": fetch(array) for k, array in enumerate(self.state)},
        }


def descend(
    gradient_at: Gradient,
    optimizer: Optimizer,
    start: np.ndarray,
    mask: np.ndarray,
    stage: Stage,
    *,
    terms: Sequence[str],
    watch: Watch,
    causes: Mapping[str, str] | None = None,
) -> Run:
    """Run `stage` from `start`, or from where `watch.checkpoint` says that it stopped.

    `causes` has, by term, a sentence on what in it can make a NaN.
    """
    now = good = _resume(watch.checkpoint, optimizer, start)
    marks, trains = marks_of(stage.steps), optimizer.runtime.put(mask)
    watch.report(now.history)
    unread: list[Array] = []
    checked = saved = time.monotonic()

    try:
        with progress_bar(watch.label, stage.steps, now.step) as bar:
            while True:
                began = time.monotonic()
                gradient, losses = gradient_at(now.vector, now.step)
                unread.append(losses)
                is_mark = now.step in marks
                if is_mark or len(unread) >= _CHECK_STEPS or began - checked > _CHECK_SECONDS:
                    latest = _check(unread, now, terms, causes or {})
                    unread, checked = [], time.monotonic()
                    if is_mark:
                        row = (now.step, now.seconds, watch.error_of(now.vector), *latest)
                        now = dataclasses.replace(now, history=(*now.history, row))
                        watch.report([row])
                    good = now
                    if checked - saved > SAVE_SECONDS:
                        watch.checkpoint.save(good.arrays())
                        saved = checked
                    bar.set_postfix(dict(zip(terms, latest, strict=True)), refresh=False)
                    began += time.monotonic() - checked  # scoring and saving are not training
                if now.step == stage.steps:
                    return Run(fetch(now.vector), np.array(now.history))
                rate = learning_rate(stage, now.step)
                with np.errstate(all="ignore"):  # `_check` reports what overflows
                    vector, state = optimizer.update(
                        now.vector, gradient, trains, now.state, now.step, rate
                    )
                seconds = now.seconds + time.monotonic() - began
                now = _Snapshot(now.step + 1, vector, state, seconds, now.history)
                bar.update()
    except (KeyboardInterrupt, DivergenceError, DeviceError):
        watch.checkpoint.save(good.arrays())
        raise


def _resume(checkpoint: Keeper, optimizer: Optimizer, start: np.ndarray) -> _Snapshot:
    put, state = optimizer.runtime.put, optimizer.initial_state()
    if (stored := checkpoint.load()) is None:
        return _Snapshot(0, put(start), tuple(map(put, state)))
    return _Snapshot(
        int(stored["step"]),
        put(stored["vector"]),
        tuple(put(stored[f"optimizer.{k}"]) for k in range(len(state))),
        float(stored["seconds"]),
        tuple(stored["history"]),
    )


def _check(
    unread: Sequence[Array], now: _Snapshot, terms: Sequence[str], causes: Mapping[str, str]
) -> np.ndarray:
    """The latest losses, if all since the last check are sound."""
    losses = np.array([fetch(row) for row in unread], float)
    limit = _BLOW_UP * max(sum(now.history[0][LOSSES]), 1) if now.history else np.finfo("f4").max
    if (is_bad := ~(losses <= limit)).any():
        row, term = np.argwhere(is_bad)[0]
        cause = causes.get(terms[term], "") if np.isnan(losses[row, term]) else ""
        raise DivergenceError(
            f"The loss term '{terms[term]}' reached {losses[row, term]:.3g} at step "
            f"{now.step - len(unread) + 1 + row}. {cause}"
            "Lower the learning rate, or scale the residual."
        )
    return losses[-1]
