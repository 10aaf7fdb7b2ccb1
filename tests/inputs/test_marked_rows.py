"""A line below the header that has the cells of a row is read, refused, or named in a warning."""

import pytest

from mindelec_mad import InputError
from mindelec_mad.inputs.function_tables import read_function
from mindelec_mad.inputs.readings import read_readings
from mindelec_mad.inputs.rows import read_rows
from mindelec_mad.inputs.tables import read_table

LABELS = ["#B", "% glycerol", "!urgent", "//old", "#3"]
READERS = {
    "table": lambda path: read_table(path, ["x", "u"]).values.tolist(),
    "readings": lambda path: read_readings(path, ["x"], ["u"]).values.tolist(),
    "function": lambda path: read_function(path, "u", ["x"], 1).values.tolist(),
    "sweep": lambda path: [list(row.values()) for row in entries(path, ["x", "u"])],
}


def entries(path, keys):
    rows = read_rows(path, keys)
    return [rows.entries(row) for row in range(len(rows))]


@pytest.fixture(params=READERS)
def read(request, tmp_path):
    def read(text):
        (tmp_path / "rows.csv").write_text(text)
        return READERS[request.param](tmp_path / "rows.csv")

    return read


@pytest.mark.parametrize("label", LABELS)
@pytest.mark.parametrize("separator", ",;\t")
def test_a_label_may_begin_with_a_comment_mark(read, caplog, label, separator):
    text = f"case,x,u\n{label},0,1\nA,2,3\n# checked\n{label},4,5\n".replace(",", separator)
    assert read(text) == [[0, 1], [2, 3], [4, 5]]
    (message,) = caplog.messages
    assert "line 2 (and 1 more)" in message and "read as a row" in message


def test_labels_that_all_have_a_mark_are_no_surprise(read, caplog):
    assert read("case,x,u\n#A,0,1\n!B,2,3\n") == [[0, 1], [2, 3]]
    assert not caplog.messages


@pytest.mark.parametrize(
    "text",
    [
        "x,u\n0,1\n#8,9\n2,3\n",
        "x u\n0 1\n% 8 9 # an outlier\n2 3\n",
        "case x u\nA 0 1\n# B 8 9\nC 2 3\n",
        "run,x,u\n1,0,1\n#2,8,9\n3,2,3\n",
        "case,x,u\nA,0,1\n# first, second, third\nB,2,3\n",
    ],
)
def test_a_row_that_is_commented_out_is_named(read, caplog, text):
    assert read(text) == [[0, 1], [2, 3]]
    (message,) = caplog.messages
    assert "line 3" in message and "left out" in message


@pytest.mark.parametrize(
    "text",
    [
        "x,u\n# m, m/s\n0,1\n# fine, really\n2,3\n",
        "case,x,u\n-,m,-\nA,0,1\n# run 2\nB,2,3\n",
        "case,x,u\nunits,-,-\nA,0,1\nB,2,3\n",
    ],
)
def test_comments_and_units_pass_without_a_word(read, caplog, text):
    assert read(text) == [[0, 1], [2, 3]]
    assert not caplog.messages


def test_a_marked_label_may_run_over_lines(file):
    rows = read_rows(file('case,k,note\n"% a\nb",1,\n#C,2,"d\ne"\n'), ["k"])
    assert [rows.cells(0), rows.cells(1)] == [["% a\nb", "1", ""], ["#C", "2", "d\ne"]]


def test_a_marked_row_is_checked_like_any_other(read):
    with pytest.raises(InputError, match="line 3: 4 cells"):
        read("case,x,u\nA,0,1\n#B,2,3,5\nC,4,5\n")


def test_a_first_row_of_dashes_is_a_row(file):
    path = file("case,x,u\nA,-,-\nB,2,3\n")
    assert entries(path, ["x", "u"]) == [{"x": "-", "u": "-"}, {"x": 2, "u": 3}]
    for kind in ("table", "readings", "function"):
        with pytest.raises(InputError, match="line 2: x is '-'"):
            READERS[kind](path)


def test_a_label_that_could_be_the_unit_of_numbered_rows_is_named(read, caplog):
    assert read("case,x,u\nA,-,-\n7,0,1\n8,2,3\n") == [[0, 1], [2, 3]]
    assert "line 2" in caplog.text and "row of units" in caplog.text


def test_labels_come_back_as_written_from_a_workbook(workbook):
    rows = read_rows(workbook(Runs=[["case", "load"], *([a, "a.csv"] for a in LABELS)]), ["load"])
    assert [rows.cells(row)[0] for row in range(len(rows))] == LABELS
