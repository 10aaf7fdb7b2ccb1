"""The table of the card's benchmark."""

from typing import Any

from reproduce.record import markdown_table, origin

from ..host.report import FAMILIES

_HEADER = (
    "Network",
    "The operator's passes, ms",
    "JAX, ms",
    "PyTorch, ms",
    "Time ratio (best peer / our passes)",
    "The passes in MindSpore's graph, ms",
    "Whole step, ms",
    "Pre-training, min",
)


def table(record: dict[str, Any]) -> str:
    rows = [[family, *map(_cell, _numbers(record[family]))] for family in FAMILIES]
    card = f"The card is an {record['card']}, with CUDA {record['toolkit_cuda']}."
    return f"{markdown_table(_HEADER, rows)}\n{origin(record)} {card}\n"


def _numbers(own: dict[str, Any]) -> list[float | str | None]:
    peers = own["peers_ms"]["jax"], own["peers_ms"]["pytorch"], own["best_peer_over_passes"]
    whole = own["graph_ms"], own["whole_step_ms"], own["pretraining_minutes_forecast"]
    return [own["passes_ms"], *peers, *whole]


def _cell(number: float | str | None) -> str:
    return f"{number:.1f}" if isinstance(number, float) else "not measured"
