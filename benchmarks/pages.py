"""Rewrites the manual's measured pages and tables from the committed results.

It also redraws the two benchmarks' pictures. Run it as `python -m benchmarks.pages`.
"""

import re
from pathlib import Path

from mindelec_mad.plots.style import save_figure
from reproduce.blocks import blocks as papers_blocks
from reproduce.record import RESULTS as PAPERS_RESULTS
from reproduce.record import ROOT, origin
from reproduce.results_page import adam_errors, read, read_all, results_page

from . import RESULTS, fits, headline, mindelec, sweeps, trust
from .digits import report as digits_report
from .gallery.page import gallery_page
from .host import report as host_report
from .speed import report as speed_report


def _blocks() -> dict[str, str]:
    speed, main = read(RESULTS, "speed"), read(RESULTS, "headline")
    suite, digits = read(RESULTS, "trust"), read(RESULTS, "digits")
    adam = adam_errors(read_all(PAPERS_RESULTS))
    blocks = {
        "training": f"{headline.training_table(main, adam)}\n{origin(main)}\n",
        "solving": f"{headline.solving_table(main)}\n{origin(main)}\n",
        "speed": f"{origin(speed)}\n\n{speed_report.tables(speed)}",
        "trust": f"{trust.table(suite['families'])}\n{origin(suite)}\n",
        "own": f"{digits_report.own_table(digits)}\n{origin(digits)}\n",
        "digits": f"{origin(digits)}\n\n{digits_report.speed_tables(digits)}",
        "host": host_report.table(read(RESULTS, "host")),
    }
    for name, table in (
        ("fits", fits.table),
        ("sweeps", sweeps.tables),
        ("mindelec", mindelec.table),
    ):
        blocks[name] = f"{table(record := read(RESULTS, name))}\n{origin(record)}\n"
    return blocks


def generated_docs() -> dict[Path, str]:
    """What each page should hold. A block between <!-- NAME --> and <!-- /NAME --> is replaced."""
    blocks, docs = papers_blocks() | _blocks(), ROOT / "docs"
    pages = {
        docs / "results.md": results_page(PAPERS_RESULTS, link="../reproduce/results/"),
        docs / "gallery.md": gallery_page(read(RESULTS, "gallery")),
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
