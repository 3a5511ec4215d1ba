import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp

from supnorm import problems
from supnorm._linalg.qr import pivoted as pivoted_qr
from supnorm._linalg.qr.bordered import BorderedQR
from supnorm._linalg.qr.pivoted import PivotedQR


@pytest.fixture(params=[np.array, sp.csr_array])
def form(request, monkeypatch):
    monkeypatch.setattr(pivoted_qr, "SMALL", 0)
    return request.param


def awkward_rows(rng):
    """Sparse rows with copies, zeros and combinations among them."""
    rows, columns = rng.integers(1, 200, 2)
    density = rng.uniform(1, 5) / max(columns, 20)
    base = rng.normal(size=(rows, columns)) * (rng.random((rows, columns)) < density)
    mixing = rng.normal(size=(rows // 4, rows)) * (rng.random((rows // 4, rows)) < 2 / rows)
    copies = base[rng.integers(rows, size=rows // 5)]
    return rng.permutation(np.vstack([base, mixing @ base, copies, np.zeros((2, columns))]))


def unit_rows(matrix):
    return matrix / np.maximum(np.linalg.norm(matrix, axis=1), 1e-300)[:, None]


@pytest.mark.parametrize("seed", range(60))
def test_rank_and_solution_agree_with_the_svd(form, seed):
    rng = np.random.default_rng(seed)
    matrix = unit_rows(awkward_rows(rng))
    sizes = scipy.linalg.svdvals(matrix)
    rank = np.count_nonzero(sizes > 1e-11)
    scales = 10 ** rng.uniform(-8, 8, len(matrix))
    factors = PivotedQR(form(scales[:, None] * matrix))
    assert factors.rank == rank
    assert np.linalg.matrix_rank(matrix[factors.independent]) == rank
    target = matrix @ rng.normal(size=matrix.shape[1])
    expected = np.linalg.pinv(matrix, rtol=1e-11) @ target
    np.testing.assert_allclose(factors.minimum_norm(scales * target), expected, atol=1e-7)


def test_pivoting_finds_the_rank_that_plain_qr_misses():
    """Wrobel's example: without pivoting the diagonal of R is (1.2, 0)."""
    factors = PivotedQR(np.array([[1.2, 0], [1, 0], [1, 1]]))
    assert factors.rank == 2
    assert 2 in factors.independent


def test_weak_pivots_are_delayed_without_filling_the_factor(form):
    """Neighbouring samples of hat functions are near copies of each other."""
    points = np.sort(np.random.default_rng(0).uniform(0, 599, 1000))
    points = np.r_[points, points + 1e-4]
    matrix = np.maximum(1 - np.abs(points[:, None] - np.arange(601)), 0)
    factors = PivotedQR(form(matrix))
    assert factors.rank == np.linalg.matrix_rank(matrix)
    target = matrix @ np.cos(np.arange(601))
    np.testing.assert_allclose(matrix @ factors.minimum_norm(target), target, atol=1e-8)
    if form is sp.csr_array:
        assert factors.factor.triangle.entries < 40 * 601


def test_a_grid_with_redundant_rows_stays_sparse_and_accurate():
    matrix, _ = problems.sensors(60)
    factors = PivotedQR(matrix)
    assert factors.rank == 3600
    assert factors.factor.triangle.entries < 3600**2 / 20
    solution = np.cos(np.arange(3600))
    np.testing.assert_allclose(factors.minimum_norm(matrix @ solution), solution, atol=1e-6)


@pytest.mark.parametrize("shape", [(40, 300), (299, 300), (500, 300)])
@pytest.mark.parametrize("long_columns", [0, 2])
def test_the_epigraph_variable_and_long_columns_form_a_border(form, shape, long_columns):
    rng = np.random.default_rng(0)
    matrix = rng.normal(size=shape) * (rng.random(shape) < 0.012)
    matrix[:, :long_columns] = rng.normal(size=(shape[0], long_columns))
    t_column = 1.0 * (rng.random(shape[0]) < 0.8)
    target = matrix @ rng.normal(size=shape[1]) - 3 * t_column
    factors = BorderedQR(form(matrix), t_column)
    assert factors.rank == np.linalg.matrix_rank(np.c_[matrix, t_column])
    without_t = scipy.linalg.null_space(t_column[None]).T
    expected = np.linalg.pinv(without_t @ matrix, rtol=1e-11) @ (without_t @ target)
    np.testing.assert_allclose(factors.shortest(target), expected, atol=1e-7)
