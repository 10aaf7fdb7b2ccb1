import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mindelec_mad import InputError
from mindelec_mad.inputs.readings import read_readings

NAN = np.nan
VALUES = [[0, NAN, NAN], [0.5, NAN, 2], [1, 1.5, NAN]]


def check(path, expected, coordinates=("x",), outputs=("u", "v")):
    np.testing.assert_array_equal(read_readings(path, coordinates, outputs).values, expected)


@pytest.mark.parametrize(
    "text",
    [
        "x,u,v\n0,,\n0.5,,2\n1,1.5,\n",
        "0,,\n0.5,,2\n1,1.5,\n",
        "0 - NA\n0.5 - 2\n1 1.5 nan\n",
        "x\tu\tv\n0\n0.5\t\t2\n1\t1.5\n",
        "Plot of u against x\nV;U;X [m]\n-;m/s;m\n#N/A;-;0\n2;n/a;0,5\n;1,5;1\n",
        "# x u v\n0,,\n0.5,,2\n1,1.5,\n",
        "probe,x,u,v\n#1,0,,\n#2,0.5,,2\n#3,1,1.5,\n",
        "x;u;v\n1;0;NA;NA\n2;0,5;NA;2\n3;1;1,5;NA\n",
    ],
)
def test_missing_readings(file, text):
    check(file(text), VALUES)


def test_an_absent_output(file):
    check(file("x,v,f\n0,1,2\n"), [[0, NAN, 1]])
    check(file("x v\n0\n1 2\n"), [[0, NAN, NAN], [1, NAN, 2]])


def test_names_that_differ_by_case(file):
    check(file("U,x\n1,0\n"), [[0, NAN, 1]], outputs=("u", "U"))
    check(file("T,time\n1,0\n"), [[0, 1]], ("t",), ("T",))
    with pytest.raises(InputError, match="no column is named 't'"):
        read_readings(file("x,T\n0,1\n"), ("x", "t"), ("T",))
    with pytest.raises(InputError, match="'EX' could be 'Ex' or 'ex'"):
        read_readings(file("x,EX\n0,1\n"), ("x",), ("Ex", "ex"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,w\n0,1\n", r"line 1: .*output \(u, v\); found 'x', 'w'"),
        ("x,u\n,1\n1,2\n", "line 2: x is empty"),
        ("x,u\nnan,1\n", "line 2: x is nan"),
        ("x,u\n0,\n1,inf\n", "line 3: u is inf"),
        ("x,u\n0,low\n1,2\n", "line 2: u is 'low'"),
        ("x\tu\n0\t####\n1\t2\n", "line 2: u is '####'"),
        ("x u v\n0 1 2\n1 2\n", "line 3: 2 cells"),
        ("0,1\n0.5,2\n", "2 columns with no names"),
        ("x,u\n0,\n1,\n", "no readings"),
        ("x,u\n0,1\nx,u,v\n1,2,3\n", "line 3"),
        ("0,1,2\nx,u,v\n1,2,3\n", "line 2"),
    ],
)
def test_refusals(file, text, message):
    with pytest.raises(InputError, match=message):
        read_readings(file(text), ("x",), ("u", "v"))


def test_other_formats(tmp_path, workbook):
    np.save(tmp_path / "all.npy", VALUES)
    check(tmp_path / "all.npy", VALUES)
    np.savez(tmp_path / "some.npz", v=[NAN, 2], x=[0, 1])
    check(tmp_path / "some.npz", [[0, NAN, NAN], [1, NAN, 2]])
    check(workbook(Probes=[["x", "u", "v"], [0], [0.5, "#N/A", 2], [1, 1.5]]), VALUES)


numbers = st.floats(-1e6, 1e6)


@settings(derandomize=True, database=None, deadline=None, max_examples=100)
@given(
    rows=st.lists(st.tuples(numbers, st.none() | numbers, st.none() | numbers), max_size=5),
    style=st.sampled_from([",.", ";,", "\t.", "\t,", "，."]),
    order=st.none() | st.permutations(range(3)),
    gap=st.sampled_from(["", "NA", "#N/A", "-", "NaN"]),
    negative=st.sampled_from(["-{}", "({})", "{}-"]),
    frame=st.sampled_from(["{}", "```\n{}\n```", "Readings of u at x\n\n{}"]),
)
def test_any_style_reads_back_exactly(file, rows, style, order, gap, negative, frame):
    def spell(value):
        if value is None:
            return gap
        return (negative if value < 0 else "{}").format(f"{abs(value):.17e}".replace(".", style[1]))

    rows = [*rows, (0.5, 1.5, None)]
    table = [[spell(row[n]) for n in order or range(3)] for row in rows]
    header = [["xuv"[n] for n in order]] if order else []
    text = frame.format("\n".join(map(style[0].join, header + table)))
    check(file(text), np.array(rows, dtype=float))
