"""Solving a table of tasks: checked first, shared among processes, and saved as it goes."""
