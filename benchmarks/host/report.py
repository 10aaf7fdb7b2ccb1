"""The table of the host's benchmark."""

from typing import Any

from reproduce.record import markdown_table, origin

FAMILIES = ("burgers", "maxwell", "laplace")


def table(record: dict[str, Any]) -> str:
    digits = {"cpu_step_ms": 0, "host_ms": 1, "ratio": 0}
    rows = [[f, *(f"{record[f][key]:.{n}f}" for key, n in digits.items())] for f in FAMILIES]
    header = ["Network", "Step on the CPU, ms", "Host's part on a card, ms", "Ratio"]
    return f"{origin(record)}\n\n{markdown_table(header, rows)}"
