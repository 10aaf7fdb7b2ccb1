"""Whether periodic data are rougher than anything the built-in families draw."""

import numpy as np

_MOST_SWINGS = 4.5


def too_rough(values: np.ndarray, name: str) -> list[str]:
    """A sentence for `Family.unfamiliar`, or none. A sine of k waves makes k swings."""
    swings = np.abs(values - np.roll(values, 1)).sum() / (2 * np.ptp(values) or 1)
    if swings <= _MOST_SWINGS:
        return []
    return [
        f"{name} rises and falls as much as {swings:.0f} waves, and the model saw smoother data."
    ]
