"""Figures 1 and 2: drawings of the idea. They hold no measurements."""

from typing import Any

import numpy as np

from mindelec_mad.plots.style import METHODS, new_figure

from ..runs import Options
from .plan import Drawn, Plan

_BLUE, _ORANGE = METHODS["mad-l"][1], METHODS["mad-lm"][1]


def figure1(options: Options) -> Plan:
    return Plan([], _architecture)


def figure2(options: Options) -> Plan:
    return Plan([], _manifolds)


def _arrow(axes: Any, start: Any, end: Any, colour: str = "black", bend: float = 0.0) -> None:
    style = {"arrowstyle": "-|>", "color": colour, "lw": 1.6, "connectionstyle": f"arc3,rad={bend}"}
    axes.annotate("", end, start, arrowprops=style)


def _architecture() -> Drawn:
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
    return figure, {}


def _manifolds() -> Drawn:
    figure, ((left, right),) = new_figure(1, 2, width=5.4, height=4.0)
    s = np.linspace(0, 1, 200)
    curve = 0.5 + 0.22 * np.sin(5 * s + 0.3)
    start, end = 45, 140
    for axes, offset, title in (
        (left, 0.0, "MAD-L: the solutions lie on the learnt manifold"),
        (right, 0.13, "MAD-LM: they lie only near it"),
    ):
        axes.fill_between(
            s,
            curve - offset - 0.025,
            curve + offset + 0.025,
            color="#dddddd",
            label="solutions of the family",
        )
        axes.plot(s, curve, color="black", label="learnt manifold $\\{u_\\theta(\\cdot, z)\\}$")
        axes.plot(s[start:end], curve[start:end], color=_BLUE, lw=3, label="tuning $z$")
        _arrow(axes, (s[end - 6], curve[end - 6]), (s[end], curve[end]), _BLUE)
        axes.plot(s[start], curve[start], "s", color="#666666", label="nearest task of S1")
        axes.plot(s[end], curve[end] + offset, "*", color="black", ms=14, label="unseen solution")
        if offset:
            moved = curve + offset * np.exp(-(((s - s[end]) / 0.2) ** 2))
            axes.plot(s, moved, "--", color=_ORANGE, label="manifold after tuning $\\theta$")
            _arrow(axes, (s[end], curve[end]), (s[end], moved[end] - 0.015), _ORANGE)
        axes.set(title=title, ylim=(0, 1.1), xticks=[], yticks=[], xlabel="function space")
        axes.legend(fontsize="small", loc="upper right")
    return figure, {}
