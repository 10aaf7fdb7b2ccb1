"""The user's own method and network: their classes, and what the classes declare."""

import ast
import hashlib
import inspect
import re
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, ClassVar

from ..cells.layout import Block, Layout
from ..config import Config, Traits
from ..errors import InputError
from ..runtime import import_mindspore
from .user_files import find_class, is_users_file


class MethodSpec:
    """What a method declares before it starts, since the weights' layout depends on it."""

    variants: ClassVar[tuple[str, ...]]
    """The names under which it is scored: `adapt` runs once for each, on every unseen task."""

    traits: ClassVar[Traits] = Traits()

    @classmethod
    def blocks(cls, shapes: Mapping[str, tuple[int, ...]]) -> Sequence[Block]:
        """Trainable arrays of its own, given the shape of each of the network's by name."""
        return ()

    @staticmethod
    def network_weights(blocks: Mapping[str, Any]) -> dict[str, Any]:
        """From every block by name, as tensors, to those that the network is to see changed.

        It is compiled in graph mode.
        """
        return {}


@dataclass(frozen=True)
class OwnCode:
    """Each class is None where the config names one of ours."""

    method: type[MethodSpec] | None = None
    network: type | None = None

    @classmethod
    def given(cls, method: Any, network: Any) -> tuple["OwnCode", dict[str, str]]:
        """From arguments that are each a class, a name or None: the classes, and the settings."""
        classes: dict[str, Any] = {}
        settings = {}
        for role, key, given in (
            ("method", "method", method),
            ("network", "network.kind", network),
        ):
            if isinstance(given, str):
                settings[key] = given
            elif given is not None:
                base, base_name = _base(role)
                if not (isinstance(given, type) and issubclass(given, base)):
                    raise InputError(
                        f"'{role}' takes a subclass of {base_name} or \"path/to/file.py:Class\", "
                        f"not {given!r}."
                    )
                classes[role], settings[key] = given, f"{given.__module__}:{given.__name__}"
        return cls(**classes), settings

    def completed(self, config: Config) -> "OwnCode":
        """With the classes that `config` names and that are not here yet. That runs their files."""
        method, network = self.method, self.network
        if config.has_own_method and not method:
            method = find_class(config.method, "method", *_base("method"))
        if config.network.is_own and not network:
            network = find_class(config.network.kind, "network", *_base("network"))
        return OwnCode(method, network)

    def configured(self, config: Config) -> Config:
        """`config`, with the traits of the method's class."""
        if (method := self.method) is None:
            return config
        name, variants = method.__name__, getattr(method, "variants", None)
        if not _are_names(variants):
            raise InputError(
                f'{name} must name its results, as in variants = ("my-method",). A name has '
                'letters, digits, "-" and "_", comes once, and is not "pretrain".'
            )
        if not isinstance(inspect.getattr_static(method, "network_weights"), staticmethod):
            raise InputError(f"Make {name}.network_weights a @staticmethod.")
        if not inspect.ismethod(method.blocks):
            raise InputError(f"Make {name}.blocks a @classmethod.")
        adds_blocks = any(
            inspect.getattr_static(method, member) is not vars(MethodSpec)[member]
            for member in ("blocks", "network_weights")
        )
        traits = replace(method.traits, variants=tuple(method.variants), adds_blocks=adds_blocks)
        if traits.cell == "deeponet" and self.network:
            raise InputError(f"{name} builds on pi-deeponet, which takes no network of your own.")
        return config.with_traits(traits)

    def method_blocks(self, layout: Layout) -> tuple[Block, ...]:
        """Those that the method adds to a network of that layout."""
        if self.method is None:
            return ()
        blocks = tuple(self.method.blocks({b.name: b.shape for b in layout.network_blocks}))
        if not all(isinstance(block, Block) and block.size > 0 for block in blocks):
            raise InputError(f"{self.method.__name__}.blocks must give mad.Block's, none empty.")
        return blocks

    def digests(self) -> dict[str, str]:
        """By role, a digest that changes with the code, and not with its comments or layout."""
        return {role: _digest(kind) for role, kind in vars(self).items() if kind}


def require_plain_network(config: Config, purpose: str) -> None:
    """For the cells that hold the weights of our sine networks, and nothing else."""
    if what := config.beyond_least_squares:
        raise InputError(
            f"{purpose} holds the weights of our sine networks alone, and cannot serve {what}. "
            "Train it by mad.pretrain, and call its solution for the fields."
        )


def _base(role: str) -> tuple[type, str]:
    mindspore = import_mindspore()  # before the user's file does, with its messages off
    return (MethodSpec, "Method") if role == "method" else (mindspore.nn.Cell, "Cell")


def _are_names(variants: Any) -> bool:
    return (
        isinstance(variants, tuple | list)
        and all(isinstance(name, str) and re.fullmatch(r"[\w-]+", name) for name in variants)
        and 0 < len(variants) == len(set(variants) - {"pretrain"})
    )


def _digest(kind: type) -> str:
    """Of the whole file where it was named, and otherwise of the class alone."""
    try:
        file = inspect.getfile(kind)
        is_named = is_users_file(file)
        source = Path(file).read_bytes() if is_named else textwrap.dedent(inspect.getsource(kind))
        return hashlib.sha256(ast.unparse(ast.parse(source)).encode()).hexdigest()
    except (OSError, TypeError, SyntaxError):  # typed at a prompt, which keeps no source
        return ""
