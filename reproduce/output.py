"""What a paper's script leaves beside its numbers: a picture or a table, and its command."""

import io
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from string import ascii_lowercase
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from mindelec_mad.runtime.atomic import write_bytes
from mindelec_mad.storage.text_tables import latex_table, markdown_table
from mindelec_mad.training.metrics import SMOKE_NOTE

from .protocol import SEEDS

FURTHER = "_more"
_PNG_DPI, _PDF_DPI = 130, 100  # the second is of fields alone, and doubles at a column's width
_LETTERS_PER_INCH = 15  # of a caption


@dataclass(frozen=True)
class Picture:
    """The paper's panels. Ours are `further`, and go into a file of their own."""

    figure: Figure
    caption: str = ""  # a sketch has none, and no profile
    further: "Picture | None" = None


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str

    def named(self, profile: str) -> "Table":
        return replace(self, caption=with_profile(self.caption, profile))

    def markdown(self) -> str:
        return f"{self.caption}\n\n{markdown_table(self.header, self.rows)}"


Shown = Picture | Table | str  # the last is Markdown


def usual_seeds(profile: str) -> int:
    return 1 if profile == "smoke" else SEEDS


def script_command(name: str, profile: str, seed: int, seeds: int) -> str:
    command = f"bash reproduce/{name}.sh --profile {profile} --seed {seed}"
    return command + f" --seeds {seeds}" * (seeds != usual_seeds(profile))


def with_profile(caption: str, profile: str) -> str:
    said = SMOKE_NOTE if profile == "smoke" else f"Profile: {profile}."
    return f"{caption.strip()} {said}".strip()


def save(shown: Shown, stem: Path, profile: str) -> None:
    """A picture as PNG and PDF, and a table as Markdown and LaTeX. Each names its profile."""
    files: dict[str, bytes]
    if isinstance(shown, Picture):
        files = _rendered(shown.figure, shown.caption and with_profile(shown.caption, profile))
        if shown.further:
            save(shown.further, stem.with_name(stem.name + FURTHER), profile)
    elif isinstance(shown, Table):
        table = shown.named(profile)
        latex = latex_table(table.header, table.rows, [], caption=table.caption)
        files = {"md": table.markdown().encode(), "tex": latex.encode()}
    else:
        files = {"md": f"{shown}\n{with_profile('', profile)}\n".encode()}
    for suffix, content in files.items():
        write_bytes(stem.with_name(f"{stem.name}.{suffix}"), content)


def lettered(panels: Iterable[Any]) -> None:
    """Puts (a), (b) and so on before the titles."""
    for letter, axes in zip(ascii_lowercase, panels, strict=False):
        axes.set_title(f"({letter}) {axes.get_title()}", fontsize="medium")


def legend_above(figure: Figure, panels: Iterable[Any], title: str | None = None) -> None:
    """One legend for the lines of all the panels, in as few rows as the width allows."""
    lines: dict[str, Any] = {}
    for axes in panels:
        handles, labels = axes.get_legend_handles_labels()
        lines |= dict(zip(labels, handles, strict=True))
    for rows in range(1, len(lines) + 1):
        columns = -(-len(lines) // rows)
        legend = figure.legend(
            lines.values(),
            lines,
            loc="outside upper center",
            ncols=columns,
            title=title,
            frameon=False,
            columnspacing=1.2,
        )
        if columns == 1 or legend.get_window_extent().width <= figure.bbox.width:
            return
        legend.remove()


def _rendered(figure: Figure, caption: str) -> dict[str, bytes]:
    """The same figure gives the same bytes."""
    lines = textwrap.fill(caption, int(_LETTERS_PER_INCH * figure.get_figwidth()))
    figure.draw_without_rendering()
    figure.set_layout_engine("none")  # or each format would move the panels a little
    drawn = figure.get_tightbbox()
    x, y = np.array([drawn.x0, drawn.y0 - 0.1]) / figure.get_size_inches()
    figure.text(x, y, lines, va="top", fontsize=8.5)
    page = figure.get_tightbbox().padded(0.1)
    full, png, pdf = io.BytesIO(), io.BytesIO(), io.BytesIO()
    figure.savefig(full, format="png", dpi=_PNG_DPI, bbox_inches=page)
    with_palette(Image.open(full).convert("RGB")).save(png, "png", optimize=True)
    with matplotlib.rc_context({"pdf.fonttype": 42}):  # journals refuse fonts of Type 3
        unstamped = dict.fromkeys(("CreationDate", "Creator", "Producer"))
        figure.savefig(pdf, format="pdf", dpi=_PDF_DPI, bbox_inches=page, metadata=unstamped)
    return {"png": png.getvalue(), "pdf": pdf.getvalue()}


def with_palette(image: Image.Image) -> Image.Image:
    """A third as large. Each colour is the mean of its pixels, so that flat areas keep theirs."""
    indexed = image.quantize(method=Image.Quantize.MAXCOVERAGE)
    entries, pixels = np.ravel(np.asarray(indexed)), np.asarray(image).reshape(-1, 3)
    sums = np.column_stack([np.bincount(entries, channel) for channel in pixels.T])
    means = sums / np.maximum(np.bincount(entries), 1)[:, None]
    indexed.putpalette(np.rint(means).astype(np.uint8).tobytes())
    return indexed
