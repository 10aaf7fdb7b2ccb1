"""Figure 3: the ODE's solutions as points in the plane of their two principal components."""

from typing import Any

import numpy as np

from mindelec_mad import load
from mindelec_mad.cells.layout import LATENTS
from mindelec_mad.inputs.configs import override
from mindelec_mad.plots.style import METHODS, new_figure
from mindelec_mad.training.pretraining import finished_path

from ..runs import Options, Run
from .plan import Drawn, Plan, score_of

_SHARES = (0.0, 0.03, 0.1, 0.3, 1.0)  # of a stage's steps, each a run of its own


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
        figure, (panels,) = new_figure(1, 3, width=4.2, height=4.8)
        for axes in panels:
            axes.plot(*plane(plane.curve), color="black", label="true solutions, η from 0 to 2")
            axes.set(xlabel="first principal component", ylabel="second principal component")
        left, middle, right = panels
        for run, shade in zip(pretraining, ("#cccccc", "#E69F00", "#009E73"), strict=True):
            label = f"S1 after {run.config.pretrain.steps} iterations"
            left.plot(*plane(_pretrained_solutions(run)), "o", color=shade, label=label)
        left.set_title("Pre-training")
        _draw_paths(middle, plane, held_out, "The held-out")
        _draw_paths(right, plane, inside, "Inside the range:")
        lines = {line.get_label(): line for axes in panels for line in axes.lines}
        figure.legend(handles=lines.values(), loc="outside lower center", ncols=4)
        steps = ", ".join(str(run.config.finetune.steps) for run in held_out)
        figure.suptitle(
            f"The ODE. A fine-tuning path joins the ends of runs of {steps} iterations."
        )
        return figure, {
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


def _draw_paths(axes: Any, plane: _Plane, runs: list[Run], title: str) -> None:
    last, task = runs[-1], runs[-1].task(0)
    target = plane(last.experiment.family.reference(task))
    paths = [plane([run.prediction(variant, 0) for run in runs]) for variant in last.variants]
    for variant, path, marker in zip(last.variants, paths, "o^", strict=True):
        label, colour = METHODS[variant]
        axes.plot(*path, marker=marker, label=label, color=colour)
    axes.plot(*paths[0][:, 0], "s", color="#666666", label="start: the nearest task")
    axes.plot(*target, "*", color="black", markersize=16, fillstyle="none", label="true solution")
    reach = 1.4 * np.nanmax([1e-3, *np.abs(paths - target).flat])
    axes.set(xlim=target[0] + (-reach, reach), ylim=target[1] + (-reach, reach))
    axes.set_title(f"{title} η = {task.eta:.2f}")


def _pretrained_solutions(run: Run) -> list[np.ndarray]:
    if not finished_path(run.model_folder).exists():  # it diverged
        return []
    weights, method = load(run.model_folder).weights, run.method
    tasks = run.experiment.tasks("pretrain", run.config.tasks.pretrain)
    return [
        method.objective.evaluate(
            method.with_latents(weights, z[None]), task, run.experiment.family.grid(task)
        )
        for task, z in zip(tasks, weights[LATENTS], strict=True)
    ]
