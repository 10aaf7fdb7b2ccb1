import io
import pickle
import struct
import sys
import zipfile
import zlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from mindelec_mad.errors import InputError
from mindelec_mad.inputs.isolation import isolated
from mindelec_mad.inputs.tables import read_table

X = np.linspace(-1, 1, 7)
U = np.cos(X)
MATRIX = np.stack([X, U], axis=1)


def saved(save, *arrays, **options):
    stream = io.BytesIO()
    save(stream, *arrays, **options)
    return stream.getvalue()


def zipped(name, content):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr(name, content)
    return stream.getvalue()


def declaring(shape):
    header = {"descr": "<f8", "fortran_order": False, "shape": shape}
    return saved(np.lib.format.write_array_header_1_0, header)


def element(kind, *parts):
    """A tagged element of a MATLAB version 5 file."""
    data = b"".join(parts)
    return struct.pack("<2I", kind, len(data)) + data + bytes(0 if kind == 15 else -len(data) % 8)


def variable(name, shape, number_type=9):
    """A compressed matrix of doubles that holds one number, whatever its shape declares."""
    parts = (6, struct.pack("<2I", 6, 0)), (5, struct.pack("<2i", *shape)), (1, name)
    matrix = element(14, *(element(*part) for part in parts), element(number_type, bytes(8)))
    return element(15, zlib.compress(matrix))


ONLY_X, BOTH = saved(savemat, {"x": X}), saved(savemat, {"x": X, "u": U})
# MATLAB's strings, tables and dates are objects, which have no shape.
OBJECT = element(
    14, element(6, struct.pack("<2I", 17, 0)), *(element(1, n) for n in (b"s", b"MCOS", b"string"))
)

READABLE = {
    "matrix.npy": saved(np.save, MATRIX),
    "sideways.NPY": saved(np.save, MATRIX.T.astype(">f8")),
    "indexed.npy": saved(np.save, np.column_stack([np.arange(7), MATRIX])),
    "records.npy": saved(np.save, np.rec.fromarrays([U, X], names="U,X")),
    "named.npz": saved(np.savez_compressed, u0=U + 1e-17j, x=X, notes={"never": "loaded"}),
    "unnamed.npz": saved(np.savez, X, U),
    "matrix.npz": saved(np.savez, data=MATRIX, viscosity=0.1),
    "rows.mat": saved(savemat, {"x": X, "u": U + 0j, "note": "text", "options": {"a": 1}}),
    "columns.MAT": saved(savemat, {"u": U, "x": X}, oned_as="column", do_compression=True),
    "workspace.mat": BOTH + OBJECT + variable(b"huge", (10**6, 10**6)),
    "matrix.mat": saved(savemat, {"measured": MATRIX}),
    "version4.mat": saved(savemat, {"x": X, "u": U}, format="4"),
    "solution.mat": saved(savemat, {"x": X, "t": [0, 1, 2], "usol": np.outer(U, [1, 2, 3])}),
}

REFUSED = {
    "pickled array": saved(np.save, np.array([{}, {}])),
    "is a pickle": pickle.dumps(MATRIX),
    "v7.3": b"MATLAB 7.3 MAT-file".ljust(512),
    "workbook": zipped("[Content_Types].xml", ""),
    "no arrays": zipped("u0.csv", "x,u"),
    "damaged": READABLE["matrix.npy"][:-8],
    "10,000,000,000 rows": declaring((10**10, 2)),
    "unpacks to": zipped("x.npy", declaring((10**6, 10**6))),
    "array 'u' unpacks to": ONLY_X + variable(b"u", (10**6, 10**6)),
    "array 'u' has 5,000,000 rows": ONLY_X + variable(b"u", (5 * 10**6, 1)),
    "over 1000 arrays": ONLY_X + variable(b"u", (1, 1)) * 1000,
    "is damaged": ONLY_X + variable(b"u", (1, 1), number_type=0),  # this crashes SciPy
    "row 2: u is nan": saved(np.savez, x=[0, 1], u=[0, np.nan]),
    "imaginary part in row 2": saved(np.savez, x=[0, 1], u=[0, 1j]),
    "x has 7, u has 6": saved(np.savez, x=X, u=U[1:]),
    "no column is named 'u'": saved(np.savez, x=X, w=U),
    "as a vector": saved(savemat, {"x": X, "t": X, "u": np.outer(U, X)}),
    "one array of shape": saved(np.save, np.ones((7, 5))),
    "as numbers": saved(np.save, MATRIX.astype(str)),
    "no rows": saved(np.savez, x=[], u=[]),
    "struct": saved(savemat, {"task": {"x": X, "u": U}}),
}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    directory = tmp_path_factory.mktemp("arrays")

    def read(name, content):
        (directory / name).write_bytes(content)
        return read_table(directory / name, ("x", "u")).values

    return read


@pytest.mark.parametrize("name", READABLE)
def test_ways_to_save_one_table(read, name):
    values = read(name, READABLE[name])
    assert values.dtype == np.float64
    np.testing.assert_array_equal(values, MATRIX)


@pytest.mark.parametrize("message", REFUSED)
def test_refusals_name_the_cause(read, message):
    with pytest.raises(InputError, match=f"u0.*{message}"):
        read("u0", REFUSED[message])


@pytest.mark.parametrize("options", [{}, {"do_compression": True}, {"format": "4"}])
def test_a_long_matlab_table(read, options):
    table = np.arange(100_000.0).reshape(-1, 2)
    np.testing.assert_array_equal(read("long.mat", saved(savemat, {"a": table}, **options)), table)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux limits the memory")
def test_an_isolated_reader_gets_only_its_memory():
    assert isolated(lambda: np.empty(1 << 20, np.uint8).size, 1 << 26) == 1 << 20
    with pytest.raises(MemoryError):
        isolated(lambda: np.empty(1 << 30, np.uint8).size, 1 << 26)


@settings(derandomize=True, database=None, deadline=None, max_examples=300)
@given(st.sampled_from(sorted(READABLE)), st.floats(0, 0.999), st.integers(1, 255), st.booleans())
def test_damage_is_an_input_error_or_goes_unnoticed(read, name, where, flip, cut):
    content = bytearray(READABLE[name])
    position = int(where * len(content))
    content[position] ^= flip
    try:
        values = read(name, content[:position] if cut else content)
    except InputError:
        return
    if name.endswith(".npz") or name == "columns.MAT":  # these carry checksums
        np.testing.assert_array_equal(values, MATRIX)
