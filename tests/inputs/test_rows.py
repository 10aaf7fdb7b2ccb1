import csv
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mindelec_mad import InputError
from mindelec_mad.inputs.rows import read_rows

KEYS = ("k", "load", "T", "t")


def entries(path):
    rows = read_rows(path, KEYS)
    return [rows.entries(row) for row in range(len(rows))]


def test_labels_keys_cells_and_places(file):
    text = 'Sweep of k\n\nCase,,K [W/m,K],load,\nA,,0.5, a.csv,\n"b,\nc",,1+2j,,\n#3,,(8),7,\n'
    rows = read_rows(file(text), KEYS)
    assert rows.labels == ("Case", "K [W/m,K]", "load")
    assert rows.keys == (None, "k", "load")
    assert rows.cells(1) == ["b,\nc", "1+2j", ""]
    assert entries(rows.path) == [{"k": 0.5, "load": "a.csv"}, {"k": "1+2j"}, {"k": -8, "load": 7}]
    assert rows.place(2).endswith("data.csv, line 7")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("load\nmy file.csv\nb.csv\n", [{"load": "my file.csv"}, {"load": "b.csv"}]),
        ("load\nA\nm\n", [{"load": "A"}, {"load": "m"}]),
        ("k\n0,5\n1,234\n", [{"k": 0.5}, {"k": 1.234}]),
        ("k;load\nW/mK;-\n1,234;a.csv\n", [{"k": 1.234, "load": "a.csv"}]),
        ("t T\n1 2\n", [{"t": 1, "T": 2}]),
        ("K,k,time\n1,2,3\n", [{"k": 2}]),
        ("# k,load\n1,2024_01\n# 2,b\n", [{"k": 1, "load": "2024_01"}]),
        ("k,0.1\nk,note\n1 # soft,run 2 #3\n2\n", [{"k": 1}, {"k": 2}]),
        ("case,k\nA,\nB,1\n", [{}, {"k": 1}]),
        ("load;note\na.csv;see,k,load\n", [{"load": "a.csv"}]),
        ('k,note\n"(1,2)","1,234"\n', [{"k": "(1,2)"}]),
        ("load\ncafé.csv\n".encode("cp1252"), [{"load": "café.csv"}]),
    ],
)
def test_entries(file, text, expected):
    assert entries(file(text)) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no rows"),
        ("k,load\n", "no rows"),
        ("a,b\n1,2\n", "line 1: no column is a key; found 'a', 'b'.*k, load"),
        ("k,k\n1,2\n", "could be 'k'"),
        ('k\n0.5\n"1,234"\n', "line 3: k is '1,234'.*thousands"),
        ("k,load\n1,2,3\n", "line 2: 3 cells"),
        ("case,k\na,1\nExported today\n", "line 3: 1 cell"),
        ("case,k\na,1\nTotal,1\n", "line 3: 'Total'"),
        ("k,load\n1,2\nk,load\n", "line 3 repeats the header"),
        ('k,note\n1,"a\n2,b\n3,c"\n', "line 2 opens a quote"),
        ("load\nнагрузка.csv\n".encode("cp1251"), "line 2 is not UTF-8"),
    ],
)
def test_refusals(file, text, message):
    with pytest.raises(InputError, match=message):
        read_rows(file(text), KEYS)


def test_a_workbook_with_a_merged_cell(workbook):
    path = workbook(
        lambda book: book["Runs"].merge_cells("A2:A3"),
        Runs=[["k", "load", "note"], [1.234, "a.csv", 'a\t"b"\nc'], [None, 2]],
    )
    assert entries(path) == [{"k": 1.234, "load": "a.csv"}, {"k": 1.234, "load": 2}]
    assert read_rows(path, KEYS).cells(0)[2] == 'a\t"b"\nc'


@settings(derandomize=True, database=None, deadline=None, max_examples=100)
@given(
    st.lists(st.tuples(st.floats(-9, 9), st.text('k1 ,;\t"#é', max_size=8)), min_size=1),
    st.sampled_from(",;\t"),
)
def test_notes_come_back_as_written(file, tasks, separator):
    stream = io.StringIO()
    csv.writer(stream, delimiter=separator).writerows([("k", "note"), *tasks])
    rows = read_rows(file(stream.getvalue()), KEYS)
    found = [(rows.entries(n)["k"], rows.cells(n)[1].strip()) for n in range(len(rows))]
    assert found == [(k, note.strip()) for k, note in tasks]
