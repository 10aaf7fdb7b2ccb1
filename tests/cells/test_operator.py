"""The C++ operator on its own, and its build."""

import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from mindelec_mad.runtime import Runtime, compiler
from mindelec_mad.runtime.provenance import hardware

DRIVER = Path(__file__).with_name("native") / "driver.cc"
SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
only_x86 = pytest.mark.skipif(platform.machine() != "x86_64", reason="needs x86-64")


def run_driver(tmp_path, build, emulator=()):
    program = tmp_path / "driver"
    flags = ["-std=c++17", "-pthread", "-Wall", "-Wextra", "-Werror", f"-I{compiler.SOURCES}"]
    subprocess.run([*build, *flags, DRIVER, "-o", program], check=True)
    environment = os.environ | {"ASAN_OPTIONS": "detect_leaks=0"}  # that check needs ptrace
    result = subprocess.run([*emulator, program], capture_output=True, text=True, env=environment)
    assert (result.returncode, result.stdout.split()) == (0, ["passed"] * 5), result.stderr


@pytest.mark.slow
def test_under_address_and_undefined_behaviour_sanitizers(tmp_path):
    native = ["-march=native"] if platform.machine() == "x86_64" else []
    run_driver(tmp_path, ["c++", "-O0", *native, *SANITIZERS])


@only_x86
@pytest.mark.parametrize("level", ["x86-64", "x86-64-v3"])
@pytest.mark.slow
def test_with_narrower_vectors(tmp_path, level):
    run_driver(tmp_path, ["c++", "-O1", f"-march={level}"])


@pytest.mark.skipif(
    not (shutil.which("aarch64-linux-gnu-g++") and shutil.which("qemu-aarch64")),
    reason="needs g++-aarch64-linux-gnu and qemu-user",
)
def test_on_emulated_aarch64(tmp_path):
    run_driver(tmp_path, ["aarch64-linux-gnu-g++", "-O2", "-static"], ["qemu-aarch64"])


@only_x86
def test_records_name_the_instruction_set_of_the_build(monkeypatch):
    monkeypatch.setenv("CXX", "c++ -mavx2 -mno-avx512f")
    assert ", AVX2, " in hardware()
    monkeypatch.setenv("CXX", "c++ -mno-avx")
    assert ", SSE, " in hardware()
    portable = hardware(Runtime("CPU", library=None, threads=1))
    assert "SSE" not in portable
    monkeypatch.setenv("CXX", "no-such-compiler")
    assert hardware() == portable


@pytest.fixture
def counting_compiler(tmp_path, monkeypatch):
    """A quick stand-in that logs each build, in a cache of its own."""
    script = tmp_path / "compiler"
    script.write_text(
        '#!/bin/sh\ncase "$*" in *-dM*) echo "#define CPU $CPU"; exit;; esac\n'
        f'echo build >> "{tmp_path}/log"; sleep 0.3; for last; do :; done; echo library > "$last"\n'
    )
    script.chmod(0o755)
    monkeypatch.setenv("CXX", str(script))
    monkeypatch.setenv("MINDELEC_MAD_CACHE", str(tmp_path / "cache"))
    return lambda: len((tmp_path / "log").read_text().split())


def test_parallel_starts_build_once(counting_compiler):
    code = "from mindelec_mad.cells.compiler import build_operator; build_operator()"
    processes = [subprocess.Popen([sys.executable, "-c", code]) for _ in range(3)]
    assert [process.wait() for process in processes] == [0, 0, 0]
    assert counting_compiler() == 1


def test_another_cpu_or_a_damaged_library_builds_again(counting_compiler, monkeypatch):
    library = compiler.build_operator()
    library.write_text("damaged")
    assert compiler.build_operator().read_text() == "library\n"
    monkeypatch.setenv("CPU", "another")
    assert compiler.build_operator() != library
    assert counting_compiler() == 3


@pytest.mark.parametrize(
    ("variable", "value", "reason"),
    [
        ("CXX", "no-such-compiler", "no C.. compiler"),
        ("CXX", "false", "false failed"),
        ("MS_CUSTOM_AOT_WHITE_LIST", "/nowhere", "does not cover"),
        ("MINDELEC_MAD_CACHE", os.devnull, "cannot write"),
    ],
)
def test_says_why_it_is_unavailable(monkeypatch, variable, value, reason):
    monkeypatch.setenv(variable, value)
    with pytest.raises(compiler.OperatorUnavailable, match=reason):
        compiler.build_operator()
