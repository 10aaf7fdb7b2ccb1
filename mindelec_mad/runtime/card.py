"""An NVIDIA card with the operator of `cells/native/card.cu` on it."""

import ctypes
import functools
from dataclasses import dataclass
from pathlib import Path

from ..errors import DeviceError, OperatorUnavailable
from .compiler import build_card_operator, host_compiler
from .cuda import Chip, chips
from .msrun import own_card, require_own_card
from .nvcc import Toolkit, toolkit_for

WITHOUT_THE_CARD = "To go on without the card, add --device CPU and the run's --profile."
_OUT_OF_MEMORY = 1  # a Fault of card.cu


@dataclass(frozen=True)
class Card:
    """Nothing is built, and the card is not touched, until `library` is first asked for."""

    index: int
    chip: Chip
    toolkit: Toolkit

    @functools.cached_property
    def library(self) -> Path:
        try:
            path = build_card_operator(self.toolkit.command(self.chip.capability))
            operator = _opened(path)
        except (OperatorUnavailable, OSError) as reason:
            raise DeviceError(
                f"The card's operator cannot be built or loaded ({reason}). {WITHOUT_THE_CARD}"
            ) from None
        operator.Open(self.index)
        self._raise_failure(operator)
        return path

    def raise_failure(self) -> None:
        """If the card has failed in a pass since the last call. Such a pass gives NaN."""
        self._raise_failure(_opened(self.library))

    def memory(self) -> tuple[int, int]:
        """The bytes that are free on the card, and those that the passes hold."""
        free, held = ctypes.c_size_t(), ctypes.c_size_t()
        _opened(self.library).Memory(ctypes.byref(free), ctypes.byref(held))
        self.raise_failure()
        return free.value, held.value

    def _raise_failure(self, operator: ctypes.CDLL) -> None:
        words = ctypes.create_string_buffer(256)
        if not (fault := operator.Failure(words, ctypes.c_size_t(len(words)))):
            return
        if fault == _OUT_OF_MEMORY:
            raise DeviceError(
                f"The card ({self.chip.name}) has too little free memory. Stop its other jobs, or "
                f"begin a run with a lower chunk_points. {WITHOUT_THE_CARD}"
            )
        raise DeviceError(
            f'The card ({self.chip.name}) failed: "{words.value.decode()}". {WITHOUT_THE_CARD}'
        )


@functools.cache
def find_card() -> Card:
    """This process's card. Raises `OperatorUnavailable` if the operator cannot run on it."""
    present = chips()
    require_own_card("GPU", len(present))
    chip = present[own_card()]
    host_compiler()  # nvcc needs one, and so does the CPU operator that checks the card's
    return Card(own_card(), chip, toolkit_for(chip))


@functools.cache
def _opened(library: Path) -> ctypes.CDLL:
    return ctypes.CDLL(str(library))
