"""The learning rate at a step."""

from ..config import Stage


def learning_rate(stage: Stage, step: int) -> float:
    progress = step / stage.steps
    if stage.schedule == "paper":
        lowered = stage.rate * stage.decay ** sum(progress >= mark for mark in stage.milestones)
        return lowered * _warmth(step, stage.warm_up or 0)
    # A short warm-up, a plateau, and a straight line to zero over the last 70%.
    warm_up = min(100, stage.steps / 10) if stage.warm_up is None else stage.warm_up
    return stage.rate * min(_warmth(step, warm_up), (1 - progress) / 0.7)


def _warmth(step: int, warm_up: float) -> float:
    """Adam's first steps have the size of its rate, which can undo a good start."""
    return min(1, (step + 1) / max(warm_up, 1))
