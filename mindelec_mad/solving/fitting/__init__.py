"""Fitting a task's unknown entries to measurements."""
