"""Writes the worked study as a notebook. Run it as `python -m docs.notebook`."""

import json
import re
from pathlib import Path

PAGE = Path(__file__).resolve().with_name("study.md")
NOTEBOOK = PAGE.parents[1] / "examples" / "study.ipynb"


def notebook() -> str:
    """The page's code draws its pictures, so those are left out."""
    page = re.sub(r"(?m)^!\[.*\n", "", PAGE.read_text(encoding="utf-8"))
    cells = []
    for index, text in enumerate(re.split(r"(?m)^```(?:python)?\n", page)):
        if index % 2:
            cell = {"cell_type": "code", "execution_count": None, "outputs": []}
        else:
            cell, text = {"cell_type": "markdown"}, re.sub(r"\]\((?=\w+\.md)", "](../docs/", text)
        if lines := text.strip().splitlines(keepends=True):
            cells.append(cell | {"id": str(index), "metadata": {}, "source": lines})
    kernel = {"display_name": "Python 3", "language": "python", "name": "python3"}
    whole = {"cells": cells, "metadata": {"kernelspec": kernel}, "nbformat": 4, "nbformat_minor": 5}
    return json.dumps(whole, indent=1, ensure_ascii=False) + "\n"


if __name__ == "__main__":
    NOTEBOOK.write_text(notebook(), encoding="utf-8")
