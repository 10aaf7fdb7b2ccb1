"""Maxwell's equations in the TE mode: a Gaussian pulse from a point in a uniform rectangle."""

import functools
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, model_validator

from .._bundled import data_gen
from ..config import Positive, Split
from ..errors import InputError
from ..family.base import Constraint, Family
from ..family.finite import split_members
from ..family.region import Region, Resampled, region_property
from ..family.source import PointSource
from ..losses.mur import mur_residual, mur_residual_along_wall
from ..losses.source import smoothed_delta
from .maxwell_regions import BoxOfSettings, Zone, around

em = data_gen.maxwell
Relative = Annotated[float, Field(gt=0, le=100)]

_PAPER = em.Setup()
_setup = functools.lru_cache(em.Setup)
_DISC = 4  # source widths: the paper draws points apart inside and outside this radius
# At the paper's frequency. At another, lengths grow with the wavelength and fields fall with it.
_E_SCALE = 10.0  # V/m, the size of the wave some way from the source
_LENGTH = 0.1  # m, which makes residuals pure numbers


class Maxwell(Family):
    """SI units throughout.

    The `paper` formulation has the authors' scales and five loss terms. `scaled` converges on a
    CPU: it scales H by the medium's impedance, builds the zero initial state into the output,
    and spreads points and residual weights evenly over the logarithm of the radius. `polar` leaves
    the last to a `PointSource`, which also gives the network polar inputs and outputs.
    """

    domain = BoxOfSettings(_PAPER)
    outputs = ("Ex", "Ey", "Hz")
    vectors = (("Ex", "Ey"),)
    symbols = {"x": "m", "y": "m", "t": "s", "Ex": "V/m", "Ey": "V/m", "Hz": "A/m"}  # noqa: RUF012
    tolerance = 0.03

    formulation: Literal["paper", "scaled", "polar"] = "scaled"
    # The 5×5 grid split 20/5, any medium in [1, 5]², or a list of (ε_r, μ_r).
    media: Literal["grid", "anywhere"] | tuple[tuple[Relative, Relative], ...] = "grid"
    # As in `data_gen.maxwell.Setup`.
    frequency: float = _PAPER.frequency
    source: tuple[float, float] | None = _PAPER.source
    source_width: float = _PAPER.source_width
    source_sign: Literal[1, -1] = 1
    box: tuple[float, float] = _PAPER.box
    end_time: float = _PAPER.end_time
    # For the `paper` formulation. The network sees ((x, y, t) − input_centre) · input_scale, and
    # its outputs times output_scale are the fields.
    input_centre: tuple[float, float, float] | None = None
    input_scale: tuple[Positive, Positive, Positive] | None = None
    output_scale: tuple[Positive, Positive, Positive] | None = None
    # A length and a time. With them, each residual is the network's own output, or its slope or
    # rate in those units. Without them, residuals are measured against the wave's electric field.
    residual_units: tuple[Positive, Positive] | None = None

    @dataclass(frozen=True)
    class Task:
        eps_r: Relative
        mu_r: Relative

        @property
        def speed(self) -> float:
            return em.C0 / np.sqrt(self.eps_r * self.mu_r)

        @property
        def impedance(self) -> float:
            return np.sqrt(em.MU0 * self.mu_r / (em.EPS0 * self.eps_r))

    @model_validator(mode="after")
    def _has_a_setup(self) -> "Maxwell":
        for name in ("input_centre", "input_scale", "output_scale", "residual_units"):
            if getattr(self, name) and self.formulation != "paper":
                raise ValueError(f"{name} belongs to the formulation paper. Set it to null")
        return self.setup and self

    @property
    def setup(self) -> Any:
        """The source, the box and the time span, as the reference solver takes them."""
        source = self.frequency, self.source, self.source_width, self.source_sign
        return _setup(*source, self.box, self.end_time)

    @property
    def point_source(self) -> PointSource:
        x, y = self.setup.centre
        return PointSource(x=x, y=y, width=self.source_width)

    @property
    def _stretch(self) -> float:
        """The wavelength over the paper's."""
        return _PAPER.frequency / self.frequency

    @property
    def _sizes(self) -> tuple[float, ...]:
        """Of Ex, Ey and Hz in the `paper` formulation."""
        return self.output_scale or tuple(size / self._stretch for size in (37.67, 37.67, 0.1))

    def draw(self, rng: np.random.Generator) -> Task:
        """Log-uniform, because the fields change fastest with the medium near (1, 1)."""
        return self.Task(*(5 ** rng.random(2)).tolist())

    def tasks(self, split: Split, count: int, seed: int) -> list[Task]:
        if isinstance(self.media, tuple):
            if count > len(self.media):
                raise InputError(
                    f"{count} tasks are asked for, but 'media' lists {len(self.media)}."
                )
            return [self.Task(*medium) for medium in self.media[:count]]
        if split == "validation" or self.media == "anywhere":
            return super().tasks(split, count, seed)
        grid = [self.Task(1.0 + i, 1.0 + j) for i in range(5) for j in range(5)]
        return split_members(
            grid, split, count, seed, held_out=5, always_held=[self.Task(3.0, 5.0)]
        )

    def constraints(self) -> list[Constraint]:
        boundary = Constraint("boundary", self.domain.walls, self.absorbing, points=256)
        if self.formulation != "paper":
            inside = self.domain.interior if self.formulation == "polar" else self.graded
            return [Constraint("pde", inside, self.equations, points=2048), boundary]
        return [
            Constraint("pde", self.outside, self.equations),
            Constraint("pde_source", self.disc, self.equations),
            Constraint("initial", self._zone(self.outside, is_initial=True), self.at_rest),
            Constraint("initial_source", self._zone(self.disc, True, True), self.at_rest),
            boundary,
        ]

    def equations(self, u: Any, at: Any, task: Task) -> tuple[Any, ...]:
        setup, weight = self.setup, _LENGTH / _E_SCALE * self._stretch**2
        if self.formulation == "polar":
            delta = self.point_source(at)
        else:
            radius = np.hypot(at.x - setup.centre[0], at.y - setup.centre[1])
            delta = smoothed_delta(radius, setup.source_width)
            if self.formulation == "scaled":
                weight = weight * np.minimum(1, (radius**2 + 4 * setup.source_width**2) / 0.05**2)
        pulse = np.exp(-(((at.t - setup.pulse_delay) / setup.pulse_width) ** 2))
        current = setup.source_sign * pulse * delta
        permittivity, permeability = em.EPS0 * task.eps_r, em.MU0 * task.mu_r
        weights = [weight * task.impedance, weight * task.impedance, weight]
        if self.residual_units:
            inertia = np.multiply((permittivity, permittivity, permeability), self._sizes)
            weights = (self.residual_units[1] / inertia).tolist()
        return (
            weights[0] * (permittivity * u.Ex.t - u.Hz.y),
            weights[1] * (permittivity * u.Ey.t + u.Hz.x),
            weights[2] * (permeability * u.Hz.t + u.Ey.x - u.Ex.y + current),
        )

    def absorbing(self, u: Any, at: Any, task: Task) -> Any:
        width, height = self.box
        normal_x, normal_y = np.trunc(2 * at.x / width - 1), np.trunc(2 * at.y / height - 1)
        medium = {"speed": task.speed, "permittivity": em.EPS0 * task.eps_r}
        if self.formulation == "polar":
            length = _LENGTH / 2 * self._stretch
            residual = mur_residual_along_wall(u, normal_x, normal_y, **medium) * length
        else:
            residual = mur_residual(u, normal_x, normal_y, **medium)
        if self.residual_units:
            return residual * (self.residual_units[0] / self._sizes[2])
        return residual * (task.impedance * _LENGTH / _E_SCALE * self._stretch**2)

    def at_rest(self, u: Any, at: Any, task: Task) -> tuple[Any, ...]:
        if self.residual_units:
            ex, ey, hz = self._sizes
            return u.Ex.value / ex, u.Ey.value / ey, u.Hz.value / hz
        scale = _E_SCALE / self._stretch
        return u.Ex.value / scale, u.Ey.value / scale, u.Hz.value * (task.impedance / scale)

    @region_property
    def graded(self) -> Region:
        """Half of the points uniform, and half log-uniform in radius from 1 mm to 0.3 m."""
        return Resampled(self.domain, self.domain.interior, self._graded, moved=frozenset({0, 1}))

    @region_property
    def disc(self) -> Region:
        return self._zone(self._disc, is_disc=True)

    @region_property
    def outside(self) -> Region:
        return self._zone(self._outside)

    def _zone(self, draw: Any, is_disc: bool = False, is_initial: bool = False) -> Zone:
        radius = _DISC * self.source_width
        return Zone(self.domain, draw, radius, is_disc, is_initial, self.setup.centre)

    def _graded(self, task: Task, unit: np.ndarray) -> np.ndarray:
        half, share = np.divmod(2 * unit[:, 0], 1)
        uniform = self.domain.interior(task, np.column_stack([share, unit[:, 1:]]))
        near = around(self.setup, 0.4 * self.source_width * 300**share, unit)
        return np.where(((half > 0) & self.domain.contains(near))[:, None], near, uniform)

    def _disc(self, task: Task, unit: np.ndarray) -> np.ndarray:
        return around(self.setup, _DISC * self.source_width * np.sqrt(unit[:, 0]), unit)

    def _outside(self, task: Task, unit: np.ndarray) -> np.ndarray:
        points, (x, y), width = self.domain.interior(task, unit), self.setup.centre, self.box[0]
        # The few that fall in the disc move a quarter of the box away.
        is_in = np.hypot(points[:, 0] - x, points[:, 1] - y) < _DISC * self.source_width
        points[is_in, 0] = (points[is_in, 0] - width / 4) % width
        return points

    def features(self, at: Any, task: Task) -> list[Any]:
        if self.input_centre or self.input_scale:
            spans = np.array([*self.box, self.end_time])
            centre, scale = self.input_centre or spans / 2, self.input_scale or 2 / spans
            return [(a - c) * s for a, c, s in zip((at.x, at.y, at.t), centre, scale, strict=True)]
        x, y, t = super().features(at, task)
        if self.formulation != "polar":
            return [x, y, t] if self.formulation == "paper" else [x * 0.5, y * 0.5, t * 0.15]
        # Time and distance in periods of the pulse, so that their difference is the wave's phase.
        distance = self.point_source.spot(task).distance(self.domain, at)
        periods = self.frequency * self.end_time
        direct = [x * 1.5, y * 1.5, t * (periods / 2), distance * (self.frequency / task.speed) - 1]
        return [*direct, *self._echoes(at, task)]

    def _echoes(self, at: Any, task: Task) -> list[Any]:
        """For each wall, the phase of the little that it reflects. It is flat until that comes."""
        setup, phases = self.setup, []
        (x, y), (width, height) = setup.centre, setup.box
        for a, b in ((-x, y), (2 * width - x, y), (x, -y), (x, 2 * height - y)):
            delay = (
                np.sqrt((at.x - a) ** 2 + (at.y - b) ** 2) * (1 / task.speed) + setup.pulse_delay
            )
            phases.append(np.tanh((at.t - delay) * self.frequency) + 1)
        return phases

    def output(self, network: Any, at: Any, task: Task) -> tuple[Any, ...]:
        (ex, ey, hz), stretch = network, self._stretch
        if self.formulation == "paper":
            return tuple(size * raw for size, raw in zip(self._sizes, (ex, ey, hz), strict=True))
        electric = _E_SCALE / stretch * np.tanh(at.t * (em.C0 / 0.25 / stretch))
        return electric * ex, electric * ey, electric * (1 / task.impedance) * hz

    def grid(self, task: Task) -> np.ndarray:
        axes = (*self.setup.score_axes, self.setup.score_times)
        return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)

    def reference(self, task: Task) -> np.ndarray:
        fields = data_gen.cache.cached(em.solve, task.eps_r, task.mu_r, setup=self.setup)
        return np.moveaxis(fields, 0, 2)

    def unfamiliar(self, task: Task) -> list[str]:
        seen = zip(*self.media, strict=True) if isinstance(self.media, tuple) else [(1, 5)] * 2
        return [
            f"{name} is {value:g}, and the model saw {min(own):g} to {max(own):g}."
            for (name, value), own in zip(
                (("eps_r", task.eps_r), ("mu_r", task.mu_r)), seen, strict=True
            )
            if not min(own) <= value <= max(own)
        ]
