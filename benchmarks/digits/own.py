"""Pre-trains and solves one family of benchmarks/cases with the defaults, in its own process."""

import json
import os
import resource
import subprocess
import sys
import time
from typing import Any

import mindelec_mad as mad

from ..cases import CASES

NAMES = ("growth", "membrane", "slab", "beam", "swing", "tank", "wall", "kinetics")
TOLERANCE = 1e-5


def in_a_process(name: str) -> dict[str, Any]:
    # Left to inherit, the child would get the OMP_NUM_THREADS=1 that MindSpore's import sets.
    output = subprocess.check_output(
        [sys.executable, "-m", __name__, name], env=os.environ, text=True
    )
    return json.loads(output.splitlines()[-1])


def _measure(name: str) -> dict[str, Any]:
    case, began = CASES[name](), time.monotonic()
    model, trained = mad.pretrain(case, device="CPU"), time.monotonic()
    (task,) = case.tasks("test", 1, 0)
    solution = model.solve(task, tolerance=TOLERANCE, device="CPU")
    return {
        "pretrain_seconds": trained - began,
        "solve_seconds": time.monotonic() - trained,
        "peak_gb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6,
        "true_error": case.true_error(solution, strict=True),
        **solution.report.model_dump(include={"converged", "steps"}),
    }


if __name__ == "__main__":
    print(json.dumps(_measure(sys.argv[1])))
