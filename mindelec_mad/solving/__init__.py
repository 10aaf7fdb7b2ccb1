"""Solving one user's task with a saved model: adaptation, trust and the solution."""
