"""One solved task, as a function of the user's own coordinates."""

import contextlib
import dataclasses
import os
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..cells.layout import LATENTS
from ..collocation.descent import Iterate
from ..collocation.system import System
from ..collocation.tuner import Tuner
from ..errors import InputError, StorageError
from ..experiment.choice import require_least_squares
from ..experiment.evaluation import Derivatives, Piece, pieced_fields
from ..experiment.own_code import require_plain_network
from ..experiment.quantities import named_quantities, naming_quantity
from ..experiment.recording import record_fields
from ..experiment.scoring import relative_l2
from ..family.base import Family, Problem, Task
from ..family.parts import Parts
from ..family.quantities import Quantity
from ..family.tasks import fields_of, from_plain, to_plain
from ..family.units import Units
from ..inputs.real import require_real
from ..inputs.validation import validate
from ..losses.tracing import tabulated
from ..runtime import import_mindspore
from ..runtime.atomic import write_json, writing
from ..storage.arrays import FORMAT_VERSION, load_arrays, save_arrays
from ..storage.models import read_versioned
from ..storage.result_folder import complete, replacing_result
from ..storage.vtk import export_vtk
from ..storage.windows import Window, load_windows, save_windows
from .exporting.labelled import dataset_of
from .exporting.notebook import html_of
from .measuring.measure import measure, measure_named
from .measuring.reader import Fields
from .report import Measurement, Report
from .trained import Trained, open_model

if TYPE_CHECKING:
    import xarray
    from matplotlib.figure import Figure

    from .exporting.solution_cell import SolutionCell

_ERROR = "error.safetensors"
_MISFITS = (KeyError, TypeError, ValueError, AttributeError)  # of a stored task and its family


