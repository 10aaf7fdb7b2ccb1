"""The numbers of the Maxwell problem, in SI units."""

import math
from dataclasses import dataclass
from numbers import Real

import numpy as np

from ._checks import require_positive

C0 = 299_792_458.0  # m/s
MU0 = 4e-7 * math.pi  # H/m
EPS0 = 1 / (MU0 * C0**2)  # F/m

SCORE_CELLS = 200
_SCORE_FRAMES = 20
_CLEARANCE = 5  # source widths, which leave 3e-7 of the Gaussian beyond a wall


@dataclass(frozen=True)
class Setup:
    """The source, the box and the time span. The defaults are the paper's.

    The source is J = source_sign · exp(−((t − pulse_delay)/pulse_width)²) δ_σ(x − centre), where
    δ_σ is the Gaussian with an integral of one and the deviation σ = source_width.
    """

    frequency: float = 1e9  # Hz, at which the pulse's spectrum has fallen to a tenth
    source: tuple[float, float] | None = None  # m; None is the middle of the box
    source_width: float = 0.0025  # m
    source_sign: int = 1
    box: tuple[float, float] = (1.0, 1.0)  # m, the sides, from the origin
    end_time: float = 4e-9  # s

    def __post_init__(self) -> None:
        # With plain floats and tuples, equal setups hash alike and share an entry of the cache.
        for name in ("frequency", "source_width", "end_time"):
            object.__setattr__(self, name, _positive(name, getattr(self, name)))
        object.__setattr__(self, "box", _positive_pair("box", self.box))
        if self.source is not None:
            object.__setattr__(self, "source", _positive_pair("source", self.source))
        if self.source_sign not in (1, -1):
            raise ValueError(f"source_sign must be 1 or -1, not {self.source_sign!r}")
        object.__setattr__(self, "source_sign", int(self.source_sign))

        margin = _CLEARANCE * self.source_width
        if any(min(x, side - x) < margin for x, side in zip(self.centre, self.box, strict=True)):
            raise ValueError(
                f"the source at {self.centre} must lie inside the box of {self.box[0]:g} by "
                f"{self.box[1]:g} m, at least {_CLEARANCE} times source_width ({margin:g} m) "
                "from every wall"
            )
        onset = self.pulse_delay - 2 * self.pulse_width
        if self.end_time < onset:
            raise ValueError(
                f"end_time is {self.end_time:g} s, but a pulse of {self.frequency:g} Hz only "
                f"begins at {onset:.3g} s: raise end_time or frequency"
            )

    @property
    def centre(self) -> tuple[float, float]:
        """The source's place, in m."""
        return self.source or (self.box[0] / 2, self.box[1] / 2)

    @property
    def pulse_width(self) -> float:
        """The time in s in which the pulse falls from its peak to 1/e."""
        return math.sqrt(2.3) / (math.pi * self.frequency)

    @property
    def pulse_delay(self) -> float:
        """The time in s of the pulse's peak."""
        return 3.65 * self.pulse_width

    @property
    def score_times(self) -> np.ndarray:
        """The 20 evenly spaced times in s at which the fields are reported, up to ``end_time``."""
        return np.linspace(0, self.end_time, _SCORE_FRAMES + 1)[1:]

    @property
    def score_axes(self) -> tuple[np.ndarray, np.ndarray]:
        """The x and the y in m at which the fields are reported: the centres of 200 cells each."""
        shares = (np.arange(SCORE_CELLS) + 0.5) / SCORE_CELLS
        return self.box[0] * shares, self.box[1] * shares


def _positive(name: str, value: object) -> float:
    if not isinstance(value, Real):
        raise ValueError(f"{name} must be a number, not {value!r}")
    require_positive(**{name: float(value)})
    return float(value)


def _positive_pair(name: str, pair: object) -> tuple[float, float]:
    if not (isinstance(pair, tuple | list | np.ndarray) and len(pair) == 2):
        raise ValueError(f"{name} must be two numbers, for x and y, not {pair!r}")
    return _positive(f"{name}'s x", pair[0]), _positive(f"{name}'s y", pair[1])


PAPER = Setup()
T_END = PAPER.end_time
CENTRE = PAPER.centre[0]
SOURCE_WIDTH = PAPER.source_width
FREQUENCY = PAPER.frequency
PULSE_WIDTH = PAPER.pulse_width
PULSE_DELAY = PAPER.pulse_delay
SCORE_TIMES = PAPER.score_times
SCORE_TIMES.flags.writeable = False
