"""Least squares keeps its threads in a process that has started MindSpore."""

import os
import subprocess
import sys

import pytest

PROGRAM = """
from mindelec_mad.runtime import start
start("CPU")
import scipy.linalg, threadpoolctl
pools = threadpoolctl.threadpool_info()
print(len({pool["num_threads"] for pool in pools if pool["user_api"] == "blas"}))
"""


@pytest.mark.slow
def test_scipys_blas_has_as_many_as_numpys():
    environment = {k: v for k, v in os.environ.items() if not k.endswith("_NUM_THREADS")}
    done = subprocess.run([sys.executable, "-c", PROGRAM], env=environment, capture_output=True)
    assert done.stdout.split() == [b"1"]
