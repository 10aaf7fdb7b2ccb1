import io
import zipfile

import pytest

from mindelec_mad import InputError
from mindelec_mad.inputs import table_limits, workbooks
from mindelec_mad.inputs.tables import read_table

VALUES = [[0, 1.234], [0.5, -2]]
TABLE = [["x", "u"], *VALUES]


def read(path):
    return read_table(path, ("x", "u"))


def rewritten(path, old, new):
    stream = io.BytesIO()
    with zipfile.ZipFile(path) as before, zipfile.ZipFile(stream, "w") as after:
        assert any(old in before.read(name) for name in before.namelist())
        for name in before.namelist():
            after.writestr(name, before.read(name).replace(old, new))
    path.write_bytes(stream.getvalue())
    return path


@pytest.mark.parametrize(
    "rows",
    [
        TABLE,
        [[], *([None, *row] for row in VALUES)],
        [["Run 3"], [], ["U", None, "x"], ["-", None, "m"], [1.234, None, 0], ["-2", None, 0.5]],
        [["note", "x", "u", "twice"], ["run 2 #3", 0, 1.234, "=2*C2"], [None, 0.5, -2]],
    ],
)
def test_ways_to_lay_out_a_sheet(workbook, rows):
    assert read(workbook(About=[["Measured in May"]], Data=rows)).values.tolist() == VALUES


def test_places_are_sheet_and_row(workbook):
    assert read(workbook(Data=[[], *TABLE])).place(1).endswith("data.xlsx, sheet 'Data', row 4")


def test_a_hidden_sheet_is_no_rival(workbook):
    path = workbook(lambda book: setattr(book["A"], "sheet_state", "hidden"), A=TABLE, B=TABLE)
    assert read(path).sheet == "B"


def test_a_stored_result_is_read_and_a_declared_size_is_not_trusted(workbook):
    path = rewritten(workbook(Data=[*TABLE, [1, "=1+2"]]), b"</f><v />", b"</f><v>3</v>")
    assert read(rewritten(path, b"A1:B4", b"A1:A2")).values.tolist() == [*VALUES, [1, 3]]


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"A": TABLE, "B": [*TABLE, [1, "oops"]]}, "each of the sheets 'A', 'B'"),
        ({"A": [*TABLE, [1, "#DIV/0!"]]}, "sheet 'A', row 4: u is '#DIV/0!'"),
        ({"A": [["x", "u"], [0, "=A2"]]}, "sheet 'A', row 2: the formula .* no stored result"),
        ({"A": [["x", "w"], *VALUES]}, "row 1: no column is named 'u'; found 'x', 'w'"),
        ({}, "no rows"),
    ],
)
def test_refusals(workbook, sheets, message):
    with pytest.raises(InputError, match=message):
        read(workbook(**sheets))


def test_limits(workbook, monkeypatch):
    path = workbook(Data=TABLE)
    monkeypatch.setattr(workbooks, "MAX_CELLS", 5)
    with pytest.raises(InputError, match="over 5 cells"):
        read(path)
    monkeypatch.setattr(table_limits, "MAX_BYTES", path.stat().st_size)
    with pytest.raises(InputError, match="unpacks to"):
        read(path)


def test_damage(workbook, file):
    with pytest.raises(InputError, match="damaged"):
        read(file(workbook(Data=TABLE).read_bytes()[:-50]))
    entity = b'<!DOCTYPE a [<!ENTITY b "c">]><worksheet '
    with pytest.raises(InputError, match="damaged"):
        read(rewritten(workbook(Data=TABLE), b"<worksheet ", entity))
