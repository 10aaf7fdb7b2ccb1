"""The settings of an experiment, as frozen records. docs/configuration.md explains each key."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, is_dataclass, replace
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PrivateAttr,
    field_validator,
    model_validator,
)

MethodName = Literal["mad", "from-scratch", "transfer-learning", "maml", "reptile", "pi-deeponet"]
VariantName = Literal[
    "mad-l", "mad-lm", "from-scratch", "transfer-learning", "maml", "reptile", "pi-deeponet"
]
Profile = Literal["paper", "cpu", "smoke"]
DeviceName = Literal["auto", "CPU", "GPU", "Ascend"]
SolveOptimizer = Literal["auto", "lm", "soap", "adam"]
Split = Literal["pretrain", "validation", "test"]

MOST_WEIGHTS = 50_000_000
MOST_POINTS = 2_000_000
NO_NUMBER = "a boolean (yes, no, on, off, true or false) is no number. Write the number itself"

Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Steps = Annotated[int, Field(ge=0, le=100_000_000)]
Points = dict[str, Annotated[int, Field(ge=1, le=MOST_POINTS)]]
OwnClass = Annotated[str, Field(pattern=r".:\w+$")]  # path/to/file.py:Class


def _names_its_class(name: Any) -> Any:
    if isinstance(name, str) and name.rstrip(":").endswith(".py"):
        raise ValueError(f"name the class too, as in {name.rstrip(':')}:Class")
    return name


@dataclass(frozen=True)
class Traits:
    """What the layers below `methods/` need to know of a method."""

    cell: Literal["decoder", "deeponet"] = "decoder"
    learns_latents: bool = False  # it keeps one trained z for each task of S1
    variants: tuple[str, ...] = ()  # the names of its results, if they are not its own
    adds_blocks: bool = False  # the network's weights are made from arrays of the method's


VARIANT_TUNES_WEIGHTS = {"mad-l": False, "mad-lm": True}
# The section of the config that only this method reads.
METHOD_SECTIONS = {
    "transfer-learning": "transfer",
    "maml": "maml",
    "reptile": "reptile",
    "pi-deeponet": "deeponet",
}
TRAITS = {
    "mad": Traits(learns_latents=True, variants=tuple(VARIANT_TUNES_WEIGHTS)),
    "pi-deeponet": Traits(cell="deeponet"),
}


@dataclass(frozen=True)
class Origin:
    """Which of a config's values are the user's own. The others are our defaults."""

    chosen: frozenset[str] = field(default=frozenset(), compare=False)  # dotted keys
    bundled: str = field(default="", compare=False)  # the bundled config that it builds on
    values: Mapping[str, Any] = field(default_factory=dict, compare=False)  # as it was resolved
    # A sentence on each key of another program's config that did not become a setting.
    remarks: tuple[str, ...] = field(default=(), compare=False)


def count_booleans(value: Any) -> int:
    """At any depth. A NumPy mask does not count, since it is the usual way to write a step."""
    if isinstance(value, BaseModel) or is_dataclass(value):
        value = getattr(value, "__dict__", ())
    if isinstance(value, Mapping | list | tuple):
        return sum(map(count_booleans, value.values() if isinstance(value, Mapping) else value))
    return isinstance(value, bool | np.bool_)


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @field_validator("*", mode="wrap")
    @classmethod
    def _booleans_stay(cls, given: Any, convert: Callable[[Any], Any]) -> Any:
        """Pydantic takes True for 1, and its strict mode would also refuse a list for a tuple."""
        value = convert(given)
        if (count := count_booleans(given)) and count_booleans(value) < count:
            raise ValueError(NO_NUMBER)
        return value


class Tasks(Record):
    pretrain: int = Field(default=24, ge=1, le=100_000)  # |S1|
    test: int = Field(default=10, ge=0, le=100_000)  # the first so many of S2
    split: Literal["test", "validation"] = "test"
    seed: int | None = Field(default=None, ge=0, lt=2**63)  # None: that of the run


class Network(Record):
    kind: Annotated[
        Literal["sine-mlp", "ms-siren"] | OwnClass, BeforeValidator(_names_its_class)
    ] = "sine-mlp"
    layers: int = Field(default=5, ge=3, le=64)  # matrices from input to output
    width: int = Field(default=24, ge=1, le=2048)
    latent: int = Field(default=6, ge=1, le=2048)
    input_factors: tuple[Positive, ...] = Field(default=(1.0,), min_length=1, max_length=32)
    gain: Positive = 1.0  # hidden weights start with deviation gain / √width
    factors_on_latent: bool = False  # a subnet's factor multiplies z too
    initializer: Literal["normal", "he-uniform"] = "normal"
    latent_deviation: Positive = 0.1  # of the first latent vectors

    @property
    def latent_factors(self) -> np.ndarray:
        """What z is multiplied by on its way to each first unit, as [subnets · width]."""
        factors = np.repeat(self.input_factors, self.width)
        return factors if self.factors_on_latent else np.ones_like(factors)

    @property
    def is_own(self) -> bool:
        return ":" in self.kind

    @model_validator(mode="after")
    def _fits(self) -> "Network":
        if self.kind == "sine-mlp" and len(self.input_factors) > 1:
            raise ValueError("a sine-mlp has one input factor; use kind: ms-siren for several")
        if len(self.input_factors) * self.layers * self.width**2 > MOST_WEIGHTS:
            raise ValueError(f"over {MOST_WEIGHTS:,} weights; lower width or layers")
        return self


class Loss(Record):
    weights: dict[str, NonNegative] = {}  # by constraint; the family's own where absent
    latent: NonNegative = 1e-4  # 1/σ² of the paper
    latent_reduction: Literal["sum", "mean"] = "sum"  # of the squares of z's numbers
    huber_threshold: Positive | None = None  # beyond it, a residual's cost grows linearly
    uncertainty: bool = False
    uncertainty_floor: Positive = 0.01  # ε
    uncertainty_log_floor: Positive | None = None  # the ε inside the logarithm; None: the same

    def latent_factor(self, length: int) -> float:
        """The factor on ‖z‖², for a z of that length."""
        return self.latent / length if self.latent_reduction == "mean" else self.latent


class Stage(Record):
    """One run of gradient descent."""

    steps: Steps = 2000
    optimizer: Literal["adam", "soap"] = "soap"
    rate: Positive = 3e-3
    schedule: Literal["paper", "trapezoid"] = "trapezoid"
    # The schedule `paper` multiplies the rate by `decay` after each of these shares of the steps.
    milestones: tuple[NonNegative, ...] = (0.4, 0.6, 0.8)
    decay: Positive = 0.5
    points: Points = {}  # a step's total by constraint, shared among the tasks
    warm_up: Steps | None = None  # the steps over which the rate rises; None: the schedule's own
    latent_rate: Positive | None = None  # of z, where the weights move too; None: their rate


class FineTuning(Stage):
    optimizer: Literal["adam", "soap"] = "adam"
    rate: Positive = 1e-3
    schedule: Literal["paper", "trapezoid"] = "paper"


class FastTuning(Stage):
    steps: Steps = 300
    rate: Positive = 1e-3


class LeastSquares(Record):
    """Levenberg–Marquardt on the latent vector."""

    steps: Steps = 15
    points: Points = {}


class Fast(Record):
    """MAD's quick adaptation, in place of `finetune`."""

    latent: LeastSquares = LeastSquares()
    weights: FastTuning = FastTuning()


