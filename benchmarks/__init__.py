"""Measurements of this package, as against the paper's experiments in `reproduce/`."""

from pathlib import Path

RESULTS = Path(__file__).resolve().parent / "results"
