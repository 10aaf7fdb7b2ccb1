"""What a process learns from `msrun`, MindSpore's launcher, and what it must set under it."""

import os

from ..errors import InputError

# Seconds for which a collective waits for the slowest rank. MindSpore's 30 on a CPU are less than
# one reference solution may take. A dead rank is noticed apart from these, by `msrun` and by a
# heartbeat, so MS_NODE_TIMEOUT must stay short.
_WAITS = {
    "MS_CPU_COMM_OP_TIMEOUT": 7 * 24 * 3600,
    "HCCL_EXEC_TIMEOUT": 17340,  # the most that CANN documents for every kind of card
}


def under_msrun() -> bool:
    return "MS_ROLE" in os.environ


def own_card() -> int:
    """The number, on this host, of the card that `msrun` has given to this worker."""
    number = os.environ.get("DEVICE_ID", "")
    return int(number) if under_msrun() and number.isdecimal() else 0


def require_own_card(device: str, count: int) -> None:
    """Not an obstacle that `auto` may go round, since the other workers stay on their cards."""
    if own_card() >= count:
        raise InputError(
            f"This worker needs {device} card {own_card()}, counting from 0, but this host has "
            f"only {count}. Give msrun --local_worker_num={count} at most, or use --device CPU."
        )


def allow_long_waits() -> None:
    """Let ranks wait for each other. MindSpore reads the limits once, so call this before it."""
    if under_msrun():
        for name, seconds in _WAITS.items():
            os.environ.setdefault(name, str(seconds))
