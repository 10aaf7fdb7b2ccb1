from types import SimpleNamespace

import numpy as np
import pytest

from benchmarks import maxwell


class Model:
    """Its fields are ones, off by half the tolerance or by `floor`, where it stops converging."""

    def __init__(self, floor):
        self.floor = floor

    def solve(self, *, eps_r, mu_r, tolerance, device):
        def solution(points):
            return np.full((2, 3), 1 + max(tolerance / 2, self.floor))

        solution.report = SimpleNamespace(converged=tolerance > self.floor, estimated_error=None)
        return solution


@pytest.mark.parametrize(("floor", "last"), [(0, 1e-4), (2e-3, 1e-3)])
def test_tolerances_tighten_until_the_least_error_or_a_failure(floor, last):
    runs = list(maxwell.model_runs(Model(floor), (1, 1), np.ones((2, 3))))
    assert runs[-1]["tolerance"] == last
    assert runs[-1]["error"] == pytest.approx(max(last / 2, floor))


def test_an_error_goes_to_the_quickest_run_that_meets_it():
    case = {
        "medium": [1.0, 1.0],
        "against": "FDTD",
        "model": [{"error": 4e-3, "seconds": 3, "solve_seconds": 2}],
        "fdtd": [
            {"refinement": 0.5, "error": 1e-4, "seconds": 0.2},
            {"cells": 100, "error": 0.02, "seconds": 0.01},
            {"cells": 400, "error": 9e-3, "seconds": 0.1},
        ],
    }
    assert maxwell.table({"errors": [0.01, 1e-3], "media": [case]}).splitlines()[2:] == [
        "| (1, 1), against FDTD | 0.01 | 2.00 s | 3.00 s | 0.100 s | 400 even cells | 30.0 |",
        "| (1, 1), against FDTD | 0.001 | stops at 0.004 |  | 0.200 s | extrapolated |  |",
    ]
