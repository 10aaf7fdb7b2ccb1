"""The front door: load or pre-train a model, and solve with it. The work is done further down."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .errors import InputError
from .family.base import Family
from .solving.fitting.job import Question, fit
from .solving.fitting.result import Fit
from .solving.pretrained import pretrained_solution
from .solving.request import Request
from .solving.solution import Solution
from .solving.solver import solve
from .solving.surrogates.job import Span, build
from .solving.surrogates.surrogate import Surrogate
from .solving.sweeping.job import Sweep, points_of, sweep
from .solving.sweeping.tasks import Tasks
from .solving.trained import Trained, open_model
from .solving.untrained import Untrained
from .training.history import Callback
from .training.imported import mindelec_model
from .training.job import Source, experiment_for, started
from .training.pretraining import pretrain_or_resume

if TYPE_CHECKING:
    from .methods.base import Method
    from .nn import AutoDecoder


class Model(Trained):
    """One network over a family of PDEs. Solving never changes it."""

    def solve(
        self,
        task: Any = None,
        *,
        method: str = "mad-lm",
        tolerance: float | None = None,
        budget: int | None = None,
        device: str = "auto",
        seed: int = 0,
        optimizer: str | None = None,
        **entries: Any,
    ) -> Solution:
        """Adapt to one task, given as for `pose`, in the user's own units.

        MAD-LM tunes until the estimated relative L2 error meets `tolerance` or `budget` steps are
        spent. A miss raises nothing: look at `solution.report.converged` and `.advice`.
        """
        request = Request.checked(
            self, method=method, tolerance=tolerance, budget=budget, seed=seed, optimizer=optimizer
        )
        return solve(self, self.pose(task, **entries), request, device)

    def fit(
        self,
        task: Any = None,
        *,
        data: Any,
        unknown: Mapping[str, tuple[float, float]],
        noise: float | Mapping[str, float] | None = None,
        tolerance: float | None = None,
        budget: int | None = None,
        device: str = "auto",
        seed: int = 0,
        optimizer: str | None = None,
        **entries: Any,
    ) -> Fit:
        """Find the `unknown` entries of a task, each within its range, from measurements.

        `task` gives what is known. `data` is a table's path, or columns by name: the coordinates
        and any of the outputs, with NaN for a missing reading. `noise` is the readings' standard
        deviation, for all outputs or for each, and is estimated if it is left out.
        """
        request = Request.checked(
            self,
            method="mad-lm",
            tolerance=tolerance,
            budget=budget,
            seed=seed,
            optimizer=optimizer,
        )
        return fit(self, Question.of(self, task, entries, data, unknown, noise), request, device)

    def sweep(
        self,
        rows: Any,
        *,
        at: Any = None,
        task: Any = None,
        out: str | Path | None = None,
        method: str = "mad-lm",
        tolerance: float | None = None,
        budget: int | None = None,
        device: str = "auto",
        seed: int = 0,
        optimizer: str | None = None,
        surrogate: str | bool = "auto",
        **entries: Any,
    ) -> Sweep | None:
        """Solve many tasks: a table's path, a list of entries, or columns by key.

        `task` and any further keywords give what the rows share. `at` names the points at which
        the fields are kept. With `out`, the results are written there and an interrupted call
        goes on where it stopped. Under `msrun`, ranks other than 0 get None.

        Many rows that differ in a few numbers are interpolated between some of them, unless
        `surrogate` is "off".
        """
        request = Request.checked(
            self, method=method, tolerance=tolerance, budget=budget, seed=seed, optimizer=optimizer
        )
        tasks, folder = Tasks(self, rows, task, entries), None if out is None else Path(out)
        return sweep(tasks, points_of(self, at), request, device, folder, surrogate)

    def surrogate(
        self,
        ranges: Mapping[str, tuple[float, float]],
        *,
        at: Any = None,
        task: Any = None,
        out: str | Path | None = None,
        method: str = "mad-lm",
        tolerance: float | None = None,
        budget: int | None = None,
        max_solves: int | None = None,
        device: str = "auto",
        seed: int = 0,
        optimizer: str | None = None,
        **entries: Any,
    ) -> Surrogate:
        """The quantities, and the fields `at` some points, as functions of one to six numbers.

        `ranges` gives each number's ends. `task` and any further keywords give what the tasks
        share. It solves at most `max_solves` of them, by default 250 for each number. With `out`,
        the result is saved there and an interrupted call goes on where it stopped. A miss raises
        nothing: look at `.converged` and `.advice`.
        """
        request = Request.checked(
            self, method=method, tolerance=tolerance, budget=budget, seed=seed, optimizer=optimizer
        )
        span, folder = Span.of(self, ranges, task, entries), None if out is None else Path(out)
        return build(span, points_of(self, at), request, max_solves, device, folder)

    def pretrained(self, index: int, *, device: str = "auto") -> Solution:
        """The solution of that task of S1 as pre-training left it, with the usual report."""
        return pretrained_solution(self, index, device)

    def to_cell(self) -> "AutoDecoder":
        """A copy as a MindSpore cell, which gives the loss of pre-training."""
        from .nn import AutoDecoder  # imports MindSpore

        return AutoDecoder(self)

    @classmethod
    def from_cell(cls, decoder: "AutoDecoder") -> "Model":
        """A model with a copy of the decoder's present parameters."""
        from .nn import AutoDecoder

        if not isinstance(decoder, AutoDecoder):
            raise InputError(f"from_cell takes an nn.AutoDecoder, not {type(decoder).__name__}.")
        model = decoder.snapshot()
        return cls(model.experiment, model.manifest, model.weights)