class WeightSteps(Record):
    """Levenberg–Marquardt on the weights. Where it has no steps, a first-order stage runs."""

    pretrain: Steps = 80  # at most, in place of the stage `pretrain`
    adapt: Steps = 60  # at most, in place of the stage `fast.weights`
    goal: Positive = 1e-5  # the estimated error at which adaptation stops


# The stage that each of those takes the place of. Whoever sets up that stage means it to run.
STAGES_REPLACED = {"pretrain": "pretrain", "adapt": "fast.weights"}


class Optimizers(Record):
    """Each overrides the choice for one stage of `train`, as `solve.optimizer` does for a solve."""

    pretrain: SolveOptimizer = "auto"
    adapt: SolveOptimizer = "auto"


class Transfer(Record):
    steps: Steps | None = None  # None: as many as `pretrain`
    task: dict[str, Any] | None = None  # None: a random task of S1


class Meta(Record):
    """MAML's and Reptile's inner loop."""

    inner_steps: int = Field(default=1, ge=1, le=1000)
    inner_rate: Positive = 1e-3
    outer_rate: Positive = 1e-3
    tasks_per_step: int = Field(default=2, ge=1, le=10_000)


class Reptile(Meta):
    inner_steps: int = Field(default=8, ge=1, le=1000)


class DeepONet(Record):
    branch_layers: int = Field(default=7, ge=3, le=64)
    basis: int = Field(default=32, ge=1, le=1024)  # functions for each output
    rate: Positive | None = None  # None: that of `pretrain`


class Solve(Record):
    """How a saved model solves a user's task, which has no reference."""

    budget: Steps = 2000  # MAD-LM steps, at most
    optimizer: SolveOptimizer = "auto"
    calibration_tasks: int = Field(default=6, ge=0, le=10_000)  # read by `calibrate` alone


