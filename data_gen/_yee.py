"""Yee's scheme (IEEE Trans. AP 14, 1966) on a grid of two axes, even or graded.

Hz lies on the centres of both axes, Ex on the centres of x and the edges of y, and Ey the other
way round. E is stored as its integral along a cell's side, over μc²dt, and Ey with its sign
turned. A step is then a difference and one product for each field, the same in x and in y.
"""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from ._axis import Axis
from ._mur import Corner, Wall
from ._pulse import C0, MU0, PAPER, SCORE_CELLS, Setup

_LARGEST_COURANT = 0.995  # of the limit of stability
_SOURCE_RADIUS = 6  # source widths
_FRONT_MARGIN = 8  # cells by which the discrete front may run ahead of the true one
_LEAST_AXIS_CELLS = 8
_MOST_AXIS_CELLS = 10**5
_MOST_STEPS = 10**7
_MOST_UPDATES = 2e11  # cells times steps: about ten minutes

Window = tuple[slice, slice]


@dataclass(frozen=True)
class Grid:
    """The cells and the time step for one medium."""

    setup: Setup
    speed: float  # m/s
    axes: tuple[Axis, ...]
    steps: int  # from one score time to the next

    @classmethod
    def spaced(
        cls, setup: Setup, speed: float, near: float, far: float, core: float = 1.0
    ) -> "Grid":
        """Return cells at most ``near`` m wide at the source, which widen towards ``far``."""
        axes = []
        for length, source in zip(setup.box, setup.centre, strict=True):
            axis = Axis(length, source, _LEAST_AXIS_CELLS, far / near - 1, core)
            cells = axis.stretched_length / far
            _require_at_most("cells along a side", cells, _MOST_AXIS_CELLS)
            # Rounding first keeps a whole number of cells from gaining two.
            axes.append(replace(axis, cells=max(axis.cells, 2 * math.ceil(round(cells / 2, 6)))))
        stable = 1 / math.hypot(*(1 / axis.spacing(axis.source) for axis in axes))
        steps = speed * setup.score_times[0] / (_LARGEST_COURANT * stable)
        _require_at_most("time steps", steps * len(setup.score_times), _MOST_STEPS)
        return cls(setup, speed, tuple(axes), math.ceil(steps))

    def refined(self, factor: int) -> "Grid":
        """Return the grid with each cell and each step cut in ``factor``."""
        axes = tuple(replace(axis, cells=factor * axis.cells) for axis in self.axes)
        return replace(self, axes=axes, steps=factor * self.steps)

    def window(self, time: float) -> Window:
        """Return the nodes that the wave can have reached."""
        reach = _SOURCE_RADIUS * self.setup.source_width + self.speed * time
        x, y = (axis.within(reach, _FRONT_MARGIN) for axis in self.axes)
        return x, y


def simulate(eps_r: float, mu_r: float, cells: int, setup: Setup = PAPER) -> np.ndarray:
    """Return ``march`` on an even grid with ``cells`` along the longer side."""
    spacing = max(setup.box) / (2 * math.ceil(cells / 2))
    return march(Grid.spaced(setup, C0 / math.sqrt(eps_r * mu_r), spacing, spacing), mu_r)


def march(grid: Grid, mu_r: float, stencil: int = 6) -> np.ndarray:
    """Return (Ex, Ey, Hz) on the score grid, float32 [t, x, y, 3].

    ``stencil`` is the number of nodes a side in the interpolation to that grid.
    """
    setup, times = grid.setup, grid.setup.score_times
    windows = [grid.window(time) for time in times]
    updates = grid.steps * sum((x.stop - x.start) * (y.stop - y.start) for x, y in windows)
    _require_at_most("updates of a cell", updates, _MOST_UPDATES)

    dt, permeability = times[0] / grid.steps, MU0 * mu_r
    x, y = (
        _Line(*pair, setup.source_width, stencil)
        for pair in zip(grid.axes, setup.score_axes, strict=True)
    )
    midway = (np.arange(len(times) * grid.steps).reshape(len(times), -1) + 0.5) * dt
    pulses = np.exp(-(((midway - setup.pulse_delay) / setup.pulse_width) ** 2))
    around = grid.window(0)
    source = np.outer(x.delta[around[0]], y.delta[around[1]]) * (dt / permeability)
    source = (setup.source_sign * source).astype(np.float32)
    electric_scale = permeability * grid.speed**2 * dt

    frames = np.zeros((len(times), SCORE_CELLS, SCORE_CELLS, 3), dtype=np.float32)
    fields = _Fields(x, y, around, grid.speed * dt)
    for frame, window, frame_pulses in zip(frames, windows, pulses, strict=True):
        fields = fields.widened(window)
        at_source = fields.hz[_inside(around, window)]
        for pulse in frame_pulses.tolist():
            fields.advance(at_source, pulse * source)
        ex, ey = fields.electric_at_step()
        ex *= (electric_scale / x.width[window[0], None]).astype(np.float32)
        ey *= (-electric_scale / y.width[window[1]]).astype(np.float32)
        rows, x_centres, x_edges = x.interpolation(window[0])
        columns, y_centres, y_edges = y.interpolation(window[1])
        frame[rows, columns, 0] = x_centres @ ex @ y_edges.T
        frame[rows, columns, 1] = x_edges @ ey @ y_centres.T
        frame[rows, columns, 2] = x_centres @ fields.hz @ y_centres.T
    return frames


