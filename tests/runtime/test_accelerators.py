"""Finding an accelerator, with a mock in the place of MindSpore and of the drivers."""

import ctypes.util

import pytest

from mindelec_mad.errors import InputError
from mindelec_mad.runtime import accelerators, cuda, devices

CONTEXT = """
class MSContext:
    chip = ""
    get_instance = staticmethod(lambda: MSContext)
    load_plugin_error = staticmethod(lambda: {error!r})
    get_ascend_soc_version = staticmethod(lambda: MSContext.chip)
"""
MINDSPORE = """
import os, time
from types import SimpleNamespace
from ._c_expression import MSContext

def fail():
    raise RuntimeError("driver too old\\n- C++ Call Stack")

def set_device(device):
    MSContext.chip = {chip!r}

print("a warning")
kind = SimpleNamespace(is_available=lambda: {plugin}, device_count=lambda: {count})
device_context = SimpleNamespace(ascend=kind, gpu=kind)
"""
ERRORS = (
    "Load dynamic library: libmindspore_ascend.so.2 failed. libge_runner.so: cannot open\n"
    "Load dynamic library: libmindspore_gpu.so.11.6 failed. libcudnn.so.8: cannot open\n"
)


def find_device(name):
    """Without its cache, and on a GPU for MindSpore's plug-in. tests/card has the operator."""
    return devices.find_device.__wrapped__(name, "portable")


@pytest.fixture
def machine(tmp_path, monkeypatch):
    def install(*drivers, plugin=True, count=1, chip="ascend910b", error=ERRORS):
        package = tmp_path / "mindspore"
        package.mkdir()
        (package / "_c_expression.py").write_text(CONTEXT.format(error=error))
        (package / "__init__.py").write_text(
            MINDSPORE.format(plugin=plugin, count=count, chip=chip)
        )
        monkeypatch.setenv("PYTHONPATH", str(tmp_path))
        monkeypatch.delenv("ASCEND_HOME_PATH", raising=False)
        monkeypatch.setattr(accelerators, "_ASCEND_DRIVER", tmp_path / "davinci_manager")
        monkeypatch.setattr(ctypes.util, "find_library", lambda name: name in drivers)
        monkeypatch.setattr(cuda, "has_driver", lambda: "cuda" in drivers)

    return install


def test_without_a_driver_nothing_is_asked_or_said(machine, monkeypatch, caplog):
    machine()
    monkeypatch.delattr(accelerators, "_ask")
    assert find_device("auto") == "CPU" and not caplog.text
    with pytest.raises(InputError, match=r"no GPU device.*driver is missing"):
        find_device("GPU")


@pytest.mark.parametrize(
    ("driver", "device", "chip"),
    [
        ("cuda", "GPU", ""),
        ("ascendcl", "Ascend", "ascend910b"),
        ("ascendcl", "Ascend", "ascend950"),
    ],
)
def test_a_good_card_is_taken(machine, caplog, driver, device, chip):
    machine(driver, chip=chip)
    assert find_device("auto") == device and not caplog.text


@pytest.mark.parametrize(
    ("device", "state", "message"),
    [
        ("GPU", {"plugin": False}, r'CUDA_HOME.*11\.6.*cuRAND.*says: "[^"]*gpu\.so.*libcudnn'),
        ("GPU", {"plugin": False, "error": ERRORS.splitlines()[0]}, r"overrides\. To"),
        ("Ascend", {"plugin": False}, r"set_env\.sh.*libge_runner"),
        ("GPU", {"count": 0}, "counts no card.*nvidia-smi"),
        ("GPU", {"count": "fail()"}, "driver too old"),
        ("Ascend", {"count": "os._exit(9)"}, "exit status 9.*npu-smi"),
        ("Ascend", {"chip": "ascend910"}, "float16 only.*Atlas A2"),
        ("Ascend", {"chip": "ascend310p"}, "float16 only"),
        ("Ascend", {"chip": "Ascend310P1"}, "float16 only"),
    ],
)
def test_an_unusable_card_is_refused_or_passed_over_aloud(machine, caplog, device, state, message):
    machine({"GPU": "cuda", "Ascend": "ascendcl"}[device], **state)
    with pytest.raises(InputError, match=f"{message}.*--device CPU") as refusal:
        find_device(device)
    assert find_device("auto") == "CPU"
    (warning,) = caplog.messages
    assert warning.rpartition(" To ")[0] == str(refusal.value).rpartition(" To ")[0]


def test_an_ascend_card_is_noticed_before_its_script_is_sourced(machine, tmp_path, caplog):
    machine(plugin=False)
    (tmp_path / "davinci_manager").touch()
    assert find_device("auto") == "CPU" and "set_env.sh" in caplog.text


def test_a_driver_that_hangs_is_given_up(machine, monkeypatch):
    machine("cuda", count="time.sleep(60)")
    monkeypatch.setattr(accelerators, "_PROBE_SECONDS", 0.1)
    with pytest.raises(InputError, match="no answer"):
        find_device("GPU")


def test_more_workers_than_cards_are_refused_even_under_auto(machine, monkeypatch):
    machine("ascendcl", count=2)
    monkeypatch.setenv("MS_ROLE", "MS_WORKER")
    monkeypatch.setenv("DEVICE_ID", "1")
    assert find_device("auto") == "Ascend"
    monkeypatch.setenv("DEVICE_ID", "2")
    with pytest.raises(InputError, match="--local_worker_num=2"):
        find_device("auto")


@pytest.mark.slow
def test_the_real_mindspore_answers_the_probe():
    from mindspore._c_expression import MSContext

    answer = accelerators._ask("Ascend")
    assert answer.count or (not answer.has_plugin and "libmindspore_ascend" in answer.error)
    assert isinstance(MSContext.get_instance().get_ascend_soc_version(), str)
