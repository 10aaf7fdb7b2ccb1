"""One family's experiment at full size, and the pieces that it is run in."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import or_
from pathlib import Path
from typing import Any, Literal

from mindelec_mad.config import Config, Profile, Record
from mindelec_mad.inputs.configs import load_config

from ..fingerprint import Fingerprint
from ..freshness import short_runs
from ..protocol import family_of
from ..runs import Options, Run

NAME = "full_size"
TASKS = {"burgers": 5, "maxwell": 1, "laplace": 3}  # Maxwell's S2 begins with the medium (3, 5)
PRETRAINING, FROM_SCRATCH = "pretraining", "from-scratch"
PIECES = (PRETRAINING, "mad-l", "mad-lm", FROM_SCRATCH)
# These keys pose MindElec's problem, whose S1 holds (3, 5). Its other keys say how to solve it.
_POSING = ("media", "source", "source_sign")


@dataclass(frozen=True)
class Piece(Run):
    """One method's fine-tuning, or with no `only` MAD's pre-training, in a folder of its own."""

    place: Path = Path()

    @cached_property
    def folder(self) -> Path:
        return self.place

    @property
    def name(self) -> str:
        return self.only or PRETRAINING

    @property
    def settings(self) -> dict[str, Any]:
        return self.pretraining | (self.adaptation if self.only else {})

    def fingerprint(self) -> Fingerprint:
        (stages,) = short_runs([self])
        return Fingerprint.of(self.settings, stages.adaptation if self.only else stages.pretraining)


class Case(Record):
    config: str
    profile: Profile = "paper"
    seed: int = 0
    share: float = 1.0  # of the config's pre-training iterations
    tuning_share: float = 1.0
    split: Literal["test", "validation"] = "test"
    rate: float | None = None  # of every method's fine-tuning, in place of the config's

    @property
    def family(self) -> str:
        return family_of(self.config)

    @property
    def name(self) -> str:
        """Of its record."""
        shares = (self.share, self.tuning_share)
        lengths = "".join(f"_{share:g}" for share in shares) * (shares != (1, 1))
        return f"{NAME}_{self._problem}{lengths}{self._tuning}"

    @property
    def command(self) -> str:
        flags = [f"--profile {self.profile} --seed {self.seed}"]
        if self.family == "maxwell":
            flags.append(f"--settings {'paper' if self.config == self.family else 'mindelec'}")
        flags.append(f"--share {self.share:g} --tuning-share {self.tuning_share:g}")
        flags += [f"--rate {self.rate:g}"] if self.rate else []
        flags += ["--validation"] * (self.split == "validation")
        return " ".join([f"bash reproduce/{NAME}.sh", self.family, *flags])

    def has_model_of(self, other: "Case") -> bool:
        return (self._problem, self.share) == (other._problem, other.share)

    def pieces(self, device: str, state: Path = Path(), anew: bool = False) -> dict[str, Piece]:
        """Folders are named in words, so that a new config key does not hide hours of work."""
        home = state / self._problem
        model = home / (f"mad_{self.share:g}" + "_anew" * anew)
        tuning = f"_{self.tuning_share:g}{self._tuning}"
        mad, scratch = self._config("mad", self.share), self._config(FROM_SCRATCH, 1)
        pieces = [
            Piece(mad, device, None, model),
            *(
                Piece(mad, device, variant, model / f"{variant}{tuning}")
                for variant in mad.variants
            ),
            Piece(scratch, device, FROM_SCRATCH, home / f"{FROM_SCRATCH}{tuning}"),
        ]
        return {piece.name: piece for piece in pieces}

    @property
    def _problem(self) -> str:
        profile = f"_{self.profile}" * (self.profile != "paper")
        return self.config + profile + f"_seed{self.seed}" * bool(self.seed)

    @property
    def _tuning(self) -> str:
        rate = f"_rate{self.rate:g}" if self.rate else ""
        return rate + "_validation" * (self.split == "validation")

    def _config(self, method: str, share: float) -> Config:
        """Any config's settings, on the paper's problem with the paper's S1 and S2."""
        tree = Options(self.profile, "CPU", self.seed).run(self.config, method).config.model_dump()
        papers = load_config(self.family, self.profile)
        solving = {key: value for key, value in tree["problem"].items() if key not in _POSING}
        count = min(TASKS[self.family], papers.tasks.test)
        tree |= {
            "problem": papers.problem | solving,
            "test_problem": papers.test_problem,
            "tasks": papers.tasks.model_dump() | {"test": count, "split": self.split},
            "pretrain": _shortened(tree["pretrain"], share),
            "finetune": _shortened(tree["finetune"], self.tuning_share),
            "finetune_warm_ups": {
                variant: round(self.tuning_share * steps)
                for variant, steps in tree["finetune_warm_ups"].items()
            },
        }
        if self.rate:
            tree |= {"finetune": tree["finetune"] | {"rate": self.rate}, "finetune_rates": {}}
        return Config(**tree)


def _shortened(stage: Mapping[str, Any], share: float) -> dict[str, Any]:
    """Its milestones are shares of its steps, and so move with them."""
    warm_up = stage["warm_up"] and round(share * stage["warm_up"])
    return {**stage, "steps": max(1, round(share * stage["steps"])), "warm_up": warm_up}


def fingerprint_today(record: Mapping[str, Any]) -> Fingerprint:
    """What the record's pieces would store if they were begun again."""
    pieces = Case(**record["case"]).pieces(record["device"])
    return reduce(or_, (pieces[name].fingerprint().named(name) for name in record["pieces"]))
