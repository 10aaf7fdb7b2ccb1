"""The tables in the manual's pages that come from the paper's results and configs."""

from mindelec_mad.inputs.configs import load_config

from . import timing
from .record import RESULTS, markdown_table, origin
from .results_page import read, read_all, summary


def blocks() -> dict[str, str]:
    """By the name that marks each in its page."""
    results, gap = read_all(RESULTS), (RESULTS / "laplace_gap.md").read_text(encoding="utf-8")
    full = RESULTS / "full_size.md"
    return {
        "verdicts": f"{summary(results)}\n",
        "sizes": _departures(),
        "full_size": full.read_text(encoding="utf-8") if full.exists() else "",
        "minutes": timing.table(results),
        "gap": f"{gap}\n{origin(read(RESULTS, 'laplace_gap'))}\n",
    }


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