def solve_task(
    family: str | Family | type[Family],
    task: Any = None,
    *,
    method: str = "mad-lm",
    tolerance: float | None = None,
    budget: int | None = None,
    device: str = "auto",
    seed: int = 0,
    optimizer: str | None = None,
    **entries: Any,
) -> Solution:
    """Solve one task of a family with no pre-training. The rest is as for `Model.solve`.

    The family needs no `draw`, and no `Task` if nothing varies.
    """
    model = Untrained.of(family, task, entries)
    request = Request.checked(
        model, method=method, tolerance=tolerance, budget=budget, seed=seed, optimizer=optimizer
    )
    return solve(model, model.pose(task, **entries), request, device)


def load(
    source: str | Path,
    *,
    family: str | type[Family] | None = None,
    network: str | type | None = None,
    method: str | type | None = None,
) -> Model:
    """Open a shipped model by name, or a directory that `train`, `solve` or `save` wrote.

    Loading runs no code from the model. For a family, a network or a method of your own, pass
    the class or "path/to/file.py:Class".
    """
    model = open_model(source, family, network, method).without_block()
    return Model(model.experiment, model.manifest, model.weights)


def load_mindelec(checkpoint: str | Path, config: str | Path) -> Model:
    """Open the `.ckpt` of MindElec's Maxwell example, with the JSON config that it was trained on.

    S1 is their media in their order: for each of `EPS_candidates`, all of `MU_candidates`.
    """
    model = mindelec_model(Path(checkpoint), Path(config))
    return Model(model.experiment, model.manifest, model.weights)


def pretrain(
    source: Source,
    *,
    profile: str | None = None,
    method: str | type | None = None,
    network: str | type | None = None,
    settings: Mapping[str, Any] | None = None,
    out: str | Path | None = None,
    device: str = "auto",
    seed: int | None = None,
    callback: Callable[[dict[str, Any]], object] | None = None,
) -> Model:
    """Pre-train on a config, named as for `--config`, or on a family with the default settings.

    `method` and `network` are each a name, "path/to/file.py:Class" or a class of your own.
    `settings` maps dotted keys to values, as `--set` does. With `out`, the model is saved there
    and an interrupted call goes on where it stopped.

    `callback` is called with each row of `history.csv` as it arises, as a dictionary by column.
    A call that resumes first passes it the earlier rows.
    """
    if callback is not None and not callable(callback):
        raise InputError(f"'callback' must be a function of one row, not {callback!r}.")
    folder = None if out is None else Path(out)
    experiment = experiment_for(source, profile, method, network, settings, seed, device, folder)
    with started(experiment, folder, device) as running:
        model, _ = pretrained(running, folder, callback)
    return model


def pretrained(
    method: "Method", out: Path | None, callback: Callback | None = None
) -> tuple[Model, np.ndarray]:
    """The model of a method that is already started, and its training history."""
    model, history = pretrain_or_resume(method, out, callback)
    return Model(model.experiment, model.manifest, model.weights), history
