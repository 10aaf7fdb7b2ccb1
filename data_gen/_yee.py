"""Yee's scheme with Mur's second-order boundary, on one quadrant of the square.

About the centred source Hz is even in x and y, Ex is even in x and odd in y, and
Ey(x, y) = −Ex(y, x). Measured from the source in cells, ``hz[i, j]`` sits at (i + ½, j + ½),
``ex[i, j]`` at (i + ½, j) and ``ey[i, j]`` at (i, j + ½). The last row and column of ``hz`` lie
half a cell outside, which centres Mur's condition exactly on the boundary. E is stored divided
by (impedance × Courant number), which leaves one multiplication in a step.
"""

import math

import numpy as np

from ._pulse import (
    C0,
    CENTRE,
    MU0,
    PULSE_DELAY,
    PULSE_WIDTH,
    SCORE_CELLS,
    SCORE_TIMES,
    SOURCE_WIDTH,
)

_LARGEST_COURANT = 0.995 / math.sqrt(2)
_SOURCE_RADIUS = 6 * SOURCE_WIDTH
_FRONT_MARGIN = 8  # cells by which the discrete front may run ahead of the true one
_STENCIL = 6  # nodes a side in the interpolation to the score grid


def simulate(eps_r: float, mu_r: float, cells: int) -> np.ndarray:
    """Return (Ex, Ey, Hz) on the score grid, float32 [t, x, y, 3]."""
    half = math.ceil(cells / 2)
    spacing = CENTRE / half
    speed = C0 / math.sqrt(eps_r * mu_r)
    permeability = MU0 * mu_r
    steps_per_frame = math.ceil(speed * SCORE_TIMES[0] / (spacing * _LARGEST_COURANT))
    dt = SCORE_TIMES[0] / steps_per_frame
    courant = float(speed * dt / spacing)
    electric_scale = permeability * speed * courant

    source = (_smoothed_delta(spacing) * dt / permeability).astype(np.float32)
    extent = len(source)
    targets = (np.arange(SCORE_CELLS // 2) + 0.5) / SCORE_CELLS / spacing
    from_centres = _interpolation(targets, half + 1, staggered=True)
    from_edges = _interpolation(targets, half + 1, staggered=False)
    quadrant = _Quadrant(half, courant)
    frames = np.empty((len(SCORE_TIMES), SCORE_CELLS, SCORE_CELLS, 3), dtype=np.float32)

    def sampled(field: np.ndarray, along_y: np.ndarray, reach: int) -> np.ndarray:
        live = slice(reach + 1)
        return from_centres[:, live] @ field[live, live] @ along_y[:, live].T

    # At the top of the loop Hz is at time step·dt, and E half a step earlier.
    for step in range(len(SCORE_TIMES) * steps_per_frame + 1):
        reach = min(half, extent + _FRONT_MARGIN + math.ceil(courant * step))
        if step > 0 and step % steps_per_frame == 0:
            earlier = sampled(quadrant.ex, from_edges, reach)
            quadrant.advance_electric(reach)
            ex = electric_scale * (earlier + sampled(quadrant.ex, from_edges, reach)) / 2
            hz = sampled(quadrant.hz, from_centres, reach)
            frames[step // steps_per_frame - 1] = _unfold(ex, hz)
        else:
            quadrant.advance_electric(reach)
        pulse = math.exp(-((((step + 0.5) * dt - PULSE_DELAY) / PULSE_WIDTH) ** 2))
        quadrant.hz[:extent, :extent] -= pulse * source
        quadrant.advance_magnetic(reach)
    return frames


class _Quadrant:
    """The staggered fields, updated in place within ``reach`` cells of the source."""

    def __init__(self, half: int, courant: float) -> None:
        self.half = half
        self.courant = courant
        self.ex, self.ey, self.hz = np.zeros((3, half + 1, half + 1), dtype=np.float32)
        self._scratch = np.empty(half * half, dtype=np.float32)

    def advance_electric(self, reach: int) -> None:
        hz = self.hz[: reach + 1, : reach + 1]
        ex, ey = self.ex[: reach + 1, 1 : reach + 1], self.ey[1 : reach + 1, : reach + 1]
        ex += hz[:, 1:]
        ex -= hz[:, :-1]
        ey -= hz[1:]
        ey += hz[:-1]

    def advance_magnetic(self, reach: int) -> None:
        curl = self._scratch[: reach * reach].reshape(reach, reach)
        np.subtract(self.ex[:reach, 1 : reach + 1], self.ex[:reach, :reach], out=curl)
        curl -= self.ey[1 : reach + 1, :reach]
        curl += self.ey[:reach, :reach]
        curl *= self.courant**2
        rim_before = self.hz[-2:].copy()
        self.hz[:reach, :reach] += curl
        if reach == self.half:
            self._absorb(*rim_before)

    def _absorb(self, inner_before: np.ndarray, outer_before: np.ndarray) -> None:
        """Set the outer cells from ∂x Hz + ∂t Hz / c − (cε/2) ∂y Ex = 0 at x = 1."""
        courant = self.courant
        inner, outer = self.hz[-2:]
        outer[:-1] = (
            inner_before[:-1]
            + (courant - 1) / (courant + 1) * (inner[:-1] - outer_before[:-1])
            + courant**2 / (2 * (courant + 1)) * np.diff(self.ex[-2] + self.ex[-1])
        )
        self.hz[:-1, -1] = outer[:-1]
        # The two sides' conditions and the wave equation add up to the corner's:
        # ∂x Hz + ∂y Hz + (3/2c) ∂t Hz = 0.
        change = inner[-2] - inner_before[-2] + 2 * (outer[-2] - outer_before[-2])
        outer[-1] = (
            courant * (inner[-2] + inner_before[-2] - outer_before[-1])
            + 0.75 * (outer_before[-1] - change)
        ) / (courant + 0.75)


def _smoothed_delta(spacing: float) -> np.ndarray:
    """Return a quadrant of δ_σ in 1/m², with unit integral even on a grid too coarse for it."""
    centres = (np.arange(math.ceil(_SOURCE_RADIUS / spacing)) + 0.5) * spacing
    profile = np.exp(-0.5 * (centres / SOURCE_WIDTH) ** 2)
    profile /= 2 * spacing * profile.sum()
    return np.outer(profile, profile)


def _interpolation(targets: np.ndarray, nodes: int, *, staggered: bool) -> np.ndarray:
    """Return Lagrange weights [targets, nodes], for targets in cells from the source.

    Staggered nodes lie at i + ½ and carry an even field; the others lie at i and carry an odd one.
    """
    position = targets - 0.5 * staggered
    first = np.minimum(np.floor(position).astype(int) - _STENCIL // 2 + 1, nodes - _STENCIL)
    matrix = np.zeros((len(targets), nodes), dtype=np.float32)
    for own in range(_STENCIL):
        weight = np.prod(
            [(position - first - j) / (own - j) for j in range(_STENCIL) if j != own], axis=0
        )
        node = first + own
        mirrored = node < 0
        if not staggered:
            weight[mirrored] *= -1
        matrix[np.arange(len(targets)), np.where(mirrored, -node - staggered, node)] += weight
    return matrix


def _unfold(ex: np.ndarray, hz: np.ndarray) -> np.ndarray:
    """Return the whole square's [x, y, (Ex, Ey, Hz)] from one quadrant's Ex and Hz."""
    ex = np.block([[-ex[::-1, ::-1], ex[::-1]], [-ex[:, ::-1], ex]])
    hz = np.block([[hz[::-1, ::-1], hz[::-1]], [hz[:, ::-1], hz]])
    return np.stack([ex, -ex.T, hz], axis=-1)
