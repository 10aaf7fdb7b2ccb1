"""The constants of the Maxwell problem, in SI units."""

import math

import numpy as np

C0 = 299_792_458.0  # m/s
MU0 = 4e-7 * math.pi  # H/m
EPS0 = 1 / (MU0 * C0**2)  # F/m

T_END = 4e-9  # s
CENTRE = 0.5  # m, the source's place on both axes of the unit square
SOURCE_WIDTH = 0.0025  # m, the deviation of the Gaussian that stands for δ
FREQUENCY = 1e9  # Hz
PULSE_WIDTH = math.sqrt(2.3) / (math.pi * FREQUENCY)  # s
PULSE_DELAY = 3.65 * PULSE_WIDTH  # s

SCORE_CELLS = 200
SCORE_TIMES = np.linspace(0, T_END, 21)[1:]  # s
SCORE_TIMES.flags.writeable = False
