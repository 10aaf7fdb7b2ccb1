"""Pre-trains one model and adapts it as each given config says. Started by the scheduler."""

import json
import sys

from filelock import FileLock

from mindelec_mad import DivergenceError
from mindelec_mad.commands import cli
from mindelec_mad.config import Config
from mindelec_mad.model import pretrained
from mindelec_mad.runtime.atomic import write_bytes, writing
from mindelec_mad.training.evaluation import evaluate_variant

from .runs import Run
from .timing import PRETRAINING, clocked


def main() -> int:
    runs = [Run(Config(**config), sys.argv[1], only) for config, only in json.load(sys.stdin)]
    folder = runs[0].model_folder
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
    with FileLock(folder / ".lock"):  # another script may want the same model
        while runs:
            run = runs.pop(0)  # so that its method is freed afterwards
            for variant in (v for v in run.method.variants if v in run.variants):
                try:
                    with clocked(folder, PRETRAINING):
                        model = pretrained(run.method, folder)[0]
                    with clocked(run.folder, variant):
                        evaluate_variant(run.method, model, variant, run.folder)
                except DivergenceError as error:
                    print(f"{run.config.name}, {variant} diverged: {error}", flush=True)
                    write_bytes(run.failure_path(variant), str(error).encode())
    return 0


if __name__ == "__main__":
    cli.run(main)
