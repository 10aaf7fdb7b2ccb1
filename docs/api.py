"""Writes api.md from the package's signatures and docstrings: `python -m docs.api`.

Griffe reads the source, so nothing is imported.
"""

from collections.abc import Iterator
from pathlib import Path

import griffe

PAGE = Path(__file__).resolve().with_suffix(".md")
ROOT = PAGE.parents[1]

_OPENING = """\
# Python reference

<!-- Written by `python -m docs.api`. Edit the docstrings, and not this page. -->

`mad` is the package: `import mindelec_mad as mad`. The first use of `mad.nn`, `mad.Method` or \
`mad.Mad` imports MindSpore. A solution's `report` is a `Report`.

This page is the public interface. What it lists keeps working in later releases, as do the \
commands' flags and the config keys. Other names may change, unless an \
[earlier release](architecture.md#what-stays-as-released) had them.
"""

# By title: the guide to read first, and the names in their order.
SECTIONS = {
    "Solving": ("solving.md", "solve_task pretrain load load_mindelec Model set_encoding"),
    "Results": ("solving.md#from-python", "Solution solving.report.Report Fit Sweep Surrogate"),
    "Writing a family": (
        "families.md",
        "Family Constraint Box Shape Solid Parts Region Table PointSource "
        "check_family plot_regions",
    ),
    "Quantities": (
        "quantities.md",
        "Integral Mean Maximum Minimum Probe solving.report.Measurement",
    ),
    "Writing a method": ("building.md", "Method Mad Block"),
    "Cells": (
        "mindspore.md",
        "nn.SineMLP nn.MultiScaleSiren nn.Derivatives nn.AutoDecoder nn.UncertaintyWeighting "
        "nn.mur_residual nn.smoothed_delta",
    ),
    "Errors": ("troubleshooting.md", "InputError DivergenceError"),
}
# The public members of classes that the package's own code uses too. Any other class shows those
# that have a docstring.
_MEMBERS = {
    "Model": "solve fit sweep surrogate save pose pretrained latents to_cell from_cell",
    "Solution": "__call__ derivative error derivative_error has_error_estimate grid fields "
    "errors quantities measure latent check plot save load export to_cell to_xarray",
    "Family": "constraints quantities draw tasks exact reference check_reference describe "
    "features output grid contains outline pose entry_names unfamiliar",
    "Box": "interior initial walls face region grid",
    "Shape": "interior initial walls edge face region geometry",
    "Solid": "interior initial walls surface face region geometry",
    "Parts": "interior initial walls interface face edge surface region",
    "Region": "__call__ dimension bounds spans measure quadrature normals",
    "Table": "read derivative at",
    "PointSource": "__call__ region",
    "Method": "variants blocks network_weights pretrain start adapt fit pretraining_stage "
    "tuning_stage initial with_latents",
    "Mad": "pretrain start mad_l mad_lm solve_latent solve_weights",
    "nn.AutoDecoder": "dataset",
    "nn.SineMLP": "",
    "nn.MultiScaleSiren": "",
    "nn.Derivatives": "",
    "nn.UncertaintyWeighting": "",
}
# The package calls these constructors, so they are not shown.
_MADE_FOR_YOU = (
    "Model Solution Report Fit Sweep Surrogate Family Region Method Mad InputError DivergenceError"
)
_STARS = {griffe.ParameterKind.var_positional: "*", griffe.ParameterKind.var_keyword: "**"}


def reference() -> str:
    package = griffe.load("mindelec_mad", search_paths=[ROOT], allow_inspection=False)
    parts = [_OPENING]
    for title, (guide, names) in SECTIONS.items():
        parts += [f"## {title}\n", f"See also [the guide]({guide}).\n"]
        for name in names.split():
            parts += _entry(name, package[name])
    return "\n".join(parts)


def _entry(name: str, found: griffe.Object) -> Iterator[str]:
    yield f"### `mad.{name}`\n"
    source = f"[Source](../{found.filepath.relative_to(ROOT).as_posix()})"
    yield (
        f"{source}\n"
        if found.name in _MADE_FOR_YOU.split()
        else f"`{_signature(found)}` · {source}\n"
    )
    if found.docstring:
        yield f"{found.docstring.value}\n"
    yield from (f"{_member(member)}\n" for member in _members(name, found))


def _members(name: str, found: griffe.Object) -> list[griffe.Object]:
    if not found.is_class:
        return []
    members = found.all_members
    if name in _MEMBERS:
        return [members[each] for each in _MEMBERS[name].split()]
    return [member for member in members.values() if member.docstring and not member.is_private]


def _member(member: griffe.Object) -> str:
    """One item of a list."""
    decorators = [str(each.value) for each in member.decorators] if member.is_function else []
    if member.is_attribute or "region_property" in decorators:
        head = member.name + f": {member.annotation}" * (member.annotation is not None)
    else:
        head = f"{member.parent.name}." * ("classmethod" in decorators) + _signature(member)
    if not member.docstring:
        return f"- `{head}`"
    first, *others = member.docstring.value.split("\n\n")
    paragraphs = [f"- `{head}`<br>\n{first}", *others]
    return "\n\n".join(paragraphs).replace("\n", "\n    ").replace("\n    \n", "\n\n")


def _signature(found: griffe.Object) -> str:
    words: list[str] = []
    for parameter in found.parameters:
        if parameter.name in ("self", "cls"):
            continue
        if parameter.kind is griffe.ParameterKind.keyword_only and not any(
            word.startswith("*") for word in words
        ):
            words.append("*")
        stars = _STARS.get(parameter.kind, "")
        has_type = str(parameter.annotation) not in ("None", "Any")
        word = stars + parameter.name + f": {parameter.annotation}" * has_type
        has_default = parameter.default is not None and not stars
        words.append(word + f"{' = ' if has_type else '='}{parameter.default}" * has_default)
    returns = found.returns if found.is_function else None
    return f"{found.name}({', '.join(words)})" + f" -> {returns}" * (returns is not None)


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
