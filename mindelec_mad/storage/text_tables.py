"""Tables in Markdown and in LaTeX, in which a user's names stay text."""

import re
from collections.abc import Sequence
from typing import Any

_MARKDOWN = {
    **{mark: f"\\{mark}" for mark in "\\`*_[]|"},
    **{mark: f"&#{ord(mark)};" for mark in "<>&$~"},  # not every dialect takes a backslash here
}
_LATEX = {
    **{mark: f"\\{mark}" for mark in "#$%&_{}"},
    **{mark: f"{{{mark}}}" for mark in "[]*"},  # which `\\` would read at the start of a row
    **{mark: f"${mark}$" for mark in "<>|"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "±": r"$\pm$",
}


def markdown_table(header: Sequence[str], rows: Sequence[Sequence[Any]]) -> str:
    """The cells are Markdown already."""
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)


def as_markdown(text: str) -> str:
    return one_line(text).translate(str.maketrans(_MARKDOWN))


def latex_table(
    header: Sequence[str], rows: Sequence[Sequence[str]], notes: Sequence[str], caption: str = ""
) -> str:
    """A `tabular` that needs no package, of cells that are plain text. The notes are comments.

    With a caption, it stands in a `table`.
    """
    head, *body = (" & ".join(map(_as_latex, line)) + r" \\" for line in [header, *rows])
    opening = rf"\begin{{tabular}}{{l{'r' * (len(header) - 1)}}}"
    comments = [f"% {one_line(note)}" for note in notes]
    rule = r"\hline"
    lines = [opening, rule, head, rule, *body, rule, r"\end{tabular}"]
    if caption:
        titled = rf"\caption{{{_as_latex(caption)}}}"
        lines = [r"\begin{table}", titled, r"\centering\scriptsize", *lines, r"\end{table}"]
    return "\n".join([*comments, *lines, ""])


def one_line(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _as_latex(text: str) -> str:
    escaped = one_line(text).translate(str.maketrans(_LATEX))
    return re.sub(r"([-'`!?])(?=[-'`])", r"\1{}", escaped)  # or TeX joins the two into one sign
