"""What a paper's script leaves beside its numbers: the picture, and the command that repeats it."""

from pathlib import Path

from matplotlib.figure import Figure

from mindelec_mad.plots.style import save_figure

from .protocol import SEEDS


def usual_seeds(profile: str) -> int:
    return 1 if profile == "smoke" else SEEDS


def script_command(name: str, profile: str, seed: int, seeds: int) -> str:
    command = f"bash reproduce/{name}.sh --profile {profile} --seed {seed}"
    return command + f" --seeds {seeds}" * (seeds != usual_seeds(profile))


def save_picture(picture: Figure, path: Path, note: str) -> None:
    if note:
        picture.supylabel(note, color="red", fontsize="small")
    save_figure(picture, path)
