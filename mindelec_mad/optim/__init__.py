"""Schedules and optimisers over one flat vector."""
