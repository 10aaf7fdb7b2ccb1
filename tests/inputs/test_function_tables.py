import numpy as np
import pytest
from scipy.io import savemat

from mindelec_mad import InputError
from mindelec_mad.inputs.function_tables import read_function

VALUES = [[0, 1.5], [1, -2], [2, 3.5]]
ROWS = "0,1.5\n1,-2\n2,3.5\n"
SWAPPED = "1.5,0\n-2,1\n3.5,2\n"


def read(path, variables=1, is_complex=False):
    return read_function(path, "k", ("x", "y"), variables, is_complex).values.tolist()


@pytest.mark.parametrize("variables", [1, None])
@pytest.mark.parametrize(
    "text",
    [
        ROWS,
        "x,y\n" + ROWS,
        "T [K], k [W/mK]\n" + ROWS,
        "T,conductivity\nK,W/mK\n" + ROWS,
        "k,T\n" + SWAPPED,
        "Output,Input\nk,T\nW/mK,K\n" + SWAPPED,
        "# k x\n" + SWAPPED,
        "Steel, hot, rolled\n" + ROWS,
        "value;position\n1,5;0\n-2;1\n3,5;2\n",
        "Temperature [K]  Heat conductivity\n" + ROWS.replace(",", " "),
        ",T,k\n0,0,1.5\n1,1,-2\n2,2,3.5\n",
        ",0,1\n0,0,1.5\n1,1,-2\n2,2,3.5\n",
        "#,k,T\n1,1.5,0\n2,-2,1\n3,3.5,2\n",
        "a,b,notes\n0,1.5,\n1,-2,checked\n2,3.5,\n",
        ROWS.replace(",", ",,"),
    ],
)
def test_one_variable(file, text, variables):
    assert read(file(text), variables) == VALUES


@pytest.mark.parametrize(
    "text", ["1,0,1.5\n2,1,-2\n3,2,3.5\n", "x,k,error\n0,1.5,9\n1,-2,9\n2,3.5,9\n"]
)
def test_a_surplus_column(file, text):
    assert read(file(text)) == VALUES


@pytest.mark.parametrize(
    "text", ["k,y,x\n3,2,1", "Y,X,value\n2,1,3", "y,a,b\n2,1,3", "a,k,b\n1,3,2", "1,2,3"]
)
def test_two_variables(file, text):
    assert read(file(text), 2) == read(file(text), None) == [[1, 2, 3]]


def test_complex_values(file):
    assert read(file("k_im,T,k_re\n3,1,2\n"), is_complex=True) == [[1, 2, 3]]
    assert read(file("f,eps_re [-],eps_im [-]\n1,2,3\n"), is_complex=True) == [[1, 2, 3]]
    assert read(file(ROWS), is_complex=True) == VALUES
    with pytest.raises(InputError, match="one in _im"):
        read(file("x,k_re\n1,2\n"), is_complex=True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("T,k,error\n0,1,9\n1,2,9\n", "line 1: k needs 2 columns.*'T', 'k', 'error'"),
        ("k\n1\n2\n", "line 1: k needs 2 columns"),
        ("T\n1\n2\n", "line 2 has only one number, under 'T'"),
        ("x,k_re,k_im\n1,2,3\n", "k is real"),
        ("# k profile\n" + ROWS, "could be a title"),
        ("NA,NA\n" + ROWS, "line 1: variable 1 is 'NA'"),
        ("T,k\n0,\n" + ROWS, "line 2: k is empty"),
        ("T,k\n" + ROWS + "3,inf\n", "line 5: k is inf"),
        ("x,k\n", "no rows"),
    ],
)
def test_refusals(file, text, message):
    with pytest.raises(InputError, match=message):
        read(file(text))


@pytest.mark.parametrize("variables", [1, None])
def test_other_formats(tmp_path, workbook, variables):
    x, k = np.transpose(VALUES)
    np.save(tmp_path / "matrix.npy", [x, k])
    np.savez(tmp_path / "named.npz", k=k, T=x, density=7.8)
    np.savez(tmp_path / "unnamed.npz", x, k)
    savemat(tmp_path / "named.mat", {"value": k, "x": x})
    for path in (*tmp_path.iterdir(), workbook(Steel=[["T", "k"], *VALUES])):
        assert read(path, variables) == VALUES
