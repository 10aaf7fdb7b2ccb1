"""S1 and S2 for a family with a fixed list of members."""

from collections.abc import Sequence

from ..config import Split
from ..errors import InputError
from ..runtime.seeding import generator
from .base import Task


def split_members(
    members: Sequence[Task],
    split: Split,
    count: int,
    seed: int,
    *,
    held_out: int,
    always_held: Sequence[Task] = (),
) -> list[Task]:
    """S2 is `always_held` and random members up to `held_out`; S1 is the rest."""
    others = [member for member in members if member not in always_held]
    order = generator(seed, "split").permutation(len(others))
    shuffled = [*always_held, *(others[index] for index in order)]
    chosen = shuffled[:held_out] if split == "test" else shuffled[held_out:]
    if count > len(chosen):
        raise InputError(f"'tasks.{split}' is {count}, but this family has only {len(chosen)}.")
    return chosen[:count]
