"""The folder of a rank on another host, with a mock in the place of rank 0."""

import numpy as np
import pytest

from mindelec_mad.training.own_folder import own_folder


class SecondRank:
    rank, size = 1, 2

    def __init__(self, mark):
        self.mark = mark

    def broadcast(self, arrays, source):
        return {"mark": np.array([self.mark], np.uint8)}

    def meet(self):
        pass


def test_work_outlives_a_stop_but_only_for_the_run_that_left_it(tmp_path):
    with pytest.raises(KeyboardInterrupt), own_folder(tmp_path, "mad-l", SecondRank(1)) as folder:
        (folder / "work").touch()
        raise KeyboardInterrupt
    for name, mark in (("mad-l", 2), ("mad-lm", 1)):
        with own_folder(tmp_path, name, SecondRank(mark)) as other:
            assert not (other / "work").exists()
    with own_folder(tmp_path, "mad-l", SecondRank(1)) as folder:
        assert (folder / "work").exists()
    assert not list((tmp_path / "checkpoints").iterdir())


def test_a_host_that_cannot_write_goes_on_and_says_so(tmp_path, caplog):
    (tmp_path / "file").touch()
    with own_folder(tmp_path / "file", "mad-l", SecondRank(1)) as folder:
        assert folder is None and "starts again" in caplog.text
