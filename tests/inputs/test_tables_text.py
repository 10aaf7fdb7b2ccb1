import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mindelec_mad.errors import InputError
from mindelec_mad.inputs import table_limits
from mindelec_mad.inputs.tables import read_table

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=150)

VALUES = [[0, 1.5], [0.5, -0.002], [1, 3]]
ROWS = "0,1.5\n0.5,-0.002\n1,3\n"
SPACED = ROWS.replace(",", " ")


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "u0.CSV"

    def read(content, columns=("x", "u")):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, columns)

    return read


@pytest.mark.parametrize(
    "text",
    [
        ROWS,
        SPACED,
        "x,u\r" + ROWS.replace("\n", "\r"),
        "X [m],U (m/s)\n" + ROWS,
        "x_m,u_m_s\nm,m/s\n" + ROWS,
        "x,u(x,0)\n" + ROWS,
        "x [m]   u0 [m/s]\n-----   -----\n" + SPACED,
        "Var1,Var2\n" + ROWS,
        "x,u\n-,-\n" + ROWS,
        "x,u\n–,W/(m·K)\n" + ROWS,
        "x u\nkg/m³ -\n" + SPACED,
        "```csv\nx,u\n" + ROWS + "```\n",
        "Here it is:\n~~~\n" + ROWS + "~~~",
        "| x | u |\n|:-:|--:|\n| 0 | 1.5 |\n| 0.5 | -0.002 |\n| 1 | 3 |\n",
        "ｘ，ｕ\n０，１．５\n0.5,－０．００２\n１，３\n",
        "０\u3000１．５\n０．５\u3000（０．００２）\n１\u3000３\n",
        "x,u,note\n0,1.5,软，硬\n0.5,-0.002,\n1,3,\n",
        "x,u\n0,1.5\n0.5,(0.002)\n1,3\n",
        "0;1,5\n0,5;0,002-\n1;3\n",
        "x,,u\n" + ROWS.replace(",", ",,"),
        ",0,,1.5\n,0.5,,-0.002\n,1,,3\n",
        "x,gap,u\n" + ROWS.replace(",", ",,"),
        "probe,x,u\n#1,0,1.5\nwall,0.5,-0.002\n#3,1,3\n",
        'x,u,note\n0,1.5,"two\nlines"\n0.5,-0.002,\n1,3,\n',
        'x,u,note\n0,1.5,same\n0.5,-0.002,"\n1,3,"\n',
        "Run 3 of 5\nviscosity,0.1\n\nx,u\n" + ROWS,
        "Plot of u against x\n" + ROWS,
        "# u versus x\n% more\n" + SPACED,
        "# u x\n1.5,0\n-0.002,0.5\n3,1\n",
        "# columns: u, x\n# units: SI\n1.5 0\n-0.002 0.5\n3 1\n",
        "sep=;\nx;u\n0;1,5\n0,5;-0,002\n1;3\n",
        "0 1,5\n0,5 -0,002\n1 3\n",
        '"x","u"\n"0","1,5"\n"0,5","-0,002"\n"1","3"\n',
        "0.0D0 1.5d+00\n5.0D-1 −2.0D−3\n1.0+000 3.\n",
        ",x,u\n7,0,1.5\n3,0.5,-0.002\n5,1,3\n",
        ",0,1\n0,0,1.5\n1,0.5,-0.002\n2,1,3\n",
        "#,x,u\n1,0,1.5\n2,0.5,-0.002\n3,1,3\n",
        '"x" "u"\n"1" 0 1.5\n"2" 0.5 -0.002\n"3" 1 3\n',
        "1,0,1.5\n2,0.5,-0.002\n3,1,3\n",
        'note,u,error,x\n"a, b",1.5,,0\nitem #2,-0.002,nan,0.5\n,3,1,1\n',
        "x,u,\n0,1.5,\n,,\n\n0.5,-0.002\n# gap\n1,3,,\n",
        "x\tu\n0\t1.5 # first\n0.5  -0.002\n1\t\t3",
    ],
)
def test_ways_to_write_one_table(read, text):
    assert read(text).values.tolist() == VALUES


def test_columns_come_in_the_asked_order(read):
    assert read("Time (s);Y;X\n3;2;1\n", ("x", "y", "t")).values.tolist() == [[1, 2, 3]]


def test_thousands_separators_beside_a_decimal_mark(read):
    assert read("x;u\n1.234,5;1\u202f000,25\n2,125;0,5").values.tolist() == [
        [1234.5, 1000.25],
        [2.125, 0.5],
    ]
    assert read('x,u\n"1,234.567",0.5\n').values.tolist() == [[1234.567, 0.5]]


def test_a_first_row_in_brackets_is_no_row_of_units(read):
    assert read('x,u\n(8),"(1,234.5)"\n1e-3-,2\n').values.tolist() == [[-8, -1234.5], [-0.001, 2]]


def test_one_line_a_column(read, tmp_path):
    values = np.random.default_rng(0).random((2, 20))
    np.savetxt(tmp_path / "wide.txt", values)
    np.testing.assert_array_equal(read_table(tmp_path / "wide.txt", ("x", "u")).values, values.T)


