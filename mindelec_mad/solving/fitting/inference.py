"""What the readings say of the unknowns, near one trial, where they depend on them linearly."""

import itertools
from functools import cached_property, partial

import numpy as np

from .forward import Trial
from .readings import Readings
from .unknowns import EDGE, Unknowns, UnknownTable

_SPREAD = 12**-0.5  # the deviation of a share that may be anywhere in its range
_UNSEEN = 1e-6  # a combination of unknowns with less of their information is rounding in the slopes
# A table is taken to be smooth. The readings choose among these sizes and lengths of its wiggles.
_SIZES, _LENGTHS = (0.01, 0.03, 0.1, 0.3), (0.06, 0.12, 0.25, 0.5, 1.0, 2.0)
_ALIGNED = 0.3  # the share of the solver's error that may mimic an unknown, beyond its estimate


class Inference:
    """Vectors and matrices over the unknowns are in shares of their ranges."""

    def __init__(
        self, unknowns: Unknowns, readings: Readings, trial: Trial, slopes: np.ndarray
    ) -> None:
        self.unknowns, self.readings, self.trial, self.slopes = unknowns, readings, trial, slopes
        self.misses = readings.values - trial.predicted
        self.freedom = float(max(len(self.misses) - unknowns.size, 1))
        left = self.misses
        for _ in range(3):  # the noise and the step depend on each other
            self._weigh(left)
            self._solve()
            left = self.misses - slopes @ self.step(np.inf)
        self._weigh(left)
        self._solve()
        self.left = left

    def step(self, radius: float) -> np.ndarray:
        """The best one that stays within the ranges, and moves no share farther than `radius`."""
        from scipy.optimize import lsq_linear

        shares, factor = self.trial.shares, np.linalg.cholesky(self._curvature)
        bounds = np.maximum(EDGE - shares, -radius), np.minimum(1 - EDGE - shares, radius)
        return lsq_linear(factor.T, np.linalg.solve(factor, self._pull), bounds, "bvls").x

    def cost(self, trial: Trial) -> float:
        """The root of what the fit minimises, with this noise and this smoothness."""
        misses, wiggles = (
            (self.readings.values - trial.predicted) * self.weights,
            trial.shares - 0.5,
        )
        return float(np.sqrt(misses @ misses + wiggles @ self._roughness @ wiggles))

    def size_of(self, vector: np.ndarray) -> float:
        """The length of a change of the readings, in deviations of the noise."""
        return float(np.linalg.norm(vector * self.weights))

    @property
    def free_step(self) -> np.ndarray:
        """The best step if there were no ranges."""
        return np.linalg.solve(self._curvature, self._pull)

    @property
    def misfit(self) -> float:
        """The root mean square of the misses over the noise."""
        noise = self.noise[self.readings.channel]
        return float(
            np.sqrt(np.mean((self.left / np.where(noise > 0, noise, 1 / self.weights)) ** 2))
        )

    def covariance(self) -> np.ndarray:
        """From the noise, and from the solver's own error."""
        from scipy.special import stdtrit

        noisy = np.linalg.inv(self._curvature)
        answers = noisy @ (self.slopes * self.weights[:, None]).T  # to each weighted reading
        bias = answers @ (self.trial.errors * self.weights)
        unseen = (_ALIGNED * self.size_of(self.trial.errors)) ** 2 * answers @ answers.T
        # Noise that is estimated from few readings may be too low, and so may noise that is stated.
        widening = max(self.misfit, 1.0) if self.is_misfit else 1.0
        if np.isnan(self.readings.stated[self.readings.channel]).any():
            widening *= stdtrit(self.freedom, 0.975) / 1.96
        widening *= (
            (1 + self.likeness) / (1 - self.likeness)
        ) ** 0.5  # alike misses count as fewer
        return widening**2 * noisy + np.outer(bias, bias) + unseen

    @property
    def is_misfit(self) -> bool:
        """Whether the misses are more than the stated noise and the solver's error can explain."""
        from scipy.special import chdtri

        likely = np.sqrt(max(chdtri(self.freedom, 1e-4), 1.5**2 * len(self.left)))
        return self.size_of(self.left) > likely + 2 * self.size_of(self.trial.errors)

    @cached_property
    def likeness(self) -> float:
        """How alike the misses of neighbours are, where they are more than the solver's error."""
        is_own = self.size_of(self.left) > 3 * self.size_of(self.trial.errors)
        return self.readings.likeness(self.left) if is_own and self.misfit > 0.5 else 0.0

    @property
    def unexplained(self) -> float:
        """The misses as a share of the readings' own variation."""
        return self.size_of(self.left) / (self.size_of(self.readings.about_means()) + 1e-300)

    def _weigh(self, left: np.ndarray) -> None:
        readings = self.readings
        estimated = readings.sizes(left) * np.sqrt(len(left) / self.freedom)
        self.noise = np.where(np.isnan(readings.stated), estimated, readings.stated)
        # Exact readings are still met only as well as the equation is solved.
        least = 1e-12 * readings.sizes(readings.values) + 1e-150
        floor = np.where(readings.stated > 0, 0.0, readings.sizes(self.trial.errors) + least)
        self.weights = 1 / np.maximum(self.noise, floor)[readings.channel]

    def _solve(self) -> None:
        """Sets the cost's `_curvature` and `_pull`, for the smoothness that the readings favour."""
        rows = _without_rounding(self.slopes * self.weights[:, None])
        information, count = rows.T @ rows, self.unknowns.size
        tables = [(u, part) for u, part in self.unknowns.parts if isinstance(u, UnknownTable)]
        # A number alone is only held to its range's size, about where it is now.
        stay, roughness = np.full(count, _SPREAD**-2), np.zeros((count, count))
        for table, part in tables:
            stay[part], roughness[part, part] = 0.0, _precision(table, _SIZES[-1], _LENGTHS[0])
        base = information + np.diag(stay + 1e-13 * np.diag(information))  # definite under rounding
        misses, offsets = self.misses * self.weights, self.trial.shares - 0.5

        def surprise(part: slice, precision: np.ndarray) -> float:
            """Minus twice the logarithm of the readings' probability under one smoothness."""
            tried = roughness.copy()
            tried[part, part] = precision
            step = np.linalg.solve(base + tried, rows.T @ misses - tried @ offsets)
            left, wiggles = misses - rows @ step, offsets + step
            volume = np.linalg.slogdet(base + tried)[1] - np.linalg.slogdet(precision)[1]
            return left @ left + wiggles @ tried @ wiggles + volume

        for table, part in tables:
            choices = (_precision(table, *choice) for choice in itertools.product(_SIZES, _LENGTHS))
            roughness[part, part] = min(choices, key=partial(surprise, part))
        self._roughness, self._curvature = roughness, base + roughness
        self._pull = rows.T @ misses - roughness @ offsets
        used = np.trace(np.linalg.solve(self._curvature, information))
        self.freedom = float(max(len(misses) - used, 1))


def _without_rounding(slopes: np.ndarray) -> np.ndarray:
    """With the combinations of unknowns taken out that only rounding makes visible."""
    norms = np.linalg.norm(slopes, axis=0) + 1e-150
    strengths, modes = np.linalg.eigh((slopes / norms).T @ (slopes / norms))
    seen = modes[:, strengths > _UNSEEN]
    return (slopes / norms) @ seen @ seen.T * norms


def _precision(table: UnknownTable, size: float, length: float) -> np.ndarray:
    """Of a table's knots, for any level and wiggles with Matérn's covariance of order 5/2."""
    knots = table.knots
    gaps = 5**0.5 * np.linalg.norm(knots[:, None] - knots, axis=-1) / length
    wiggles = (1 + gaps + gaps**2 / 3) * np.exp(-gaps) + 1e-8 * np.eye(len(knots))
    precision = np.linalg.inv(_SPREAD**2 + size**2 * wiggles)
    return (precision + precision.T) / 2
