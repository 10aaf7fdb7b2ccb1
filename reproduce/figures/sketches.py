"""Figures 1 and 2: drawings of the idea. They hold no measurements."""

from typing import Any

import numpy as np

from mindelec_mad.plots.style import METHODS, new_figure

from ..output import Picture, legend_above, lettered
from ..runs import Options
from .plan import Plan

_BLUE, _ORANGE = METHODS["mad-l"][1], METHODS["mad-lm"][1]


def figure1(options: Options) -> Plan:
    return Plan([], lambda: (architecture(), {}))


def figure2(options: Options) -> Plan:
    return Plan([], lambda: (manifolds(), {}))


def _arrow(axes: Any, start: Any, end: Any, colour: str = "black", bend: float = 0.0) -> None:
    style = {"arrowstyle": "-|>", "color": colour, "lw": 1.6, "connectionstyle": f"arc3,rad={bend}"}
    axes.annotate("", end, start, arrowprops=style)


def architecture() -> Picture:
    figure, ((axes,),) = new_figure(1, 1, width=10.5, height=4.2)
    boxes = [
        (0.9, 2.9, "point\n$x$", "black"),
        (0.9, 1.3, "latent vector $z_i$\none for each task", _BLUE),
        (3.9, 2.1, "network, weights $\\theta$\nsine layers, shared\nby all tasks", _ORANGE),
        (6.5, 2.1, "$u_\\theta(x, z_i)$\nand its\nderivatives", "black"),
        (
            9.1,
            2.1,
            "loss of task $\\eta_i$\nequation + boundary\n$+\\,\\|z_i\\|^2/\\sigma^2$",
            "black",
        ),
    ]
    for x, y, text, colour in boxes:
        frame = {"boxstyle": "round,pad=0.6", "fc": "white", "ec": colour, "lw": 2}
        axes.text(x, y, text, ha="center", va="center", bbox=frame, fontsize=11)
    for start, end in [
        ((1.35, 2.85), (2.85, 2.3)),
        ((1.85, 1.45), (2.85, 1.9)),
        ((4.95, 2.1), (5.85, 2.1)),
        ((7.15, 2.1), (8.05, 2.1)),
    ]:
        _arrow(axes, start, end)
    _arrow(axes, (9.1, 2.65), (3.9, 2.65), _ORANGE, 0.25)
    _arrow(axes, (9.1, 1.55), (1.2, 0.85), _BLUE, -0.17)
    axes.text(6.5, 3.55, "pre-training and MAD-LM tune $\\theta$", color=_ORANGE, ha="center")
    axes.text(5.2, 0.15, "pre-training, MAD-L and MAD-LM tune $z_i$", color=_BLUE, ha="center")
    axes.set(xlim=(-0.2, 10.3), ylim=(0, 4))
    axes.set_axis_off()
    return Picture(figure)


def manifolds() -> Picture:
    figure, (panels,) = new_figure(1, 2, width=4.6, height=3.6)
    s = np.linspace(0, 1, 200)
    learnt, start, end = 0.5 + 0.22 * np.sin(5 * s + 0.3), 45, 140
    titles = ("MAD-L tunes $z$ alone", r"MAD-LM tunes $z$ and $\theta$")
    for axes, gap, title in zip(panels, (0.006, 0.11), titles, strict=True):
        exact = learnt + gap * np.cos(1.5 * np.pi * (s - s[end]) / (s[end] - s[start]))
        axes.plot(s, exact, color="black", lw=1.2, label=r"exact solutions $G(\mathcal{A})$")
        axes.plot(s, learnt, ":", color=_BLUE, lw=2.2, label=r"learnt manifold $G_{\theta^*}(Z)$")
        axes.plot(s[start], learnt[start], "s", color="#666666", label="start: a task of S1")
        axes.plot(s[end], exact[end], "*", color="black", ms=14, label="the new task's solution")
        axes.set(title=title, xlim=(0, 1), ylim=(0.08, 0.92), xticks=[], yticks=[])
        axes.set_xlabel(r"function space $\mathcal{U}$")
    left, right = panels
    band = {"color": "#e8e8e8", "zorder": 0, "label": "near the learnt manifold"}
    right.fill_between(s, learnt - gap - 0.02, learnt + gap + 0.02, **band)
    for share in (0.5, 1):
        moved = learnt + share * gap * np.exp(-(((s - s[end]) / 0.3) ** 2))
        right.plot(s, moved, ":", color=_ORANGE, label=r"the manifold as $\theta$ moves")
    progress = np.clip((s - s[start]) / (s[end] - s[start]), 0, 1)
    for axes, path, colour in ((left, learnt, _BLUE), (right, learnt + gap * progress, _ORANGE)):
        axes.plot(s[start : end - 8], path[start : end - 8], color=colour, lw=3, zorder=1.9)
        head = {"arrowstyle": "-|>", "color": colour, "mutation_scale": 22, "shrinkB": 6}
        axes.annotate("", (s[end], path[end]), (s[end - 12], path[end - 12]), arrowprops=head)
    lettered(panels)
    legend_above(figure, panels)
    return Picture(figure)
