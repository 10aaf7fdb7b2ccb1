import runpy
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest

from data_gen import cache

CALLS = []


def scaled(values, factor=1):
    CALLS.append(factor)
    return factor * np.asarray(values)


@pytest.fixture(autouse=True)
def no_calls_yet():
    CALLS.clear()


def test_directory_follows_the_environment(monkeypatch, tmp_path, cache_directory):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "xdg"))
    assert cache.directory() == cache_directory
    monkeypatch.delenv("MINDELEC_MAD_CACHE")
    assert cache.directory() == tmp_path / "xdg" / "mindelec_mad"
    monkeypatch.delenv("XDG_CACHE_HOME")
    assert cache.directory() == Path.home() / ".cache" / "mindelec_mad"


def test_a_second_call_is_read_from_disk():
    first, second = (cache.cached(scaled, np.ones(3, np.float32), factor=2) for _ in range(2))
    np.testing.assert_array_equal(first, second, strict=True)
    assert CALLS == [2]


def test_values_shapes_and_types_are_all_in_the_key():
    zeros = np.zeros(4000)
    spike = np.where(np.arange(4000) == 2000, 1.0, 0.0)
    for values in (zeros, spike, zeros.reshape(2, -1), zeros.astype(np.int64)):
        np.testing.assert_array_equal(cache.cached(scaled, values), values, strict=True)
    np.testing.assert_array_equal(cache.cached(scaled, spike, factor=3), 3 * spike)


def test_editing_the_source_retires_the_entry(tmp_path):
    source = tmp_path / "solver.py"
    for answer in (1, 2):
        source.write_text(f"def answer():\n    return {answer}\n")
        assert cache.cached(runpy.run_path(str(source))["answer"]) == answer


def test_closures_are_not_confused():
    def constant(value):
        def function():
            return value

        return function

    assert [cache.cached(constant(value)) for value in (1, 2)] == [1, 2]


@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[:-8], lambda data: data[:-1] + bytes([data[-1] ^ 1])],
    ids=["empty", "truncated", "one bit"],
)
def test_a_damaged_entry_is_replaced(cache_directory, damage):
    cache.cached(scaled, [1.0, 2.0])
    (entry,) = cache_directory.rglob("*.bin")
    entry.write_bytes(damage(entry.read_bytes()))
    for _ in range(2):
        np.testing.assert_array_equal(cache.cached(scaled, [1.0, 2.0]), [1, 2])
    assert len(CALLS) == 2


def test_an_unwritable_cache_only_computes(cache_directory):
    cache_directory.write_text("a file where the directory should be")
    np.testing.assert_array_equal(cache.cached(scaled, [1, 2], factor=2), [2, 4])


def test_parallel_processes_leave_sound_entries(cache_directory):
    script = (
        "from data_gen import cache, grf\n"
        "for n in range(50_000, 50_010):\n"
        "    assert (cache.cached(grf.on_grid, [1j], n) == grf.on_grid([1j], n)).all()"
    )
    root = Path(cache.__file__).parents[1]
    workers = [subprocess.Popen([sys.executable, "-c", script], cwd=root) for _ in range(3)]
    assert [worker.wait() for worker in workers] == [0, 0, 0]
    assert len(list((cache_directory / "references").iterdir())) == 10


def doubtful():
    warnings.warn("it missed its tolerance", RuntimeWarning, stacklevel=1)
    return np.zeros(1)


def test_a_warning_comes_with_every_call():
    for _ in range(2):
        with pytest.warns(RuntimeWarning, match="missed"):
            cache.cached(doubtful)
