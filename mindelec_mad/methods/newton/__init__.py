"""Levenberg–Marquardt on the weights: its start, its steps, its error estimate and its tactics."""
