import pytest

import mindelec_mad as mad
from mindelec_mad.commands.cli import Parser
from mindelec_mad.inputs.rows import read_rows
from mindelec_mad.inputs.tables import read_table
from mindelec_mad.inputs.yaml_files import read_yaml

SWEEP, TASK, TABLE = "case,k\n甲,1\n乙,2\n", "initial: 初值.csv\n", "温度\nx，u\n0，1\n2，3\n"


@pytest.fixture(autouse=True)
def _no_encoding_stays_named():
    yield
    mad.set_encoding(None)


@pytest.mark.parametrize("saved_as", ["gbk", "utf-8", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_the_flag_names_the_encoding_of_what_is_not_unicode(file, caplog, saved_as):
    Parser("solve", None).parse_args(["--encoding", "gbk"])
    rows = read_rows(file(SWEEP.encode(saved_as)), ["k"])
    assert [rows.cells(row)[0] for row in range(2)] == ["甲", "乙"]
    assert read_yaml(file(TASK.encode(saved_as))) == {"initial": "初值.csv"}
    assert read_table(file(TABLE.encode(saved_as)), ["x", "u"]).values.tolist() == [[0, 1], [2, 3]]
    assert not caplog.messages


def test_an_assumed_encoding_is_said_once_for_each_file(file, caplog):
    for _ in range(2):
        read_rows(file(SWEEP.encode("gbk"), "assumed.csv"), ["k"])
        read_yaml(file(TASK.encode("gbk"), "assumed.yaml"))
    for name, message in zip(["assumed.csv", "assumed.yaml"], caplog.messages, strict=True):
        assert f"{name} is not Unicode, so Windows-1252 was assumed" in message
        assert "--encoding" in message and "set_encoding" in message


def test_full_width_commas_in_an_unnamed_encoding_are_refused_with_its_warning(file, caplog):
    with pytest.raises(mad.InputError, match="no rows of numbers"):
        read_table(file(TABLE.encode("gbk"), "commas.csv"), ["x", "u"])
    assert "commas.csv is not Unicode" in caplog.text and "--encoding gbk" in caplog.text


def test_text_that_is_not_in_the_named_encoding(file):
    mad.set_encoding("gbk")
    with pytest.raises(mad.InputError, match="line 2 is not UTF-8, nor gbk"):
        read_yaml(file("a: 1\nb: café\n".encode("cp1252")))


@pytest.mark.parametrize("name", ["gkb", "base64", ""])
def test_a_name_that_is_no_encoding(name, capsys):
    with pytest.raises(SystemExit, match="2"):
        Parser("solve", None).parse_args(["--encoding", name])
    assert f"'{name}' is no encoding" in capsys.readouterr().err
