import bz2
import gzip

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
from numpy.testing import assert_array_equal

from supnorm._files.matrix_market import read_matrix

CLEAN = "%%MatrixMarket matrix coordinate real general\n% café\n2 3 2\n1 3 1.5e+03\n2 1 -.25\n"
EXPECTED = [[0, 0, 1500], [-0.25, 0, 0]]


def dense(matrix):
    return matrix.toarray() if sp.issparse(matrix) else matrix


@pytest.fixture
def read(tmp_path):
    def from_content(content, warn=pytest.fail):
        path = tmp_path / "A.mtx"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return dense(read_matrix(path, warn))

    return from_content


@pytest.mark.parametrize("store", [np.array, sp.coo_array])
@pytest.mark.parametrize("kind", [int, float])
@pytest.mark.parametrize("symmetry", ["general", "symmetric", "skew-symmetric"])
def test_what_scipy_writes_comes_back(tmp_path, store, kind, symmetry):
    M = (3 * np.random.default_rng(0).normal(size=(5, 5))).astype(kind)
    M = {"general": M[:, :3], "symmetric": M + M.T, "skew-symmetric": M - M.T}[symmetry]
    scipy.io.mmwrite(tmp_path / "A.mtx", store(M), symmetry=symmetry)
    matrix = read_matrix(tmp_path / "A.mtx", pytest.fail)
    assert sp.issparse(matrix) == (store is sp.coo_array)
    assert_array_equal(dense(matrix), M)


@pytest.mark.parametrize("store", [np.array, sp.coo_array])
@pytest.mark.parametrize("symmetry", ["general", "symmetric", "skew-symmetric", "hermitian"])
def test_complex_files_agree_with_scipy(tmp_path, store, symmetry):
    M = np.random.default_rng(0).normal(size=(5, 5, 2)) @ [1, 1j]
    images = {"symmetric": M.T, "skew-symmetric": -M.T, "hermitian": M.conj().T}
    M = M + images[symmetry] if symmetry in images else M[:, :3]
    path = tmp_path / "A.mtx"
    scipy.io.mmwrite(path, store(M), symmetry=symmetry)
    matrix = read_matrix(path, pytest.fail)
    assert sp.issparse(matrix) == (store is sp.coo_array)
    assert_array_equal(dense(matrix), M)
    assert_array_equal(dense(matrix), dense(scipy.io.mmread(path, spmatrix=False)))


def test_a_hermitian_matrix_from_its_upper_triangle_or_no_entries(read):
    banner = "%%MatrixMarket matrix coordinate complex hermitian\n"
    assert_array_equal(read(banner + "2 2 2\n1 2 5 1D1\n2 2 3 -0\n"), [[0, 5 + 10j], [5 - 10j, 3]])
    assert_array_equal(read(banner + "2 2 0\n"), np.zeros((2, 2), complex), strict=True)


@pytest.mark.parametrize(
    "name", ["LFAT5", "Ragusa16", "bcspwr01", "full", "full_symmetric", "skew_fp64", "west0067"]
)
def test_published_files_agree_with_scipy(read, data_folder, tmp_path, name):
    # The skew-symmetric sample holds an infinity, which no fit can use.
    text = (data_folder / "matrices" / "formats" / f"{name}.mtx").read_text()
    matrix = read(text.replace(" inf\n", " 7\n"))
    assert_array_equal(matrix, dense(scipy.io.mmread(tmp_path / "A.mtx", spmatrix=False)))


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(read, encoding):
    assert_array_equal(read(CLEAN.encode(encoding)), EXPECTED)


@pytest.mark.parametrize("compress", [gzip.compress, bz2.compress])
def test_compressed_files(read, compress):
    assert_array_equal(read(compress(CLEAN.encode())), EXPECTED)
    with pytest.raises(ValueError, match="compressed file is damaged"):
        read(compress(CLEAN.encode())[:-9])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("\n", "\r\n"),
        ("\n", "\r"),
        ("\n", " \n\n  % note\n  "),
        (" ", "\t"),
        (" ", "\N{NO-BREAK SPACE}"),
        ("e+03", "D+03"),
        ("e+03", "d3"),
        ("1.5", "+1.5"),
        ("-", "\N{MINUS SIGN}"),
        ("real general", "REAL General"),
        ("1 3 ", "1.0 3.0e0 "),
    ],
)
def test_other_spellings(read, old, new):
    assert_array_equal(read(CLEAN.replace(old, new)), EXPECTED)


