"""A config joined to its family: its optimisers, its compiled loss, evaluation and scoring."""

from .experiment import Experiment

__all__ = ["Experiment"]
