"""The JSON config of MindElec's Maxwell example, as our settings. See docs/mindelec.md."""

import itertools
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field, model_validator

from ..config import NonNegative, Positive, Record
from .validation import suggest

_POINTS_AN_EPOCH = 262_144  # of each loss term; it stands in their source, not in the config
_TERMS = ("pde", "pde_source", "initial", "initial_source", "boundary")
_FREQUENCY = 1e9  # Hz, which their equations take whatever SrcFrq is
_UNSEEN = [2.0, 2.0]  # the medium that maxwell_mindelec.yaml tunes to

_FRESH = "train starts from fresh weights. load_mindelec opens a checkpoint, and solve tunes it"
_NO_EFFECT = {
    key: reason
    for reason, keys in {
        "it is only a label": "Description Case",
        "train always writes its model and pictures to --out": (
            "save_ckpt save_ckpt_path vision_path summary_path"
        ),
        _FRESH: "load_ckpt load_ckpt_path finetune_model",
        "train scores the unseen medium against a reference that it computes": (
            "train_with_eval test_data_path test_batch_size predict_interval"
        ),
        "the media are counted from EPS_candidates and MU_candidates": "num_scenarios",
        "z starts with the deviation 1/√latent_vector_size, as in MindElec": "latent_init_std",
    }.items()
    for key in keys.split()
}

Candidates = Annotated[
    tuple[Annotated[float, Field(gt=0, le=100)], ...], Field(min_length=1, max_length=100)
]


class _Problem(Record):
    """The keys that hold in every profile."""

    coord_min: tuple[float, float]
    coord_max: tuple[Positive, Positive]
    src_pos: tuple[Positive, Positive]
    src_radius: Positive
    SrcFrq: Positive = _FREQUENCY
    range_t: Positive
    EPS_candidates: Candidates
    MU_candidates: Candidates
    input_size: Literal[3] = 3
    output_size: Literal[3] = 3


class MindElecConfig(_Problem):
    model_config = ConfigDict(extra="allow")

    input_center: tuple[float, float, float]
    input_scale: tuple[Positive, Positive, Positive]
    output_scale: tuple[Positive, Positive, Positive]
    residual: bool
    num_scales: int = Field(ge=1, le=32)
    layers: int = Field(ge=3, le=64)
    neurons: int = Field(ge=1, le=2048)
    amp_factor: float = Field(gt=0, le=1e6)
    scale_factor: float = Field(gt=0, le=1e6)
    latent_vector_size: int = Field(ge=1, le=2048)
    latent_reg: NonNegative
    enable_mtl: bool = True
    lr: Positive
    lr_gamma: Positive
    milestones: tuple[Annotated[int, Field(ge=0)], ...]
    train_epoch: int = Field(ge=1)
    train_batch_size: int = Field(ge=1)

    @model_validator(mode="after")
    def _can_be_posed(self) -> "MindElecConfig":
        if any(self.coord_min):
            raise ValueError(
                "'coord_min' must be [0, 0], where our box begins. Subtract it from coord_max, "
                "src_pos and input_center"
            )
        if self.train_batch_size * len(self.media) > _POINTS_AN_EPOCH:
            raise ValueError(
                f"'train_batch_size' times the {len(self.media)} media is more than the "
                f"{_POINTS_AN_EPOCH:,} points of an epoch. Lower it"
            )
        return self

    @property
    def media(self) -> list[list[float]]:
        """Each (ε_r, μ_r), in the order of their latent vectors."""
        return list(map(list, itertools.product(self.EPS_candidates, self.MU_candidates)))

    def settings(self) -> dict[str, Any]:
        """As a config file of ours would hold them."""
        count, unseen = len(self.media), int(_UNSEEN not in self.media)
        return {
            "extends": "maxwell_mindelec.yaml",
            "profile": "paper",
            "problem": {
                "box": list(self.coord_max),
                "source": list(self.src_pos),
                "source_width": self.src_radius / 4,
                "frequency": self.SrcFrq,
                "end_time": self.range_t,
                "media": self.media,
            },
            "tasks": {"pretrain": count, "test": unseen},
            "profiles": {
                "paper": self._training(),
                "smoke": {"tasks": {"pretrain": min(count, 3), "test": unseen}},
            },
        }

    def remarks(self, profile: str) -> tuple[str, ...]:
        """A sentence for each key that has no effect in that profile, or another than it had."""
        known = [*type(self).model_fields, *_NO_EFFECT]
        reasons = {}
        for key in self.model_extra or {}:
            hint = suggest(key, known)
            reason = _NO_EFFECT.get(key, "it is no key of MindElec's config")
            is_misspelt = key not in _NO_EFFECT and hint.endswith("?")
            reasons[key] = f"{reason}.{hint * is_misspelt}"
        if profile != "paper":
            own = sorted(self.model_fields_set & set(known) - {*_Problem.model_fields, *reasons})
            reasons |= dict.fromkeys(own, f"the profile {profile} has its own network and loss.")
        elif not self.residual:
            reasons["residual"] = "our subnets always have skip connections."
        remarks = [f"'{key}' has no effect, because {reason}" for key, reason in reasons.items()]
        return (*remarks, self.caution) if self.caution else tuple(remarks)

    @property
    def caution(self) -> str:
        """A sentence, if MindElec may have solved another problem than the file describes."""
        if self.SrcFrq == _FREQUENCY:
            return ""
        return (
            f"'SrcFrq' sets the frequency to {self.SrcFrq:g} Hz here. MindElec's equations never "
            f"read that key, and keep {_FREQUENCY:g} Hz."
        )

    def _training(self) -> dict[str, Any]:
        points = self.train_batch_size * len(self.media)
        factors = [self.amp_factor * self.scale_factor**k for k in range(self.num_scales)]
        return {
            "problem": {
                "input_centre": list(self.input_center),
                "input_scale": list(self.input_scale),
                "output_scale": list(self.output_scale),
            },
            "network": {
                "layers": self.layers,
                "width": self.neurons,
                "latent": self.latent_vector_size,
                "latent_deviation": self.latent_vector_size**-0.5,
                "input_factors": factors,
            },
            "loss": {"latent": self.latent_reg, "uncertainty": self.enable_mtl},
            "pretrain": {
                "steps": self.train_epoch * (_POINTS_AN_EPOCH // points),
                "rate": self.lr,
                "milestones": [epoch / self.train_epoch for epoch in sorted(set(self.milestones))],
                "decay": self.lr_gamma,
                "points": dict.fromkeys(_TERMS, points),
            },
        }


def is_mindelec(content: Mapping[str, Any]) -> bool:
    """Whether a file's keys are theirs. Ours have a `family`, or extend a file that does."""
    has_ours = "family" in content or "extends" in content
    return not has_ours and bool(content.keys() & _Problem.model_fields.keys())
