"""metrics.json, and the same numbers as a table beside the paper's."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..experiment.choice import NAMES
from ..experiment.experiment import Experiment
from ..experiment.scoring import summary
from ..inputs.published import published
from ..runtime.history import LOSSES, SECONDS
from ..storage.arrays import FORMAT_VERSION
from .evaluation import Outcome

SMOKE_NOTE = "This is the smoke profile: its numbers mean nothing."


@dataclass(frozen=True)
class Score:
    """One variant over the unseen tasks. Errors are NaN (null) for a family with no reference."""

    mean_l2: float
    ci95: float  # NaN for a single task
    per_task: list[float]
    per_field: dict[str, float]
    residuals: dict[str, float]  # root mean squares at the last step
    seconds_per_task: float
    fast: bool = False  # tuned our way, and not by Adam as in the paper

    @classmethod
    def of(cls, experiment: Experiment, outcomes: Sequence[Outcome], fast: bool = False) -> "Score":
        errors = np.array([outcome.errors for outcome in outcomes])
        last = np.mean([outcome.history[-1] for outcome in outcomes], axis=0)
        return cls(
            **summary(errors),
            per_field=dict(
                zip(experiment.family.outputs, errors.mean(axis=0).tolist(), strict=True)
            ),
            residuals=dict(zip(experiment.names, np.sqrt(last[LOSSES]).tolist(), strict=True)),
            seconds_per_task=float(last[SECONDS]),
            fast=fast,
        )


@dataclass(frozen=True, kw_only=True)
class Metrics:
    format_version: int = FORMAT_VERSION
    name: str
    profile: str
    seed: int
    device: str
    backend: str
    ranks: int
    hardware: str
    pretrain_seconds: float
    note: str
    methods: Mapping[str, Score]
    # By stage, which is "pretrain" or a variant: the `optimizer` and the `reason` for it.
    optimizers: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    method: str = ""  # as the config names them
    network: str = ""

    def table(self) -> str:
        paper = published()["errors"].get(self.name, {})
        lines = [
            f"{self.name}: profile {self.profile}, seed {self.seed}, {self.backend} on "
            f"{self.device}; pre-training took {self.pretrain_seconds:.0f} s",
            f"{'method':<18}{'mean L2 ± 95%':<22}{'published':<11}{'tasks':<7}s/task",
        ]
        for variant, score in self.methods.items():
            lines.append(
                f"{marked(variant, score.fast):<17} {error_text(score.mean_l2, score.ci95):<22}"
                f"{paper.get(variant, '-')!s:<11}{len(score.per_task):<7}"
                f"{score.seconds_per_task:.2f}"
            )
        if paper and any(score.fast for score in self.methods.values()):
            lines.append("The published errors are by Adam, which optimizers.adapt=adam runs.")
        for role, name in (("method", self.method), ("network", self.network)):
            lines += [f"The {role} is {name}."] if ":" in name else []
        for stage, own in self.optimizers.items():
            lines.append(f"{stage} by {NAMES[own['optimizer']]}, because {own['reason']}.")
        return "\n".join([*lines, self.note]).rstrip()


def marked(name: str, is_fast: bool) -> str:
    return name + " (fast)" * is_fast


def error_text(mean: float, ci95: float) -> str:
    if np.isnan(mean):
        return "no reference"
    return f"{mean:.3g}" + ("" if np.isnan(ci95) else f" ± {ci95:.2g}")
