"""Interpolation between solved tasks, over a few of their numbers."""
