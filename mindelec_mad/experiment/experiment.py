"""A config joined to its family and checked against it, all before MindSpore is imported."""

import copy
import logging
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..cells.layout import Block, Layout
from ..cells.sines import sine_blocks
from ..config import MOST_WEIGHTS, Config, Loss, Split
from ..errors import InputError
from ..family.base import Family, Task, named, task_reader
from ..inputs.real import require_real
from ..inputs.validation import suggest, validate
from ..losses.fields import further_features
from ..losses.scales import Scales
from ..losses.signature import signature
from ..losses.term import Term
from ..losses.tracing import check_parts_of, tabulated
from .choice import for_adaptation, for_pretraining
from .families import find_family
from .own_code import OwnCode
from .quantities import check_drawn_quantities
from .references import reference_holds

_LOG = logging.getLogger(__name__)


class Experiment:
    def __init__(
        self,
        config: Config,
        family: type[Family] | None = None,
        own: OwnCode | None = None,
        only_task: Task = None,
    ) -> None:
        """`only_task` serves a family that cannot draw any."""
        self.own = (own or OwnCode()).completed(config)
        self.config = config = self.own.configured(config)
        self._said: set[str] = set()
        self.family_class = family or find_family(config.family)
        self.family = validate(self.family_class, config.problem, f"{config.name}: under 'problem'")
        self.family._is_polar = config.rough_inputs == "polar"
        self.family._only_task = only_task
        self._unseen = validate(
            self.family_class,
            {**config.problem, **config.test_problem},
            f"{config.name}: under 'test_problem'",
        )
        (self._example,) = self.tasks("pretrain", 1)
        check_parts_of(self.family, self._example)
        self.terms = [Term(self.family, c, self._example) for c in self.family.constraints()]
        self.names, self._term_count = [term.name for term in self.terms], len(self.terms)
        if not self.names or len(set(self.names)) < len(self.names):
            raise InputError(f"{config.family}: give constraints, each with a name of its own.")
        self._check_names()
        check_drawn_quantities(self.family, self._example)
        self.scales: Scales | None = None
        self.weights = [config.loss.weights.get(t.name, t.constraint.weight) for t in self.terms]
        if not any(self.weights):
            raise InputError(f"{config.name}: every constraint has the weight zero. Raise one.")
        if self.size > MOST_WEIGHTS:
            raise InputError(
                f"{config.name}: the model would have {self.size:,} weights and latent numbers, "
                f"and the limit is {MOST_WEIGHTS:,}. Lower network.width, network.latent, "
                "tasks.pretrain or deeponet.branch_layers."
            )
        for_pretraining(self.config, self.size)  # these refuse an optimiser that cannot serve
        for variant in config.variants:
            for_adaptation(config, variant)

    @cached_property
    def loss(self) -> Loss:
        """Only a latent vector that is learnt by gradient descent is regularised."""
        is_regularised = self.config.traits.learns_latents and not self.pretrains_by_least_squares
        loss = self.config.loss
        return loss if is_regularised else loss.model_copy(update={"latent": 0.0})

    @cached_property
    def pretrains_by_least_squares(self) -> bool:
        return for_pretraining(self.config, self.size).optimizer == "lm"

    @cached_property
    def size(self) -> int:
        """How many numbers pre-training learns, without the weights that its scales may add."""
        return self.layout(self.config.tasks.pretrain).size

    @property
    def is_weighted(self) -> bool:
        """Whether the user has given the terms a balance of their own."""
        return len(set(self.weights) - {0}) > 1

    @property
    def needs_scales(self) -> bool:
        """Whoever has both weighted the terms and set up gradient descent has tuned its rate to
        their own scales.
        """
        asked, steps = self.config.optimizers.pretrain, self.config.least_squares.pretrain
        is_by_hand = self.is_weighted and (not steps if asked == "auto" else asked != "lm")
        return self.config.autoscale and not is_by_hand

    def use_scales(self, scales: Scales | None) -> None:
        """Adopt a model's scales, which its weights depend on."""
        if scales != self.scales:
            self.scales, self.terms = scales, [copy.copy(term) for term in self.terms]
            for term in self.terms:
                term.use_scales(scales)

    def rescaled(self, scales: Scales | None) -> "Experiment":
        """A copy with other scales."""
        other = copy.copy(self)
        other.use_scales(scales)
        return other

    def with_terms(self, terms: Sequence[Term], weights: Sequence[float]) -> "Experiment":
        """A copy with other constraints, whose vectors are laid out as this one's."""
        other = copy.copy(self)
        other.terms, other.weights = list(terms), list(weights)
        other.names = [term.name for term in terms]
        return other

    def tasks(self, split: Split, count: int) -> list[Task]:
        """The first `count` of a split. Unseen tasks are none of S1, if the family has others."""
        tasks = self._drawn(split, count)
        if split == "pretrain" or not any(map(self._is_seen, tasks)):
            return tasks
        try:
            more = self._drawn(split, count + self.config.tasks.pretrain)
        except InputError as error:
            raise InputError(
                "A task to be scored is also one of pre-training. The unseen tasks then come after "
                f"the {self.config.tasks.pretrain} of pre-training, so {error} Lower "
                "tasks.pretrain or tasks.test, or name other tasks under test_problem."
            ) from None
        if len(unseen := [task for task in more if not self._is_seen(task)]) >= count:
            return unseen[:count]
        self._warn(
            "The family has too few different tasks, so some unseen ones were pre-trained on."
        )
        return tasks

    @cached_property
    def is_repeatable(self) -> bool:
        """Whether a seed decides the tasks."""
        (again,) = self._drawn("pretrain", 1)
        return np.array_equal(self.describe(again), self.describe(self._example))

    @cached_property
    def equations(self) -> dict[str, list[float]]:
        """The signature of the constraints on the first task; empty if that task is by chance."""
        return signature(self.family, self._example) if self.is_repeatable else {}

    @cached_property
    def has_own_reference(self) -> bool:
        return reference_holds(self.family, self._example)

    def reference(self, task: Task) -> np.ndarray | None:
        """The family's, unless it was inherited from other equations."""
        reference = self.family.reference(task) if self.has_own_reference else None
        if reference is None:
            return None
        wanted = [*self.family.grid(task).shape[:-1], len(self.family.outputs)]
        if (shape := list(np.shape(reference))) != wanted:
            raise InputError(
                f"The reference of {self.family_class.__name__} has the shape {shape}. Give it as "
                f"{wanted}: the axes of its grid, and then the outputs."
            )
        return reference

    def check_reference(self, task: Task) -> None:
        """Refuse a task that could be solved and then not scored."""
        try:
            if self.has_own_reference:
                self.family.check_reference(task)
        except ValueError as error:
            raise InputError(
                f"{self.config.name}: an unseen task has no reference solution, since {error}. "
                "Change the problem, or set tasks.test=0."
            ) from None

    def check(self, task: Task) -> None:
        """Refuse a task that a constraint cannot take, such as one whose table is too short."""
        check_parts_of(self.family, task)
        for term in self.terms:
            term.check(task)

    def describe(self, task: Task) -> np.ndarray:
        if type(self.family).describe is Family.describe:
            task = tabulated(self.family, task)
        return np.asarray(self.family.describe(task), np.float32)

    def totals(self, points: Mapping[str, int]) -> list[int]:
        """A step's number of points for each term."""
        return [points.get(term.name, term.constraint.points) for term in self.terms]

    def layout(self, tasks: int) -> Layout:
        layout, term = self.plain_layout(tasks).extended(self._method_blocks), self.terms[0]
        if self.scales and (block := self.scales.block):
            has_parts = bool(self.family.domain.parts)
            return layout.extended(
                sine_blocks(term.features, block.sines, term.channels, has_parts)
            )
        return layout

    def plain_layout(self, tasks: int) -> Layout:
        """Without the blocks that a method adds."""
        if self.own.network:
            latent, terms = self.config.network.latent, self._term_count
            return Layout.around(self._cell_blocks, latent=latent, terms=terms, tasks=tasks)
        is_operator = self.config.traits.cell == "deeponet"
        return Layout.of(
            self.config,
            features=self._features,
            outputs=self.terms[0].outputs,
            latent=len(self.describe(self._example)) if is_operator else self.config.network.latent,
            terms=self._term_count,
            tasks=tasks,
        )

    def new_cell(self) -> Any:
        """The user's own network, with the first weights of the seed."""
        from ..cells.own import build_cell  # imports MindSpore

        assert self.own.network
        sizes = self._features, self.terms[0].outputs, self.config.network.latent
        return build_cell(self.own.network, *sizes, self.config.seed)

    @property
    def _features(self) -> int:
        """How many the network reads. A linear block may read more."""
        if not (self.scales and self.scales.block):
            return self.terms[0].features
        plain = self.scales.model_copy(update={"block": None})
        anywhere = named(self.family.domain.coordinates, self.terms[0].domain.high)
        with np.errstate(all="ignore"):
            with_block, without = (
                len(further_features(self.family, self._example, anywhere, scales))
                for scales in (self.scales, plain)
            )
        return self.terms[0].features - with_block + without

    @cached_property
    def _cell_blocks(self) -> tuple[Block, ...]:
        from ..cells.own import cell_blocks

        return cell_blocks(self.new_cell())

    @property
    def _method_blocks(self) -> tuple[Block, ...]:
        return self.own.method_blocks(self.plain_layout(1))

    def _drawn(self, split: Split, count: int) -> list[Task]:
        family = self.family if split == "pretrain" else self._unseen
        seed = self.config.seed if self.config.tasks.seed is None else self.config.tasks.seed
        tasks = list(map(task_reader(family).completed, family.tasks(split, count, seed)))
        if not family.is_complex:
            require_real(tasks, f"A task that {type(family).__name__} draws")
        return tasks

    @cached_property
    def _seen(self) -> set[bytes]:
        tasks = self._drawn("pretrain", self.config.tasks.pretrain)
        return {self.describe(task).tobytes() for task in tasks} - {b""}

    def _is_seen(self, task: Task) -> bool:
        return self.describe(task).tobytes() in self._seen

    def _warn(self, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            _LOG.warning(message)

    def _check_names(self) -> None:
        config = self.config
        sections: dict[str, Mapping[str, float]] = {
            "loss.weights": config.loss.weights,
            "pretrain.points": config.pretrain.points,
            "finetune.points": config.finetune.points,
        }
        if config.fast:
            sections["fast.latent.points"] = config.fast.latent.points
            sections["fast.weights.points"] = config.fast.weights.points
        for section, values in sections.items():
            if name := min(values.keys() - set(self.names), default=None):
                raise InputError(
                    f"{config.name}: '{section}.{name}' names no loss term of this family."
                    + suggest(name, self.names)
                )