class Solution:
    """Call it with points [..., dimensions], or by name as in `solution(x=0.5, t=times)`.

    The result has the points' shape, with one more axis if the family has several outputs. On an
    interface, `part="brick"` says whose field is meant.
    """

    def __init__(
        self,
        model: Trained,
        problem: Problem,
        vector: np.ndarray,
        report: Report,
        device: str = "auto",
        direction: np.ndarray | None = None,
        earlier: Sequence[Window] = (),
    ) -> None:
        self.family, self.problem, self.report = model.family, problem, report
        self._model, self._vector, self._device = model, vector.astype(float), device
        self._direction = direction  # the error field is the fields' derivative along this
        self._earlier = earlier  # windows of time; the model and the vector are of the last

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_earlier_pieces"}

    def __repr__(self) -> str:
        status = "converged" if self.report.converged else "not converged"
        return f"<Solution: {status}, estimated error {self.report.estimated_error}>"

    def _repr_html_(self) -> str:
        return html_of(self, self.report)

    def __call__(self, points: Any = None, /, **coordinates: Any) -> np.ndarray:
        """The fields at the points, which must lie in the domain."""
        return self.derivative("value", points, **coordinates)

    def derivative(self, name: str, points: Any = None, /, **coordinates: Any) -> np.ndarray:
        """A derivative up to the fourth, such as "t", "xx", "xxy" or "laplacian"."""
        points, part = self._inside(points, coordinates)
        return _without_single_output(self.fields_at(points, _one_word(name), part))

    def error(self, points: Any = None, /, **coordinates: Any) -> np.ndarray:
        """Each field's estimated absolute error, at points given as for calling the solution."""
        return self.derivative_error("value", points, **coordinates)

    def derivative_error(self, name: str, points: Any = None, /, **coordinates: Any) -> np.ndarray:
        """The estimated absolute error of `derivative`. The tolerance does not bind it."""
        points, part = self._inside(points, coordinates)
        return _without_single_output(np.abs(self.signed_errors_at(points, _one_word(name), part)))

    @cached_property
    def quantities(self) -> dict[str, Measurement]:
        """Those that the family names, each with its `value` and its estimated absolute `error`."""
        if self.report.quantities.keys() == named_quantities(self.family).keys():
            return dict(self.report.quantities)
        return measure_named(self.measured_fields, self.report.tolerance)  # stored with others

    def measure(self, quantity: Quantity) -> Measurement:
        """The same for any other quantity. The tolerance does not bind it."""
        with naming_quantity(""):
            return measure(self.measured_fields, quantity, self.report.tolerance)

    @property
    def measured_fields(self) -> Fields:
        errors = self.signed_errors_at if self.has_error_estimate else None
        return Fields(self.problem, self._pieces, self.fields_at, errors)

    @property
    def has_error_estimate(self) -> bool:
        """False for a network of your own, or a method with blocks. Asking for one then raises."""
        return not self._model.config.beyond_least_squares

    def fields_at(
        self, points: np.ndarray, derivative: Derivatives = "value", part: int | None = None
    ) -> np.ndarray:
        """Values [..., outputs] at points already known to lie in the domain, or in that part."""
        return self._evaluate(points, derivative, self.problem.units, part)

    def errors_at(self, points: np.ndarray) -> np.ndarray:
        """Estimated absolute errors [..., outputs] at such points."""
        return np.abs(self.signed_errors_at(points))

    def signed_errors_at(
        self, points: np.ndarray, derivative: Derivatives = "value", part: int | None = None
    ) -> np.ndarray:
        """The estimate of the fields less the true ones."""
        units = dataclasses.replace(self.problem.units, offset=0.0)
        self._error_direction()
        network, task = self._model.network(self._device), self.problem.task
        return pieced_fields(
            self._pieces, network, task, points, derivative, units, errors=True, part=part
        )

    @cached_property
    def grid(self) -> np.ndarray:
        """The family's own points [..., dimensions], in the user's units."""
        return self.problem.units.from_domain(self.family.grid(self.problem.task))

    @cached_property
    def fields(self) -> np.ndarray:
        """The fields [..., outputs] on `grid`."""
        return self.fields_at(self.grid)

    @cached_property
    def errors(self) -> np.ndarray:
        """Their estimated absolute errors."""
        return self.errors_at(self.grid)

    @property
    def latent(self) -> np.ndarray:
        """A copy of its latent vector z."""
        return self._model.experiment.layout(1).split(self._vector)[LATENTS][0].copy()

    def to_cell(self) -> "SolutionCell":
        """A MindSpore cell from points [n, coordinates] to fields [n, outputs], in float64.

        Both are in the user's units, and a complex output takes two columns: its real and its
        imaginary part. The cell does not check that the points lie in the domain.
        """
        require_plain_network(self._model.config, "A solution's cell")
        recordings = [record_fields(piece.experiment, self.problem) for piece in self._pieces]
        import_mindspore()
        from .exporting.solution_cell import SolutionCell

        return SolutionCell(
            self._pieces, recordings, self._model.network(self._device), self.problem
        )

    def export(self, path: str | Path) -> None:
        """Write a file that needs nothing of this package, of the kind that its name ends in.

        A .mindir or an .onnx file holds `to_cell`, for any number of points. A .vtu file holds the
        fields and their errors on a mesh, and a .pvd file a series of those in time.
        """
        suffix = Path(path).suffix.lower() if isinstance(path, str | os.PathLike) else None
        if suffix in (".vtu", ".pvd"):
            export_vtk(self, Path(path))
        elif suffix in (".mindir", ".onnx"):
            cell = self.to_cell()
            from .exporting.graph_files import write_graph  # imports MindSpore

            write_graph(cell, Path(path))
        else:
            raise InputError(
                f"Export to a file that ends in .mindir, .onnx, .vtu or .pvd, not {path}."
            )

    def to_xarray(self, **coordinates: Any) -> "xarray.Dataset":
        """The fields, as `u`, and their errors, as `u_error`, on a grid; and the quantities.

        Each coordinate is a number or a list, and by default runs through its range. Outside a
        shape the values are NaN. The units are the family's `symbols`.
        """
        return dataset_of(self, self.report, coordinates)

    def check(self) -> float | None:
        """The true relative L2 error by the classical solver, or None if there is none."""
        task, units = self.problem.task, self.problem.units
        if (reference := self._model.experiment.reference(task)) is None:
            return None
        inner = self._evaluate(self.family.grid(task))
        fields = units.from_field(inner), units.from_field(reference)
        error = float(relative_l2(*fields, outputs=len(self.family.outputs)).mean())
        self.report = self.report.model_copy(update={"true_error": error})
        return error

    def plot(self, path: str | Path | None = None, **cut: float) -> "Figure | None":
        """Draw the fields and their estimated errors into a picture file, or return the figure.

        A coordinate, as in `z=0.5` or `t=2`, chooses the slice or the time that is shown.
        """
        from ..plots.fields import solution_figure
        from ..plots.style import save_figure

        figure = solution_figure(self, **cut)
        if path is None:
            return figure
        save_figure(figure, Path(path))
        return None

    def save(self, folder: str | Path) -> None:
        """Write what `Solution.load` needs: the adapted model, the problem and the errors."""
        folder, experiment = Path(folder), self._model.experiment
        check_free(folder)
        task = tabulated(self.family, self.problem.task)
        tasks = [experiment.describe(task).tolist()]
        manifest = self._model.manifest.model_copy(update={"tasks": tasks})
        problem = {"task": _plain(task), "units": _plain(self.problem.units)}
        model = Trained(experiment, manifest, experiment.layout(1).split(self._vector))
        with replacing_result(folder) as new:
            write_json(new / "problem.json", {"format_version": FORMAT_VERSION, **problem})
            model.save(new / "model")
            if self.has_error_estimate:
                save_arrays(new / _ERROR, {"direction": self._error_direction()})
            if self._earlier:
                save_windows(new, self._earlier)
            write_json(new / "report.json", self.report.model_dump())

    @classmethod
    def load(
        cls,
        folder: str | Path,
        *,
        family: str | type[Family] | None = None,
        network: str | type | None = None,
        method: str | type | None = None,
        device: str = "auto",
    ) -> "Solution":
        """Open what `save` or the `solve` command wrote. Your own code is named as for `load`."""
        complete(folder := Path(folder))

        def task_of(kind: type[Family]) -> Task:
            with contextlib.suppress(*_MISFITS):  # which are named below
                return _record(kind.Task, read_versioned(folder / "problem.json")["task"])

        model = open_model(folder / "model", family, network, method, task_of)
        stored = read_versioned(folder / "problem.json")
        report = validate(
            Report, read_versioned(folder / "report.json"), str(folder / "report.json")
        )
        try:
            problem = Problem(
                _record(model.family.Task, stored["task"]), _record(Units, stored["units"])
            )
            is_whole = np.allclose(model.experiment.describe(problem.task), model.seen)
        except _MISFITS:
            is_whole = False
        if not is_whole:
            raise StorageError(f"{folder / 'problem.json'} does not fit its model. Solve again.")
        direction = None
        if (folder / _ERROR).exists():
            direction = load_arrays(folder / _ERROR, "Delete it, and it is estimated again.")[
                "direction"
            ]
        return cls(
            model,
            problem,
            model.experiment.layout(1).join(model.weights, float),
            report,
            device,
            direction,
            load_windows(folder, report.windows - 1) if report.windows > 1 else (),
        )

    @cached_property
    def _earlier_pieces(self) -> list[Piece]:
        return [window.piece(self._model.experiment) for window in self._earlier]

    @property
    def _pieces(self) -> list[Piece]:
        return [*self._earlier_pieces, Piece(self._model.experiment, self._vector, self._direction)]

    def _evaluate(
        self,
        points: np.ndarray,
        derivative: Derivatives = "value",
        units: Units | None = None,
        part: int | None = None,
    ) -> np.ndarray:
        task = self.problem.task
        if self._model.config.beyond_least_squares:
            objective = self._model.method(self._device).objective
            return objective.evaluate(self._vector, task, points, derivative, units, part)
        network = self._model.network(self._device)
        return pieced_fields(self._pieces, network, task, points, derivative, units, part=part)

    def _error_direction(self) -> np.ndarray:
        require_least_squares(self._model.config, "The error estimate")
        if self._direction is None:  # the first release stored none
            if self.report.sines:
                raise StorageError(f"This solution has lost its {_ERROR}. Solve again.")
            system = System(
                self._model.experiment, self._model.network(self._device), [self.problem.task]
            )
            tuner = Tuner(goal=0.0, budget=0, key=("solve", self.report.seed), is_robust=True)
            attempt = tuner.attempt_at(system, Iterate.at(system, self._vector))
            self._direction = attempt.estimate.direction
        return self._direction

    def _inside(self, points: Any, coordinates: dict[str, Any]) -> tuple[np.ndarray, int | None]:
        """The points, and the index of the part that was named."""
        domain = self.family.domain
        name = coordinates.pop("part", None) if domain.parts else None
        require_real([points, coordinates], "A point")
        points = self._as_points(points, coordinates)
        flat = points.reshape(-1, points.shape[-1])
        if (row := self.problem.first_outside(self.family, flat)) is not None:
            raise InputError(
                f"The point {flat[row].tolist()} lies outside the domain, which is within "
                f"{self.problem.extent(self.family)}. Check its units."
            )
        if name is None:
            return points, None
        assert isinstance(domain, Parts)
        is_held = domain[name].contains(self.problem.units.to_domain(flat), self.problem.task)
        if not is_held.all():
            raise InputError(f"The point {flat[~is_held][0].tolist()} lies outside '{name}'.")
        return points, domain.index(name)

    def _as_points(self, points: Any, coordinates: dict[str, Any]) -> np.ndarray:
        names = self.family.domain.coordinates
        if points is not None and coordinates:
            raise InputError("Give the points as an array or by name, and not both ways at once.")
        try:
            if points is None and coordinates.keys() == set(names):
                points = np.stack(np.broadcast_arrays(*(coordinates[n] for n in names)), axis=-1)
            elif len(names) == 1 and np.ndim(points) < 2:
                points = np.expand_dims(points, -1)
            if np.shape(points)[-1:] == (len(names),):
                return np.asarray(points, float)
        except (TypeError, ValueError):
            pass
        raise InputError(f"Give points [..., {len(names)}], or each of {', '.join(names)} by name.")


def check_free(folder: Path) -> None:
    """A solution may replace an earlier solution, but never a trained model or a run."""
    complete(folder)
    with writing(folder):
        is_taken = any(
            (folder / name).exists() for name in ("model", "checkpoints", "manifest.json")
        )
        if is_taken and not (folder / "problem.json").exists():
            raise InputError(f"{folder} holds a trained model or a run. Choose another directory.")


def _one_word(name: Any) -> str:
    if not isinstance(name, str):
        raise InputError(f'Name a derivative by one word, such as "xx", and not by {name!r}.')
    return name


def _without_single_output(values: np.ndarray) -> np.ndarray:
    return values[..., 0] if values.shape[-1] == 1 else values


def _plain(record: Any) -> dict[str, Any]:
    return {name: to_plain(value) for name, value in fields_of(record).items()}


def _record(kind: Any, plain: dict[str, Any]) -> Any:
    return kind(**{name: from_plain(value) for name, value in plain.items()})
