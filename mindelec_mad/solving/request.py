"""What a user asks of one solve."""

from typing import Any, Literal

from pydantic import Field

from ..config import VARIANT_TUNES_WEIGHTS, Positive, Record, SolveOptimizer, Steps
from ..errors import InputError
from ..experiment.choice import Choice, for_solving
from ..inputs.validation import validate
from .trained import Trained


class Request(Record):
    method: Literal["mad-l", "mad-lm"]
    tolerance: Positive
    budget: Steps
    seed: int = Field(ge=0, lt=2**63)
    optimizer: SolveOptimizer = "auto"

    @property
    def tunes_weights(self) -> bool:
        return VARIANT_TUNES_WEIGHTS[self.method]

    def choice(self, model: Trained, *, is_fit: bool = False) -> Choice:
        return for_solving(
            model.config,
            model.experiment.layout(1),
            self.optimizer,
            tunes_weights=self.tunes_weights,
            is_fit=is_fit,
        )

    @classmethod
    def checked(cls, model: Trained, **options: Any) -> "Request":
        """Options that are None take the model's defaults."""
        model.require_latents()
        defaults = {
            "tolerance": model.family.tolerance,
            **model.config.solve.model_dump(include={"budget", "optimizer"}),
        }
        given = {key: value for key, value in options.items() if value is not None}
        request = validate(cls, defaults | given, "solve")
        if not (model.is_trained or request.tunes_weights):
            raise InputError("mad-l tunes z alone, which takes a pre-trained model. Leave it out.")
        return request
