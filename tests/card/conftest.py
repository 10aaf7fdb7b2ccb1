"""A machine with a card, played by a stand-in driver and an nvcc that builds for the host."""

import dataclasses
import os
import subprocess
from pathlib import Path

import pytest

from mindelec_mad.errors import OperatorUnavailable
from mindelec_mad.experiment.objective import Objective
from mindelec_mad.runtime.card import Card, find_card
from mindelec_mad.runtime.cuda import Chip
from mindelec_mad.runtime.nvcc import Toolkit

STAND_INS = Path(__file__).with_name("stand_ins")


@pytest.fixture(scope="session")
def machine(tmp_path_factory):
    """The environment in which a command finds the stand-ins."""
    folder = tmp_path_factory.mktemp("driver")
    build = ["c++", "-shared", "-fPIC", STAND_INS / "driver.cc", "-o", folder / "libcuda.so.1"]
    subprocess.run(build, check=True)
    (folder / "libcublas.so.13").touch()
    os.environ["STAND_IN_LIBRARIES"] = str(folder)
    return {"PATH": f"{STAND_INS}{os.pathsep}{os.environ['PATH']}", "LD_LIBRARY_PATH": str(folder)}


@pytest.fixture(scope="session")
def host_card(machine):
    return Card(0, Chip("Stand-in", 90, (13, 0)), Toolkit.at(STAND_INS / "nvcc"))


@pytest.fixture(scope="session")
def real_card():
    try:
        return find_card()
    except OperatorUnavailable as reason:
        pytest.skip(str(reason))


@pytest.fixture(scope="session", params=["host build", pytest.param("card", marks=pytest.mark.gpu)])
def card(request):
    """The same tests hold the host build and a real card."""
    return request.getfixturevalue("host_card" if request.param == "host build" else "real_card")


@pytest.fixture(scope="session")
def moved():
    """moved(method, card) is the same method, with its training passes on the card."""

    def move(method, card, threads=1):
        runtime = method.objective.runtime
        runtime = dataclasses.replace(runtime, device="GPU", card=card, threads=threads)
        return type(method)(Objective(method.experiment, runtime))

    return move
