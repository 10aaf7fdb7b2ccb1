"""Commands on a machine whose driver and toolkit are stand-ins."""

import json
import os
import re
import subprocess
import sys

import pytest

from mindelec_mad.runtime import cuda, nvcc

# Prints the refusal of GPU, and then what `auto` takes. Wheels of this environment are not seen.
FIND = """
from mindelec_mad.runtime import find_device, nvcc
nvcc._wheels = lambda name: []
try:
    print(find_device("GPU"))
except ValueError as refusal:
    print(refusal)
print(find_device("auto"))
"""


def python(code, environment):
    inherited = {key: value for key, value in os.environ.items() if key != "CUDA_HOME"}
    command = [sys.executable, "-c", code]
    return subprocess.run(
        command, env=inherited | environment, capture_output=True, text=True, check=True
    )


@pytest.mark.parametrize(
    ("state", "message"),
    [
        ({"STAND_IN_STATUS": "100"}, 'answers "no CUDA-capable device".*nvidia-smi'),
        ({"STAND_IN_CUDA": "12040"}, r"driver is too old: it serves CUDA 12\.4.*nvcc of CUDA 12"),
        ({"PATH": ""}, "No C.. compiler"),
    ],
)
def test_an_unusable_card_gets_one_line_and_auto_goes_on_without_it(machine, state, message):
    result = python(FIND, machine | state)
    refusal, device = result.stdout.splitlines()
    assert re.search(f"{message}.*--device CPU", refusal) and device == "CPU"
    assert re.fullmatch(f".*{message}.*\n", result.stderr)


@pytest.mark.parametrize(
    ("state", "chip", "message"),
    [
        ({}, cuda.Chip("V100", 70, (13, 0)), r"card \(V100\) is too old.* 7\.0.*begins at 7\.5"),
        ({}, cuda.Chip("A100", 80, (11, 8)), r"serves CUDA 11\.8.*Update the driver$"),
        ({"STAND_IN_RELEASE": "11.6"}, None, r"not of CUDA 12 or 13.*\[cuda\]"),
        ({"STAND_IN_RELEASE": "12.4"}, None, "has no cuBLAS.*nvidia-cublas-cu12"),
        ({"PATH": ""}, None, r"no CUDA toolkit.*\[cuda\]"),
    ],
)
def test_a_toolkit_that_does_not_suit_is_named(machine, monkeypatch, state, chip, message):
    for name, value in (machine | state).items():
        monkeypatch.setenv(name, value)
    monkeypatch.setattr(sys, "path", [])
    with pytest.raises(nvcc.OperatorUnavailable, match=message):
        nvcc.toolkit_for(chip)


def test_wheels_make_up_for_the_path(machine, host_card, monkeypatch, tmp_path):
    for file in ("cu13/lib/libcublas.so.13", "cublas/lib/libcublas.so.12", "cu13/bin/.keep"):
        (tmp_path / "nvidia" / file).parent.mkdir(parents=True)
        (tmp_path / "nvidia" / file).touch()
    monkeypatch.setattr(sys, "path", [str(tmp_path)])
    monkeypatch.setenv("PATH", machine["PATH"])
    monkeypatch.setenv("STAND_IN_RELEASE", "12.4")
    assert (
        f"-Xlinker=-rpath,{tmp_path}/nvidia/cublas/lib" in nvcc.toolkit_for(host_card.chip).cublas
    )

    (tmp_path / "nvidia/cu13/bin/nvcc").symlink_to(host_card.toolkit.nvcc)
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("STAND_IN_RELEASE")
    assert nvcc.toolkit_for(host_card.chip).nvcc == tmp_path / "nvidia/cu13/bin/nvcc"


def test_a_card_newer_than_the_toolkit_gets_ptx(host_card):
    targets = [flag for flag in host_card.toolkit.command(90, 120) if "gencode" in flag]
    assert targets == [
        "-gencode=arch=compute_90,code=sm_90",
        "-gencode=arch=compute_100,code=compute_100",
    ]


def test_each_worker_takes_its_own_card(machine):
    code = (
        "from mindelec_mad.runtime.card import find_card; c = find_card(); print(c.index, c.chip)"
    )
    worker = machine | {"MS_ROLE": "MS_WORKER", "STAND_IN_CARDS": "2"}
    assert python(code, worker | {"DEVICE_ID": "1"}).stdout.startswith("1 Chip(name='Stand-in 1'")
    with pytest.raises(subprocess.CalledProcessError) as failure:
        python(code, worker | {"DEVICE_ID": "2"})
    assert "--local_worker_num=2" in failure.value.stderr


def test_an_exclusive_card_is_known_as_such(machine):
    code = "from mindelec_mad.runtime.cuda import chips; print(chips()[0].can_be_shared)"
    said = [python(code, machine | {"STAND_IN_MODE": mode}).stdout.strip() for mode in "03"]
    assert said == ["True", "False"]


def test_least_squares_does_not_ask_the_driver(machine):
    code = (
        "import sys, mindelec_mad as mad; network = mad.load('burgers').network();"
        "print(network.runtime.device, 'libcuda' in open('/proc/self/maps').read())"
    )
    assert python(code, machine).stdout.split() == ["CPU", "False"]


def test_a_real_nvcc_builds_for_three_generations_and_a_missing_driver_is_refused(
    host_card, tmp_path
):
    from mindelec_mad.errors import DeviceError
    from mindelec_mad.runtime.card import Card

    if not nvcc.compilers():
        pytest.skip("needs nvcc")
    compiler = nvcc.compilers()[-1]
    try:
        toolkit = nvcc.Toolkit.at(compiler)
    except nvcc.OperatorUnavailable as reason:
        pytest.skip(str(reason))

    class ForThree(nvcc.Toolkit):
        def command(self, *_):
            return super().command(75, 80, 90)

    card = Card(99, host_card.chip, ForThree(**vars(toolkit)))  # no machine has a card 99
    with pytest.raises(DeviceError, match=r'failed: "(CUDA driver|invalid device|no CUDA)'):
        card.library  # noqa: B018


@pytest.mark.slow
def test_train_takes_the_card_and_the_cpu_finishes_with_the_same_profile(
    machine, command, tmp_path
):
    arguments = ["--config", "maxwell.yaml", "--out", tmp_path]
    first = command("train", *arguments, "--profile", "smoke", **machine)
    assert first.returncode == 0, first.stderr
    metrics = json.loads((tmp_path / "metrics.json").read_text())
    assert (metrics["device"], metrics["backend"]) == ("GPU", "fused")
    assert metrics["hardware"].startswith("Stand-in 0 beside")
    assert command("train", *arguments, "--device", "CPU").stdout == first.stdout.replace(
        "GPU", "CPU"
    )


@pytest.mark.slow
def test_reproduce_shares_the_card_among_jobs(machine, root, tmp_path):
    script = [
        sys.executable,
        "-m",
        "reproduce",
        "figure10",
        "--profile",
        "smoke",
        "--out",
        tmp_path,
    ]
    environment = os.environ | machine | {"OMP_NUM_THREADS": "4"}
    result = subprocess.run(script, env=environment, capture_output=True, text=True, check=True)
    assert re.search("At a time: 2. Expect about .* if one job keeps the card busy", result.stdout)
    assert json.loads((tmp_path / "figure10.json").read_text())["device"] == "GPU"
