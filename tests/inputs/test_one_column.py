"""A table of one column, such as the points of a family with one coordinate."""

import numpy as np
import pytest

from mindelec_mad import InputError
from mindelec_mad.inputs.tables import read_table


def read(tmp_path, text):
    (tmp_path / "at.csv").write_text(text)
    return read_table(tmp_path / "at.csv", ["t"]).values.ravel().tolist()


@pytest.mark.parametrize(
    "text",
    [
        "t\n0.5\n1\n2.5\n",
        "0.5\n1\n2.5",
        "Probe 3\n\nTime [s]\n0,5\n1\n2,5\n",
        "t\n0,5\n1,0\n2,5\n",
        "t;\n0,5;\n1;\n2,5;\n",
        '"t"\n"0,5"\n"1"\n"2,5"\n',
        "# t\n5e-1\n1\n2.5\n",
        "name,t\nfirst,0.5\nsecond,1\nthird,2.5\n",
        ",t\n0,0.5\n1,1.0\n2,2.5\n",
        "t\ns\n0.5\n1\n2.5\n",
    ],
)
def test_text(tmp_path, text):
    assert read(tmp_path, text) == [0.5, 1, 2.5]


def test_a_header_tells_two_whole_numbers_from_a_decimal_comma(tmp_path):
    assert read(tmp_path, "t,u\n0,5\n1,5\n") == [0, 1]
    with pytest.raises(InputError, match="could be one number, or"):
        read(tmp_path, "0,5\n1,5\n")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x\n1\n2\n", "no column is named 't'"),
        ("t\n1\nlate\n2\n", "line 3"),
        ("t\n1\n2+1j\n3\n", "line 3.* complex"),
        ("t\n1+2i\n2+1i\n", "line 2.* complex"),
    ],
)
def test_refusals(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, text)


@pytest.mark.parametrize("shape", [(3,), (3, 1), (1, 3)])
def test_arrays(tmp_path, shape):
    np.save(tmp_path / "at.npy", np.reshape([0.5, 1, 2.5], shape))
    assert read_table(tmp_path / "at.npy", ["t"]).values.tolist() == [[0.5], [1], [2.5]]
