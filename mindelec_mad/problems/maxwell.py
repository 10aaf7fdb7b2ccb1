"""Maxwell's equations in the TE mode: a Gaussian pulse from the centre of a uniform square."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from .._bundled import data_gen
from ..config import Split
from ..errors import InputError
from ..family.base import Constraint, Family
from ..family.box import Box
from ..family.finite import split_members
from ..family.region import Region, Resampled, region_property
from ..losses.mur import mur_residual
from ..losses.source import smoothed_delta
from .maxwell_regions import Zone

em = data_gen.maxwell
Relative = Annotated[float, Field(gt=0, le=100)]

_DISC = 0.01  # m: the paper draws points apart inside and outside this radius
_E_SCALE = 10.0  # V/m, the size of the wave some way from the source
_LENGTH = 0.1  # m, which makes residuals pure numbers


class Maxwell(Family):
    """SI units throughout.

    The `paper` formulation has the authors' scales and five loss terms. `scaled` converges on a
    CPU: it scales H by the medium's impedance, builds the zero initial state into the output,
    and spreads points and residual weights evenly over the logarithm of the radius.
    """

    domain = Box(x=(0, 1), y=(0, 1), t=(0, em.T_END))
    outputs = ("Ex", "Ey", "Hz")
    symbols = {"x": "m", "y": "m", "t": "s", "Ex": "V/m", "Ey": "V/m", "Hz": "A/m"}  # noqa: RUF012
    tolerance = 0.03

    formulation: Literal["paper", "scaled"] = "scaled"
    # The 5×5 grid split 20/5, any medium in [1, 5]², or a list of (ε_r, μ_r).
    media: Literal["grid", "anywhere"] | tuple[tuple[Relative, Relative], ...] = "grid"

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
        if self.formulation == "scaled":
            return [Constraint("pde", self.graded, self.equations, points=2048), boundary]
        outside = Zone(self.domain, self.outside, _DISC, is_disc=False, is_initial=True)
        disc = Zone(self.domain, self.disc, _DISC, is_disc=True, is_initial=True)
        return [
            Constraint("pde", self.outside, self.equations),
            Constraint("pde_source", self.disc, self.equations),
            Constraint("initial", outside, self.at_rest),
            Constraint("initial_source", disc, self.at_rest),
            boundary,
        ]

    def equations(self, u: Any, at: Any, task: Task) -> tuple[Any, ...]:
        radius = np.hypot(at.x - 0.5, at.y - 0.5)
        pulse = np.exp(-(((at.t - em.PULSE_DELAY) / em.PULSE_WIDTH) ** 2))
        current = pulse * smoothed_delta(radius, em.SOURCE_WIDTH)
        permittivity, permeability = em.EPS0 * task.eps_r, em.MU0 * task.mu_r
        weight = _LENGTH / _E_SCALE
        if self.formulation == "scaled":
            weight = weight * np.minimum(1, (radius**2 + 4 * em.SOURCE_WIDTH**2) / 0.05**2)
        electric = weight * task.impedance
        return (
            electric * (permittivity * u.Ex.t - u.Hz.y),
            electric * (permittivity * u.Ey.t + u.Hz.x),
            weight * (permeability * u.Hz.t + u.Ey.x - u.Ex.y + current),
        )

    def absorbing(self, u: Any, at: Any, task: Task) -> Any:
        normal_x, normal_y = np.trunc(2 * at.x - 1), np.trunc(2 * at.y - 1)
        residual = mur_residual(
            u, normal_x, normal_y, speed=task.speed, permittivity=em.EPS0 * task.eps_r
        )
        return residual * (task.impedance * _LENGTH / _E_SCALE)

    def at_rest(self, u: Any, at: Any, task: Task) -> tuple[Any, ...]:
        return (
            u.Ex.value / _E_SCALE,
            u.Ey.value / _E_SCALE,
            u.Hz.value * (task.impedance / _E_SCALE),
        )

    @region_property
    def graded(self) -> Region:
        """Half of the points uniform, and half log-uniform in radius from 1 mm to 0.3 m."""
        return Resampled(self.domain, self.domain.interior, self._graded, moved=frozenset({0, 1}))

    @region_property
    def disc(self) -> Region:
        return Zone(self.domain, self._disc, _DISC, is_disc=True)

    @region_property
    def outside(self) -> Region:
        return Zone(self.domain, self._outside, _DISC, is_disc=False)

    def _graded(self, task: Task, unit: np.ndarray) -> np.ndarray:
        half, share = np.divmod(2 * unit[:, 0], 1)
        uniform = self.domain.interior(task, np.column_stack([share, unit[:, 1:]]))
        return np.where(half[:, None] > 0, _around_source(0.001 * 300**share, unit), uniform)

    def _disc(self, task: Task, unit: np.ndarray) -> np.ndarray:
        return _around_source(_DISC * np.sqrt(unit[:, 0]), unit)

    def _outside(self, task: Task, unit: np.ndarray) -> np.ndarray:
        points = self.domain.interior(task, unit)
        # The few that fall in the disc move a quarter of the square away.
        points[np.hypot(points[:, 0] - 0.5, points[:, 1] - 0.5) < _DISC, 0] -= 0.25
        return points

    def features(self, at: Any, task: Task) -> list[Any]:
        x, y, t = super().features(at, task)
        return [x, y, t] if self.formulation == "paper" else [x * 0.5, y * 0.5, t * 0.15]

    def output(self, network: Any, at: Any, task: Task) -> tuple[Any, ...]:
        ex, ey, hz = network
        if self.formulation == "paper":
            return 37.67 * ex, 37.67 * ey, 0.1 * hz
        electric = _E_SCALE * np.tanh(at.t * (em.C0 / 0.25))
        return electric * ex, electric * ey, electric * (1 / task.impedance) * hz

    def grid(self, task: Task) -> np.ndarray:
        centres = (np.arange(em.SCORE_CELLS) + 0.5) / em.SCORE_CELLS
        return np.stack(np.meshgrid(centres, centres, em.SCORE_TIMES, indexing="ij"), axis=-1)

    def reference(self, task: Task) -> np.ndarray:
        return np.moveaxis(data_gen.cache.cached(em.solve, task.eps_r, task.mu_r), 0, 2)

    def unfamiliar(self, task: Task) -> list[str]:
        return [
            f"{name} is {value:g}, and the model saw 1 to 5."
            for name, value in (("eps_r", task.eps_r), ("mu_r", task.mu_r))
            if not 1 <= value <= 5
        ]


def _around_source(radius: np.ndarray, unit: np.ndarray) -> np.ndarray:
    angle = 2 * np.pi * unit[:, 1]
    x, y = 0.5 + radius * np.cos(angle), 0.5 + radius * np.sin(angle)
    return np.column_stack([x, y, unit[:, 2] * em.T_END])