class Config(Record):
    name: str = "experiment"
    family: str
    problem: dict[str, Any] = {}  # the family's settings
    test_problem: dict[str, Any] = {}  # those that differ when unseen tasks are drawn
    profile: Profile = "cpu"
    method: Annotated[MethodName | OwnClass, BeforeValidator(_names_its_class)] = "mad"
    seed: int = Field(default=0, ge=0, lt=2**63)
    backend: Literal["auto", "fused", "portable"] = "auto"
    chunk_points: int = Field(default=16384, ge=16, le=MOST_POINTS)
    autoscale: bool = True  # find the sizes of outputs and residuals before pre-training
    # What a rough place gives the network: its distance alone, or the directions around it too.
    rough_inputs: Literal["distance", "polar"] = "polar"
    tasks: Tasks = Tasks()
    network: Network = Network()
    loss: Loss = Loss()
    pretrain: Stage = Stage()
    finetune: FineTuning = FineTuning()
    finetune_rates: dict[str, Positive] = {}  # by variant
    finetune_warm_ups: dict[str, Steps] = {}
    fast: Fast | None = Fast()
    least_squares: WeightSteps = WeightSteps()
    optimizers: Optimizers = Optimizers()
    transfer: Transfer = Transfer()
    maml: Meta = Meta()
    reptile: Reptile = Reptile()
    deeponet: DeepONet = DeepONet()
    solve: Solve = Solve()

    _origin: Origin = PrivateAttr(default=Origin())
    _own_traits: Traits = PrivateAttr(default=Traits())

    @model_validator(mode="before")
    @classmethod
    def _given_stages_run(cls, tree: Any) -> Any:
        if not isinstance(tree, dict) or not isinstance(tree.get("least_squares", {}), dict):
            return tree
        plain = {
            k: v.model_dump(exclude_unset=True) if isinstance(v, Record) else v
            for k, v in tree.items()
        }
        return {
            **tree,
            "least_squares": stages_given(leaves(plain)) | tree.get("least_squares", {}),
        }

    @model_validator(mode="after")
    def _own_network_is_served(self) -> "Config":
        if not self.network.is_own:
            return self
        if self.method == "pi-deeponet":
            raise ValueError(
                "pi-deeponet builds its own branch and trunk, and cannot take your network. "
                "Run it with network.kind=sine-mlp"
            )
        if self.backend == "fused":
            raise ValueError(
                "the fused operator computes our sine networks alone, and cannot serve your own. "
                "Set backend=auto"
            )
        vars(self)["backend"] = "portable"  # the record is frozen
        return self

    @property
    def has_own_method(self) -> bool:
        return ":" in self.method

    @property
    def traits(self) -> Traits:
        """Those of a user's own method come from its class, by way of `with_traits`."""
        return self._own_traits if self.has_own_method else TRAITS.get(self.method, Traits())

    def with_traits(self, traits: Traits) -> "Config":
        copy = self.model_copy()
        copy._own_traits = traits
        return copy

    @property
    def variants(self) -> tuple[str, ...]:
        return self.traits.variants or (self.method,)

    @property
    def beyond_least_squares(self) -> str:
        """What least squares, the error estimate and float64 cannot serve here, if anything."""
        if self.network.is_own:
            return "a network of your own"
        return "a method with blocks of its own" if self.traits.adds_blocks else ""

    @property
    def latent_stage(self) -> LeastSquares:
        return (self.fast or Fast()).latent

    @property
    def origin(self) -> Origin:
        """In a config that was built by hand, every value given is the user's. So is every
        value that `model_copy` has changed.
        """
        if self._origin.chosen:
            then, now = self._origin.values, leaves(self.model_dump())
            copied_in = (key for key in now if key not in then or then[key] != now[key])
            return replace(self._origin, chosen=self._origin.chosen.union(copied_in))
        return Origin(frozenset(leaves(self.model_dump(exclude_unset=True))))

    def with_origin(self, origin: Origin) -> "Config":
        copy = self.model_copy()
        copy._origin = replace(origin, values=leaves(self.model_dump()))
        return copy

    def finetune_for(self, variant: str) -> Stage:
        rate = self.finetune_rates.get(variant, self.finetune.rate)
        warm_up = self.finetune_warm_ups.get(variant, self.finetune.warm_up)
        return self.finetune.model_copy(update={"rate": rate, "warm_up": warm_up})


def stages_given(keys: Iterable[str]) -> dict[str, int]:
    """The `least_squares` settings that let the stages run which some dotted keys set up."""
    sections = [f"{key}." for key in keys]
    return {
        name: 0
        for name, stage in STAGES_REPLACED.items()
        if any(key.startswith(f"{stage}.") for key in sections)
        and f"least_squares.{name}." not in sections
    }


def leaves(tree: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested settings by their dotted keys."""
    flat: dict[str, Any] = {}
    for key, value in tree.items():
        is_section = isinstance(value, dict)
        flat |= leaves(value, f"{prefix}{key}.") if is_section else {f"{prefix}{key}": value}
    return flat