class _Line:
    """What the scheme reads of one axis, at each of its nodes."""

    def __init__(self, axis: Axis, targets: np.ndarray, source_width: float, stencil: int) -> None:
        centres, edges = axis.nodes()
        self.axis = axis
        self.width = axis.spacing(centres)  # m, of a cell
        self.closeness = 1 / axis.spacing(edges)  # 1/m, from one centre to the next
        if axis.mirrored:
            self.closeness[axis.cells // 2] = 0  # which holds the odd field in the mirror at zero
        exponent = 0.5 * ((centres - axis.source) / source_width) ** 2
        exponent[[0, -1]] = np.inf
        # δ_σ in 1/m, with an integral of one even on a grid too coarse for it.
        self.delta = np.exp(exponent.min() - exponent)
        self.delta /= self.delta @ self.width
        self._weights = np.array(
            [axis.interpolation(targets, stencil, edges=on_edges) for on_edges in (False, True)]
        )

    def interpolation(self, nodes: slice) -> tuple[slice, np.ndarray, np.ndarray]:
        """Return the targets that these nodes reach, and the weights of the centres and edges."""
        reached = np.flatnonzero(self._weights[:, :, nodes].any(axis=(0, 2)))
        targets = slice(reached[0], reached[-1] + 1) if len(reached) else slice(0)
        return targets, self._weights[0, targets, nodes], self._weights[1, targets, nodes]

    def walls(self, nodes: slice) -> list[tuple[slice, float]]:
        """Return, for each wall among the nodes, its outer and inner centre, and their distance."""
        ends = [
            (nodes.start == 0, slice(0, 2), 0),
            (nodes.stop == len(self.width), slice(-1, -3, -1), self.axis.length),
        ]
        return [(pair, float(self.axis.spacing(x))) for reached, pair, x in ends if reached]


class _Fields:
    """The fields in a window, with Hz at a whole step and E half a step earlier.

    They are stepped as flat arrays, which NumPy does much faster than slices in two dimensions.
    Gains of zero on the window's rim undo the wrap from each row to the next.
    """

    def __init__(self, x: _Line, y: _Line, window: Window, stride: float) -> None:
        """``stride`` is c dt, in m."""
        self._lines, self._window, self._stride = (x, y), window, stride
        rows, columns = window
        gains = np.array(
            [
                np.outer(x.width[rows], y.closeness[columns]),
                np.outer(x.closeness[rows], y.width[columns]),
                np.outer(stride / x.width[rows], stride / y.width[columns]),
            ],
            dtype=np.float32,
        )
        self._values = np.zeros_like(gains)
        ex, ey, self.hz = self._values

        across_x, across_y = x.walls(rows), y.walls(columns)
        self._boundary: list[Wall | Corner] = [
            *(Wall(self.hz[i], ex[i], gains[2][i], stride / h) for i, h in across_x),
            *(Wall(self.hz.T[j], ey.T[j], gains[2].T[j], stride / h) for j, h in across_y),
            *(
                Corner(self.hz[i, j], stride / h_x, stride / h_y)
                for (i, h_x), (j, h_y) in itertools.product(across_x, across_y)
            ),
        ]
        gains[0, :, -1] = gains[2, :, 0] = gains[2, :, -1] = 0
        self._flat, self._gains = self._values.reshape(3, -1), gains.reshape(3, -1)
        self._scratch = np.empty(self.hz.size, dtype=np.float32)

    def widened(self, window: Window) -> "_Fields":
        if window == self._window:
            return self
        wider = _Fields(*self._lines, window, self._stride)
        rows, columns = _inside(self._window, window)
        wider._values[:, rows, columns] = self._values
        return wider

    def advance(self, at_source: np.ndarray, current: np.ndarray) -> None:
        """Take one step, in which the source takes ``current`` from ``at_source``, a part of Hz."""
        ex, ey, hz = self._flat
        row = self.hz.shape[1]
        ex[:-1] += self._electric_change(0, 1)
        ey[:-row] += self._electric_change(1, row)
        for part in self._boundary:
            part.remember()
        curl = np.subtract(ex[row:-row], ex[row - 1 : -row - 1], out=self._scratch[row:-row])
        curl += ey[row:-row]
        curl -= ey[: -2 * row]
        curl *= self._gains[2, row:-row]
        hz[row:-row] += curl
        at_source -= current
        for part in self._boundary:
            part.absorb()

    def electric_at_step(self) -> np.ndarray:
        """Return the stored (Ex, Ey) at the time of Hz: the mean of the half steps around it."""
        electric = self._flat[:2].copy()
        for field, shift in enumerate([1, self.hz.shape[1]]):
            electric[field, :-shift] += self._electric_change(field, shift) / 2
        return electric.reshape(2, *self.hz.shape)

    def _electric_change(self, field: int, shift: int) -> np.ndarray:
        hz = self._flat[2]
        change = np.subtract(hz[shift:], hz[:-shift], out=self._scratch[:-shift])
        change *= self._gains[field, :-shift]
        return change


def _inside(part: Window, whole: Window) -> Window:
    """Return ``part`` as counted from the start of ``whole``."""
    x, y = (slice(p.start - w.start, p.stop - w.start) for p, w in zip(part, whole, strict=True))
    return x, y


def _require_at_most(what: str, count: float, most: float) -> None:
    if not count <= most:
        raise ValueError(
            f"the FDTD grid would need {count:.2g} {what}, and the limit is {most:.2g}: "
            "ask for a wider source, a lower frequency, a smaller box, less time or fewer cells"
        )
