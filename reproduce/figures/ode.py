"""Figure 3: the ODE's solutions as points in the plane of their two principal components."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mindelec_mad import load
from mindelec_mad.cells.layout import LATENTS
from mindelec_mad.inputs.configs import override
from mindelec_mad.plots.style import METHODS, new_figure
from mindelec_mad.training.pretraining import finished_path

from ..output import Picture, legend_above, lettered
from ..runs import Options, Run
from .plan import Drawn, Plan, score_of

_SHARES = (0.0, 0.03, 0.1, 0.3, 1.0)  # of a stage's steps, each a run of its own
_EXACT = "#B2182B"
_SHADES = ("#999999", "#E69F00", "#009E73")  # of the learnt manifold, as pre-training goes on
_POINTS = 400  # on a curve


def figure3(options: Options) -> Plan:
    """The seed may hold out an end of the range, so values of η inside it are solved too."""

    def inside_for(seed: Options) -> Run:
        return seed.run("ode", tasks=None, tasks__split="validation", tasks__test=5)

    final = options.run("ode")
    pretraining = [_shortened(final, "pretrain", share) for share in _SHARES[2:]]
    held_out, inside = (
        [_shortened(run, "finetune", share) for share in _SHARES]
        for run in (final, inside_for(options))
    )
    trials = [
        {"start": _shortened(run, "finetune", 0), "mad-l": run}
        for run in map(inside_for, options.each_seed())
    ]

    def draw() -> Drawn:
        plane = _Plane(final.experiment.family)
        figure, ((left, right),) = new_figure(1, 2, width=4.4, height=4.5)
        _draw_pretraining(left, plane, pretraining)
        _draw_paths(right, plane, held_out, ["mad-l"], "Fine-tuning")
        further, (panels,) = new_figure(1, 2, width=4.4, height=4.5)
        for axes, runs, title in zip(
            panels, (held_out, inside), ("Held out", "Inside the range"), strict=True
        ):
            _draw_paths(axes, plane, runs, final.variants, title)
        for each in (figure, further):
            lettered(each.axes)
            legend_above(each, each.axes)
        steps = ", ".join(str(run.config.finetune.steps) for run in held_out)
        caption = (
            "The ODE's solutions for η from 0 to 2, in the plane of their first two principal "
            "components. A dotted curve is what the network gives as z varies, after a "
            "pre-training of that length, and its marks are the tasks of S1. It leaves the exact "
            "curve between tasks that are neighbours in z and not in η. "
            f"A path joins the ends of fine-tunings of {steps} iterations, and "
            "the title has the last one's relative $L_2$ error."
        )
        if not 0 < final.task(0).eta < 2:
            caption += " The held-out η is an end of the range, beyond all tasks of S1."
        return Picture(figure, caption, Picture(further, caption)), {
            "eta": final.task(0).eta,
            "start": score_of(held_out[0], "mad-l"),
            "inside": score_of(inside[-1], "mad-l"),
            **{variant: score_of(final, variant) for variant in final.variants},
            "trials": [{k: score_of(run, "mad-l") for k, run in t.items()} for t in trials],
        }

    others = [run for trial in trials for run in trial.values()]
    return Plan([*pretraining, *held_out, *inside, *others], draw)


class _Plane:
    """Projects solutions on the first two principal components of the true ones."""

    def __init__(self, family: Any) -> None:
        self.curve = [np.ravel(family.reference(family.Task(e))) for e in np.linspace(0, 2, 200)]
        self._centre = np.mean(self.curve, axis=0)
        self._components = np.linalg.svd(self.curve - self._centre, full_matrices=False)[2][:2]

    def __call__(self, solutions: Any) -> np.ndarray:
        return self._components @ (np.reshape(solutions, (-1, self._centre.size)) - self._centre).T


def _shortened(run: Run, stage: str, share: float) -> Run:
    steps = round(share * getattr(run.config, stage).steps)
    return Run(override(run.config, {f"{stage}.steps": steps}), run.device)


def _draw_exact(axes: Any, plane: _Plane, run: Run) -> None:
    family = run.experiment.family
    seen = run.experiment.tasks("pretrain", run.config.tasks.pretrain)
    axes.plot(*plane(plane.curve), color=_EXACT, linewidth=1.3, label="exact solutions")
    marks = plane([family.reference(task) for task in seen])
    axes.plot(*marks, "o", color=_EXACT, markersize=7, fillstyle="none")
    axes.set(xlabel="first principal component", ylabel="second principal component")
    axes.set_box_aspect(1)


def _draw_pretraining(axes: Any, plane: _Plane, runs: Sequence[Run]) -> None:
    _draw_exact(axes, plane, runs[-1])
    for run, shade in zip(runs, _SHADES, strict=True):
        _draw_manifold(axes, plane, run, shade)
    axes.set_title("Pre-training")


def _draw_paths(
    axes: Any, plane: _Plane, runs: Sequence[Run], variants: Sequence[str], title: str
) -> None:
    last, task = runs[-1], runs[-1].task(0)
    _draw_exact(axes, plane, last)
    tuned = [run.outcomes("mad-l")[0].vector for run in runs if not run.failure("mad-l")]
    latents = [last.experiment.layout(1).split(vector)[LATENTS][0] for vector in tuned]
    _draw_manifold(axes, plane, last, _SHADES[-1], latents)
    target = plane(last.experiment.family.reference(task))
    paths = [plane([run.prediction(variant, 0) for run in runs]) for variant in variants]
    errors = []
    for variant, path, marker in zip(variants, paths, "o^", strict=False):
        label, colour = METHODS[variant]
        axes.plot(*path, marker=marker, markersize=5, linewidth=1, label=label, color=colour)
        errors.append(f"{label}: {score_of(last, variant).get('mean_l2', np.inf):.2g}")
    axes.plot(*paths[0][:, 0], "s", color="#444444", label="start: the nearest task")
    star = {"color": "black", "markersize": 15, "fillstyle": "none"}
    axes.plot(*target, "*", label="the new task's solution", **star)
    reach = 1.5 * np.nanmax([1e-3, *np.abs(paths - target).flat])
    axes.set(xlim=target[0] + (-reach, reach), ylim=target[1] + (-reach, reach))
    axes.set_title(f"{title}, η = {task.eta:.2f}\nerror of {', of '.join(errors)}")


def _draw_manifold(
    axes: Any, plane: _Plane, run: Run, colour: str, tuned: Sequence[np.ndarray] = ()
) -> None:
    """The network's solutions as z passes the latent vectors of S1, and any `tuned` ones."""
    if not finished_path(run.model_folder).exists():  # it diverged
        return
    weights, method, task = load(run.model_folder / "model").weights, run.method, run.task(0)
    grid = run.experiment.family.grid(task)

    def solutions(latents: np.ndarray) -> np.ndarray:
        vectors = (method.with_latents(weights, z[None]) for z in latents)
        return plane([method.objective.evaluate(vector, task, grid) for vector in vectors])

    knots = np.array(sorted([*weights[LATENTS], *tuned], key=lambda z: z[0]))
    along = np.linspace(0, len(knots) - 1, _POINTS)
    curve = np.column_stack([np.interp(along, range(len(knots)), column) for column in knots.T])
    label = f"learnt in {run.config.pretrain.steps} iterations"
    axes.plot(*solutions(curve), ":", color=colour, linewidth=1.6, label=label)
    axes.plot(*solutions(weights[LATENTS]), "o", color=colour, markersize=3.5)
