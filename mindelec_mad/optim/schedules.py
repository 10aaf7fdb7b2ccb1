"""The learning rate at a step."""

from ..config import Stage


def learning_rate(stage: Stage, step: int) -> float:
    progress = step / stage.steps
    if stage.schedule == "paper":
        return stage.rate * 0.5 ** sum(progress >= mark for mark in (0.4, 0.6, 0.8))
    # A short warm-up, a plateau, and a straight line to zero over the last 70%.
    warm_up = min(100, stage.steps / 10)
    return stage.rate * min(1, (step + 1) / warm_up, (1 - progress) / 0.7)