def test_place_counts_skipped_lines(read):
    assert read("# title\nx,u\n0,1\n\n2,3\n").place(1).endswith("u0.CSV, line 5")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no rows"),
        ("x,u\n", "no rows"),
        ("x,u\n0,nan\n" + ROWS, "line 2: u is nan"),
        ("x,u\n" + ROWS + "1e999,2", "line 5: x is inf"),
        ("x,u\n0,\n" + ROWS, "line 2: u is empty"),
        ("x,u\nNA,NA\n" + ROWS, "line 2: x is 'NA'"),
        ("x,u\n" + ROWS + "-,-\n", "line 5: x is '-'"),
        ("x,u\n0,\n1,\n", "line 1: the column 'u' has no values; found values under 'x'"),
        ("x\n0\n1\n", "line 1: no column is named 'u'; found 'x'"),
        ("x,u\n(1),(2)\n" + ROWS, "line 2 could number the columns"),
        ("x,u\n0,(-8)\n", "line 2: u is '.-8.'"),
        ('x,u\n0,"1\n2"\n1,2\n', "line 2: u is '1"),
        ("V,A\n" + ROWS, "line 1: no column is named 'x'"),
        ("x,u\n" + ROWS + "#N/A,4\n", "line 5: x is '#N/A'"),
        ("x,u\n" + ROWS + "Total,4\n", "line 5: 'Total' marks a summary"),
        ("name,x,u\na,0,1\nb,2,3\nSum,2,4\n", "line 4: 'Sum' marks a summary"),
        pytest.param("word, " * 20_000 + "\n" + ROWS, "above the data", id="long title"),
        ("0,oops\n" + ROWS, "line 1: u is 'oops'"),
        (",1\n" + ROWS, "line 1: x is empty"),
        ("0,\n" + ROWS, "line 1: u is empty"),
        ("7\n" + ROWS, "line 1: 1 cell"),
        (ROWS + "x,u\n" + ROWS, "line 4: x is 'x'"),
        ("x,u\n" + ROWS + "1,2,3\n", "line 5: 3 cells"),
        ("x,u\n0,0,5\n1,0,7\n", "decimal commas"),
        ('x,u\n"0,1\n' + ROWS, "line 2: 1 cell"),
        ("x,w\n" + ROWS, "line 1: no column is named 'u'"),
        ("# w x\n" + SPACED, "line 1: no column is named 'u'"),
        ("w x\n" + ROWS, "line 1: no column is named 'u'"),
        ("x,u [a],u [b]\n1,2,3\n", "could be 'u'"),
        ("0.1,2,3\n0.2,4,5\n", "3 columns with no names"),
        ("0,1\n0.0,0.5\n0.5,0.7\n", "column numbers"),
        ('x,u\n0.5,"1,234"\n', "line 2: u is '1,234'.*thousands"),
        ("x;u\n0,5;1.234\n", "line 2: u is '1.234'.*thousands"),
        (bytes(range(256)), "binary"),
        pytest.param("1 " * table_limits.MAX_LINE_LENGTH, "longer than", id="long line"),
        pytest.param("1,2\n" * (table_limits.MAX_ROWS + 2), "limit is 4,000,000", id="many rows"),
    ],
)
def test_refusals_name_the_place(read, content, message):
    with pytest.raises(InputError, match=f"u0.CSV.*{message}"):
        read(content)


def test_an_oversized_file_is_refused_unread(tmp_path):
    with (tmp_path / "big.csv").open("wb") as stream:
        stream.truncate(table_limits.MAX_BYTES + 1)
    with pytest.raises(InputError, match="256 MiB"):
        read_table(tmp_path / "big.csv", ("x", "u"))


@seeded
@given(
    rows=st.lists(st.tuples(*[st.floats(allow_nan=False, allow_infinity=False)] * 3), min_size=2),
    style=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,"]),
    order=st.none() | st.permutations(range(3)),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n"]),
    quote=st.sampled_from(["", '"']),
    indexed=st.booleans(),
)
def test_any_style_reads_back_exactly(read, rows, style, order, encoding, line_end, quote, indexed):
    separator, mark = style
    table = [[f"{row[n]:.17e}".replace(".", mark) for n in order or range(3)] for row in rows]
    if indexed:
        table = [[str(number), *row] for number, row in enumerate(table)]
    if order:
        table.insert(0, ["row"] * indexed + [("X [µm]", "y", "u (°C)")[n] for n in order])
    lines = [separator.join(quote + cell + quote for cell in row) for row in table]
    content = line_end.join(["# Messung für Ränder", *lines]).encode(encoding)
    np.testing.assert_array_equal(read(content, ("x", "y", "u")).values, rows)


@seeded
@given(st.integers(0, 5), st.integers(0, 1), st.text('1.,;\t "-ex', max_size=4), st.booleans())
def test_a_spoilt_cell_never_costs_a_row(read, row, column, cell, named):
    table = [[f"{n}.25", f"{n}.75"] for n in range(6)]
    table[row][column] = cell
    try:
        values = read("x,u\n" * named + "\n".join(map(",".join, table))).values
    except InputError:
        return
    assert len(values) == 6
