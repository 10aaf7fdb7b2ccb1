"""The benchmark of `solve_task` on linear problems."""
