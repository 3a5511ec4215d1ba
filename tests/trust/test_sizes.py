"""Problems too large for the machine, and sparse structures that C must never see."""

import subprocess
import sys
import zipfile

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import LinearConstraint

import supnorm
from supnorm._cli import main

PRELUDE = """
import resource, numpy as np, scipy.sparse as sp, supnorm
from scipy.optimize import LinearConstraint
rng, n = np.random.default_rng(0), 30_000
def scattered(rows, length):
    places = np.repeat(np.arange(rows), length), rng.integers(n, size=rows * length)
    return sp.csr_array((rng.normal(size=rows * length), places), shape=(rows, n))
supnorm.linear_fit(*supnorm.problems.sensors(20))
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 10**9,) * 2)
"""
TOO_LARGE = {
    "the sparse Cholesky factor": "supnorm.linear_fit(scattered(2 * n, 4), np.ones(2 * n))",
    "the sparse Cholesky factor would": "rows = LinearConstraint(scattered(2 * n, 4), 1)\n"
    "supnorm.solve_qp(sp.eye_array(n), np.ones(n), constraints=rows)",
    "the normal equations": "supnorm.linear_fit(scattered(n, 150), np.ones(n))",
    "normal equations of order 40001": "t = np.arange(10**5)\n"
    "supnorm.fourier_fit(t, t, 20_000, period=1e5)",
    "a dense 30000 x 30000 Jacobian": "supnorm.minimax(np.cumsum, np.ones(n))",
}


@pytest.mark.skipif(sys.platform != "linux", reason="caps the address space")
@pytest.mark.parametrize(("what", "call"), TOO_LARGE.items(), ids=TOO_LARGE)
def test_a_refusal_under_a_memory_cap(what, call):
    script = PRELUDE + call
    errors = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr
    assert errors.splitlines()[-1].startswith(f"MemoryError: {what}")


def damaged(kind, part, place, value):
    matrix = kind(np.eye(3) + 1)
    array = getattr(matrix, part)
    if place is None:
        setattr(matrix, part, array[:-2])
    else:
        array[place] = value
    return matrix


DAMAGE = [
    (sp.csr_array, "indices", 1, 3),
    (sp.csr_array, "indices", 1, -1),
    (sp.csr_matrix, "indptr", 1, 8),
    (sp.csr_array, "indptr", 3, 10**6),
    (sp.csr_array, "indptr", 3, 0),
    (sp.csr_array, "indptr", 0, -4),
    (sp.csr_array, "indptr", None, None),
    (sp.csr_array, "data", None, None),
    (sp.csc_array, "indices", 4, 2**31 - 1),
    (sp.coo_array, "row", 0, 7),
    (sp.coo_array, "col", 0, -7),
    (sp.coo_array, "data", None, None),
    (sp.bsr_array, "indices", 0, 9),
    (sp.lil_array, "rows", 0, [0, 1, 99]),
    (sp.lil_array, "rows", 0, [0, 1, 2, 2, 2]),
]
ENTRANCES = {
    "A": lambda matrix: supnorm.linear_fit(matrix, np.ones(3)),
    "H": lambda matrix: supnorm.solve_qp(matrix, np.ones(3)),
    "jac": lambda matrix: supnorm.minimax(np.cosh, np.ones(3), lambda _: matrix),
    "jac_sparsity": lambda matrix: supnorm.minimax(np.cosh, np.ones(3), jac_sparsity=matrix),
    "constraints": lambda matrix: supnorm.linear_fit(
        np.eye(3), np.ones(3), constraints=LinearConstraint(matrix, 0)
    ),
}


@pytest.mark.parametrize("name", ENTRANCES)
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_malformed_sparse_matrix_is_refused(name, damage):
    with pytest.raises(ValueError, match=f"{name} is a malformed sparse matrix"):
        ENTRANCES[name](damaged(*damage))


def test_a_malformed_sparse_vector_is_refused():
    column = sp.csr_array(np.ones((3, 1)))
    column.indices[1] = 10**9
    with pytest.raises(ValueError, match="b is a malformed sparse matrix"):
        supnorm.linear_fit(np.eye(3), column)


@pytest.mark.parametrize("shape", [(2**31, 3), (3, 2**40)])
def test_sizes_beyond_32_bits_are_refused(shape):
    with pytest.raises(ValueError, match="A is too large"):
        supnorm.linear_fit(sp.coo_array(([1.0], ([0], [0])), shape=shape), np.ones(3))


def test_headers_that_claim_an_absurd_size(tmp_path, capfd):
    header = "%%MatrixMarket matrix {} real general\n"
    (tmp_path / "dense.mtx").write_text(header.format("array") + "2000000000 2000000000\n1\n")
    (tmp_path / "empty.mtx").write_text(header.format("coordinate") + "2000000000 9 1\n1 1 1\n")
    with (tmp_path / "short.npy").open("wb") as file:
        np.lib.format.write_array_header_1_0(
            file, {"descr": "<f8", "fortran_order": False, "shape": (10**9, 10**6)}
        )
    with zipfile.ZipFile(tmp_path / "short.npz", "w") as archive:
        archive.write(tmp_path / "short.npy", "A.npy")
    sp.save_npz(tmp_path / "empty.npz", sp.coo_array(([1.0], ([0], [0])), shape=(10**12, 3)))
    for path in tmp_path.iterdir():
        assert main(["solve", str(path), str(path)]) == 2
        assert capfd.readouterr().err.startswith(f"supnorm: {path}")
