"""Measurements of this package, as against the paper's experiments in `reproduce/`."""
