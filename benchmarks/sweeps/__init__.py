"""Sweeps and surrogates, beside the classical solvers."""
