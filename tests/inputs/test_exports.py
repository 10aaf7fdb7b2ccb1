"""Tables as COMSOL, ParaView and R write them, for `--at` and `--data`."""

import numpy as np
import pytest

from mindelec_mad import InputError
from mindelec_mad.inputs.function_tables import read_function
from mindelec_mad.inputs.readings import read_readings
from mindelec_mad.inputs.rows import read_rows
from mindelec_mad.inputs.tables import read_table

VALUES = [[0.1, 0, 300], [0.2, 0, 301], [0.1, 0.5, 310], [0.2, 0.5, 311]]
COMSOL = "% Model,rod.mph\n% Dimension,1\n% Nodes,2\n% Description,Temperature\n% Length unit,m\n"
COMSOL_TEXT = COMSOL.replace(",", ":    ")


def long(header, row):
    rows = (row.format(x=x, t=t, u=u, n=3 * n + 2) for n, (x, t, u) in enumerate(VALUES))
    return "\n".join([header, *rows])


@pytest.mark.parametrize(
    "text",
    [
        COMSOL + "% X,T (K) @ t=0,T (K) @ t=0.5\n0.1,300,310\n0.2,301,311\n",
        COMSOL_TEXT + "% x     T (K) @ t=0     T (K) @ t=0.5\n0.1  300  310\n0.2  301  311\n",
        COMSOL_TEXT + "% x T (K) @ t=0, k=2 T (K) @ t=5E-1, k=2\n0.1 300 310\n0.2 301 311\n",
        "% x,T @ t=0,q (W/(m*K)) @ t=0,T @ t=.5,q (W/(m*K)) @ t=.5\n.1,300,1,310,2\n.2,301,3,311,4",
        "x;T @ t=0 s;T @ t=0,5 s\n0,1;300;310\n0,2;301;311\n",
        long(COMSOL + "% x,t,T (K) @ Re=100", "{x},{t},{u}"),
        long(COMSOL_TEXT + "% x   t   T (K) @ 2: Re=100", "{x}   {t}   {u}"),
        long('"TimeStep","Time","T","Points:0","Points:1","Points:2"', "{n},{t},{u},{x},0,0"),
        long("Time,Points_0,Points_1,Points_2,T", "{t},{x},0,0,{u}"),
        long("x / m,t / s,T / (m/s)", "{x},{t},{u}"),
        long("x/mm,t/ms,T/kPa", "{x},{t},{u}"),
        long("x / m  t / s  T / (W/(m K))", "{x} {t} {u}"),
        long("x / m\tt / s\tT / W m^-2", "{x}\t{t}\t{u}"),
        long('"x" "t" "T"', '"{n}" {x} {t} {u}'),
        long('"x" "t" "T" "note"', '"probe {n}" {x} {t} {u} "a b"'),
        long('"x","t","T"', '"{n}",{x},{t},{u}'),
        long('"x"\t"t"\t"T"', '"{n}"\t{x}\t{t}\t{u}'),
    ],
)
def test_points_and_readings(file, text):
    assert read_table(file(text), ["x", "t"]).values.tolist() == [row[:2] for row in VALUES]
    assert read_readings(file(text), ["x", "t"], ["T"]).values.tolist() == VALUES


def test_a_column_for_each_sensor_keeps_its_lines_and_gaps(file):
    table = read_readings(file("t,u @ x=1,u @ x=2\n0,5,\n3,6,7\n"), ["x", "t"], ["u"])
    np.testing.assert_array_equal(table.values, [[1, 0, 5], [1, 3, 6], [2, 0, np.nan], [2, 3, 7]])
    assert table.place(3).endswith("line 3")


@pytest.mark.parametrize(
    "text", ['"x" "u"\n"7" 0.5 2\n', "% x  u (m/s) @ Re=100\n0.5 2\n", "x,u @ 20 C,u\n0.5,9,2\n"]
)
def test_other_tables(file, text):
    assert read_table(file(text), ["x"]).values.tolist() == [[0.5]]
    assert read_table(file(text), ["x", "u"]).values.tolist() == [[0.5, 2]]
    assert read_function(file(text), "u", ["x"], 1).values.tolist() == [[0.5, 2]]
    assert read_rows(file(text), ["x", "u"]).entries(0) == {"x": 0.5, "u": 2}


def test_one_column_from_r(file):
    assert read_table(file('"t"\n"4" 0.5\n"9" 2\n'), ["t"]).values.tolist() == [[0.5], [2]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("% x,t,u @ Re=1,u @ Re=2\n0,1,2,3\n", "'u @ Re=1', 'u @ Re=2' could be 'u'"),
        ("% x,u @ t=1; k=1,u @ t=1; k=2\n0,2,3\n", "could be 'u'"),
        ("% x,u @ T=300,T @ Re=1\n0,2,3\n", "no column is named 't'"),
        ("x,u @ t=0,u @ t=1,v\n0,1,2,3\n", "'v' does not say at which t"),
        ("x,u @ t=0,u @ t=1/2\n0,1,2\n", "'u @ t=1/2' does not say at which t"),
        ("x,u @ t=0,u @ t=1\n0,1,inf\n", "line 2: u is inf"),
        ("Time,u,Points:0,Points:1\n0,1,2,0\n0,1,2,0.5\n", "line 3: 'Points:1' changes"),
    ],
)
def test_refusals(file, text, message):
    with pytest.raises(InputError, match=message):
        read_readings(file(text), ["x", "t"], ["u", "v"])
