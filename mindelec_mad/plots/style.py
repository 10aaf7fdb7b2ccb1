"""One look for every picture, and one name and colour for every method."""

from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from ..errors import InputError
from ..runtime.atomic import replacing

# Okabe and Ito's colours, which colour-blind readers can tell apart.
METHODS = {
    "from-scratch": ("From-Scratch", "#666666"),
    "transfer-learning": ("Transfer-Learning", "#E69F00"),
    "maml": ("MAML", "#009E73"),
    "reptile": ("Reptile", "#CC79A7"),
    "pi-deeponet": ("PI-DeepONet", "#56B4E9"),
    "mad-l": ("MAD-L", "#0072B2"),
    "mad-lm": ("MAD-LM", "#D55E00"),
}


def label_of(variant: str) -> str:
    return METHODS[variant][0] if variant in METHODS else variant


def new_figure(
    rows: int, columns: int, *, width: float = 4.4, height: float = 3.4
) -> tuple[Figure, Any]:
    """A figure and its axes [rows, columns], each of the given size in inches."""
    figure = Figure(figsize=(width * columns, height * rows), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False)


def set_heading(figure: Figure, text: str) -> None:
    """A title that may hold a user's text, whose dollar signs are not mathematics."""
    figure.suptitle(text, parse_math=False)


def save_figure(figure: Figure, path: Path) -> None:
    if path.suffix[1:].lower() not in figure.canvas.get_supported_filetypes():
        raise InputError(f"{path} does not end as a picture's name does. Add .png, .pdf or .svg.")
    with replacing(path) as partial:
        figure.savefig(partial, dpi=110)
