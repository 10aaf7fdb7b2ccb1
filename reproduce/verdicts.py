"""Rewrites docs/results.md, and the measured tables in other pages, from reproduce/results/.

It also redraws the two benchmarks' pictures. Run it as `python -m reproduce.verdicts`.
"""

import re
from pathlib import Path

from benchmarks.host import report as host_report
from mindelec_mad.inputs.configs import load_config
from mindelec_mad.plots.style import save_figure

from . import fits, headline, sweeps, timing, trust
from .digits import report as digits_report
from .gallery.page import gallery_page
from .record import ROOT, markdown_table, origin
from .results_page import adam_errors, read, read_all, results_page, summary
from .speed import report as speed_report

RESULTS = ROOT / "reproduce" / "results"


def _departures() -> str:
    rows = []
    for name in ("burgers", "maxwell", "laplace"):
        for profile in ("paper", "cpu"):
            config = load_config(name, profile)
            network = config.network
            stages = [
                f"{s.steps} × {sum(s.points.values())} points, {s.optimizer}"
                for s in (config.pretrain, config.finetune)
            ]
            shape = f"{len(network.input_factors)} × {network.layers} × {network.width}"
            rows.append([name, profile, shape, network.latent, *stages])
    return markdown_table(
        ["Config", "Profile", "Subnets × layers × width", "Latent", "Pre-training", "Fine-tuning"],
        rows,
    )


def generated_docs() -> dict[Path, str]:
    """What each page should hold. A block between <!-- NAME --> and <!-- /NAME --> is replaced."""
    speed, main = read(RESULTS, "speed"), read(RESULTS, "headline")
    suite, digits = read(RESULTS, "trust"), read(RESULTS, "digits")
    paper = read_all(RESULTS)
    blocks = {
        "verdicts": f"{summary(paper)}\n",
        "sizes": _departures(),
        "minutes": timing.table(paper),
        "training": f"{headline.training_table(main, adam_errors(paper))}\n{origin(main)}\n",
        "solving": f"{headline.solving_table(main)}\n{origin(main)}\n",
        "speed": f"{origin(speed)}\n\n{speed_report.tables(speed)}",
        "trust": f"{trust.table(suite['families'])}\n{origin(suite)}\n",
        "own": f"{digits_report.own_table(digits)}\n{origin(digits)}\n",
        "digits": f"{origin(digits)}\n\n{digits_report.speed_tables(digits)}",
    }
    blocks["host"] = host_report.table(read(ROOT / "benchmarks" / "results", "host"))
    gap = (RESULTS / "laplace_gap.md").read_text(encoding="utf-8")
    blocks["gap"] = f"{gap}\n{origin(read(RESULTS, 'laplace_gap'))}\n"
    for name, table in (("fits", fits.table), ("sweeps", sweeps.tables)):
        blocks[name] = f"{table(record := read(RESULTS, name))}\n{origin(record)}\n"
    pages = {ROOT / "docs" / "results.md": results_page(RESULTS, link="../reproduce/results/")}
    pages[ROOT / "docs" / "gallery.md"] = gallery_page(read(RESULTS, "gallery"))
    pages[RESULTS / "speed.md"] = speed_report.tables(speed)
    for path in {ROOT / "README.md", *(ROOT / "docs").glob("*.md")} - pages.keys():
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
