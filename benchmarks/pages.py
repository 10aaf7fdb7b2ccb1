"""Rewrites the manual's measured pages and tables from the committed results.

It also redraws the benchmarks' pictures. Run it as `python -m benchmarks.pages`.
"""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from mindelec_mad.plots.style import save_figure
from reproduce.blocks import blocks as papers_blocks
from reproduce.full_size import records as full_size_records
from reproduce.full_size import report as full_size_report
from reproduce.record import RESULTS as PAPERS_RESULTS
from reproduce.record import ROOT, origin
from reproduce.results_page import adam_errors, read, read_all, results_page

from . import RESULTS, cells, fits, headline, maxwell, mindelec, recorded, solids
from .digits import report as digits_report
from .gallery.page import gallery_page
from .gpu import report as gpu_report
from .host import report as host_report
from .linear import report as linear_report
from .speed import report as speed_report
from .sweeps import rows, surrogates
from .trust import verdicts


def _if_recorded(name: str, key: str, table: Callable[[Any], str]) -> str:
    if not (record := recorded(name)):
        return "No record of this is committed.\n"
    has_picture = (RESULTS / f"{name}.png").exists()
    picture = f"\n![Error against time](../benchmarks/results/{name}.png)\n" * has_picture
    return f"{table(record[key])}\n{origin(record)}\n{picture}"


def _blocks() -> dict[str, str]:
    speed, main = read(RESULTS, "speed"), read(RESULTS, "headline")
    suite, digits = read(RESULTS, "trust"), read(RESULTS, "digits")
    paper, settings = read_all(PAPERS_RESULTS), {"paper's": "published", "tuned": "accuracy"}
    adam = {"Full size": full_size_report.errors(full_size_records.read_all(PAPERS_RESULTS))}
    adam |= {f"Adam, {rates} rates": adam_errors(paper, each) for rates, each in settings.items()}
    sources = (
        "Full size: [`full_size.sh`](docs/reproducing.md#at-the-papers-own-size). "
        f"Adam: [figure 4](docs/results.md#published-errors). Fast: {origin(main)} "
        f"{paper['figure4']['note']}"
    ).strip()
    blocks = {
        "training": f"{headline.training_table(main, adam)}\n{sources}\n",
        "span": headline.solving_span(main),
        "solving": f"{headline.solving_table(main)}\n{origin(main)}\n",
        "speed": f"{origin(speed)}\n\n{speed_report.tables(speed)}",
        "trust": f"{verdicts.table(suite['families'])}\n{origin(suite)}\n",
        "own": f"{digits_report.own_table(digits)}\n{origin(digits)}\n",
        "digits": f"{origin(digits)}\n\n{digits_report.speed_tables(digits)}",
        "host": host_report.table(read(RESULTS, "host")),
        "gpu": gpu_report.table(read(RESULTS, "gpu")),
        "solids": _if_recorded("solids", "sizes", solids.table),
        "surrogates": _if_recorded("surrogates", "cases", surrogates.tables),
        "trust_alone": _if_recorded("trust_alone", "families", verdicts.table),
        "linear_peer": _if_recorded("linear_peer", "problems", linear_report.peer_table),
        "linear_span": _if_recorded("linear_span", "problems", linear_report.span_table),
    }
    for name, table in (
        ("fits", fits.table),
        ("sweeps", rows.tables),
        ("mindelec", mindelec.table),
        ("maxwell", maxwell.table),
    ):
        blocks[name] = f"{table(record := read(RESULTS, name))}\n{origin(record)}\n"
    has_cells = (RESULTS / "cells.json").exists()
    blocks["cells"] = cells.table(read(RESULTS, "cells")) if has_cells else ""
    return blocks


def generated_docs() -> dict[Path, str]:
    """What each page should hold. A block between <!-- NAME --> and <!-- /NAME --> is replaced."""
    blocks, docs = papers_blocks() | _blocks(), ROOT / "docs"
    pages = {
        docs / "results.md": results_page(PAPERS_RESULTS, link="../reproduce/results/"),
        docs / "gallery.md": gallery_page(read(RESULTS, "gallery"), recorded("gallery_alone")),
        RESULTS / "speed.md": speed_report.tables(read(RESULTS, "speed")),
    }
    for path in {ROOT / "README.md", *docs.glob("*.md")} - pages.keys():
        text = path.read_text(encoding="utf-8")
        pages[path] = re.sub(
            r"(?s)<!-- (\w+) -->.*?<!-- /\1 -->",
            lambda m: f"<!-- {m[1]} -->\n{blocks[m[1]]}<!-- /{m[1]} -->",
            text,
        )
    return pages


if __name__ == "__main__":
    for page, content in generated_docs().items():
        page.write_text(content, encoding="utf-8")
    for name, report in (("digits", digits_report), ("speed", speed_report)):
        save_figure(report.picture(read(RESULTS, name)), RESULTS / f"{name}.png")
    if beside := recorded("linear_peer"):
        save_figure(linear_report.picture(beside["problems"]), RESULTS / "linear_peer.png")
