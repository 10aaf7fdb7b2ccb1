"""Figure 3: the ODE's solutions as points in the plane of their two principal components."""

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
    final = options.run("ode")
    # The seed may hold out an end of the range, so values inside it are scored too.
    inside = options.run("ode", tasks=None, tasks__split="validation", tasks__test=5)

    def shortened(stage: str, share: float) -> Run:
        steps = round(share * getattr(final.config, stage).steps)
        return Run(override(final.config, {f"{stage}.steps": steps}), final.device)

    pretraining = [shortened("pretrain", share) for share in _SHARES[2:]]
    finetuning = [shortened("finetune", share) for share in _SHARES]

    def draw() -> Drawn:
        family, unseen = final.experiment.family, final.task(0)
        curve = [np.ravel(family.reference(family.Task(eta))) for eta in np.linspace(0, 2, 200)]  # type: ignore[arg-type]
        centre = np.mean(curve, axis=0)
        components = np.linalg.svd(curve - centre, full_matrices=False)[2][:2]

        def plane(solutions: object) -> np.ndarray:
            return components @ (np.reshape(solutions, (-1, centre.size)) - centre).T  # type: ignore[call-overload]

        figure, ((left, right),) = new_figure(1, 2, width=5.4, height=4.6)
        for axes in (left, right):
            axes.plot(*plane(curve), color="black", label="true solutions, η from 0 to 2")
            axes.set(xlabel="first principal component", ylabel="second principal component")
        for run, shade in zip(
            pretraining, ("#cccccc", "#888888", METHODS["mad-l"][1]), strict=True
        ):
            label = f"S1 after {run.config.pretrain.steps} iterations"
            left.plot(*plane(_pretrained_solutions(run)), "o", color=shade, label=label)
        target = plane(family.reference(unseen))
        paths = [plane([run.prediction(v, 0) for run in finetuning]) for v in final.variants]
        for variant, path, marker in zip(final.variants, paths, "o^", strict=True):
            right.plot(*path, marker=marker, label=METHODS[variant][0], color=METHODS[variant][1])
        right.plot(*paths[0][:, 0], "s", color="#666666", label="start: the nearest task")
        right.plot(
            *target,
            "*",
            color="black",
            markersize=14,
            fillstyle="none",
            label=f"η = {unseen.eta:.2f}",
        )
        reach = 1.4 * np.nanmax([1e-3, *np.abs(paths - target).flat])
        right.set(xlim=target[0] + (-reach, reach), ylim=target[1] + (-reach, reach))
        steps = ", ".join(str(run.config.finetune.steps) for run in finetuning)
        left.set_title("Pre-training")
        right.set_title(f"Fine-tuning for {steps} iterations")
        left.legend(fontsize="small", loc="upper center", bbox_to_anchor=(0.5, 0.85))
        right.legend(fontsize="small")
        numbers = {
            "eta": unseen.eta,
            "start": score_of(finetuning[0], "mad-l"),
            "inside": score_of(inside, "mad-l"),
        }
        return figure, numbers | {v: score_of(final, v) for v in final.variants}

    return Plan([*pretraining, *finetuning, inside], draw)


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