def test_either_triangle_and_no_entries(read):
    banner = "%%MatrixMarket matrix coordinate real skew-symmetric\n"
    assert_array_equal(read(banner + "2 2 1\n1 2 5\n"), [[0, 5], [-5, 0]])
    assert_array_equal(read(banner + "2 2 0\n"), np.zeros((2, 2)))


@pytest.mark.parametrize(
    "text", [CLEAN, "%%MatrixMarket matrix array complex general\n2 1\n1 2\n3.5 -4.5\n"]
)
def test_a_file_cut_anywhere_is_refused_or_warned_of(read, text):
    for length in range(len(text)):
        complaints = []
        try:
            read(text[:length], complaints.append)
        except ValueError as error:
            complaints.append(str(error))
        assert len(complaints) == 1
        assert "A.mtx" in complaints[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("array real general\n2 1\n1\n2,5\n", "line 4: '2,5' is not a number; use decimal points"),
        ("array real general\n1 1\n50%\n", "line 3: '50%' is not a number"),
        ("array real general\n1 1\n1.0-100\n", "line 3: '1.0-100' is not a number"),
        ("array real general\n1 1\n1_0\n", "line 3: '1_0' is not a number"),
        ("array real general\n2 2\n1 2\n3 4\n", "line 3: expected one value"),
        ("array real general\n2 1\n1\n\n% note\nnan\n", "line 6: 'nan' is not finite"),
        ("array real general\n1 1\n1e999\n", "not finite"),
        ("array real general\n1 1\n1\n2\n", "too long"),
        ("array real symmetric\n2 2\n1\n2\n", "calls for 3 entries, but there are 2"),
        ("array real symmetric\n2 1\n1\n2\n", "must be square"),
        ("array real general\n2000000000 2000000000\n1\n", "cut short"),
        ("array real general\n0 3\n", "sizes must be from 1"),
        ("array real general\n-1 3\n", "line 2: expected the numbers of rows and columns"),
        ("array integer general\n1 1\n2.7\n", "has a fraction"),
        ("array complex general\n2 1\n1 2\n3\n", "line 4: expected a real part and an imaginary"),
        ("array complex general\n1 1\n1\n2\n", "line 3: expected a real part and an imaginary"),
        ("array complex general\n1 1\n1 nan\n", "line 3: '1 nan' is not finite"),
        ("array complex general\n1 1\n1+2j\n", "line 3: .* two plain numbers for each value"),
        ("array complex general\n1 1\n1 + 2i\n", "two plain numbers"),
        ("array complex general\n1 1\n(1.0,2.0)\n", "two plain numbers"),
        ("array complex hermitian\n2 2\n1 0\n2 3\n4 5\n", "line 5: '4 5' .* must be real"),
        ("coordinate complex general\n2 2 1\n1 1 5\n", "a column, a real part and an imaginary"),
        ("coordinate complex hermitian\n2 2 1\n1 1 5 1e-9\n", "line 3: .* must be real"),
        ("coordinate complex hermitian\n2 2 2\n1 2 5 1\n2 1 5 -1\n", "mirror image"),
        ("coordinate complex skew-symmetric\n2 2 1\n1 1 0 5\n", "diagonal .* must be zero"),
        ("array pattern general\n1 1\n", "must be in coordinate format"),
        ("array real upper\n1 1\n1\n", "'upper' in place of general"),
        ("array real\n1 1\n1\n", "must begin with a line like"),
        ("coordinate real general\n99999999999999 2 1\n1 1 1\n", "sizes must be from 1"),
        ("coordinate real general\n2 2 99999999999999\n1 1 1\n", "cut short"),
        ("coordinate real general\n2 2 1\n1 1 1 000\n", "expected a row, a column and a value"),
        ("coordinate pattern general\n2 2 1\n1 1 5\n", "expected a row and a column"),
        ("coordinate real general\n2 2 1\n0 1 5\n", "line 3: '0 1 5' is not in rows 1 to 2"),
        ("coordinate real general\n3 2 1\n1 3 5\n", "columns 1 to 2"),
        ("coordinate real general\n2 2 1\n1.5 1 5\n", "is not in rows"),
        ("coordinate real general\n2 2 2\n1 2 5\n1 2 6\n", "line 4: '1 2 6' repeats"),
        ("coordinate real symmetric\n2 2 2\n1 2 5\n2 1 5\n", "mirror image"),
        ("coordinate real skew-symmetric\n2 2 1\n1 1 5\n", "on the diagonal"),
    ],
)
def test_doubtful_files_are_refused(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(f"%%MatrixMarket matrix {text}")
