"""The sparse LDL' against dense LAPACK and CHOLMOD, on any number of threads."""

import multiprocessing
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
from scipy.linalg import solve
from threadpoolctl import threadpool_limits

from supnorm import _memory
from supnorm._linalg.factor import cholmod, ldl, schedule
from supnorm._linalg.factor._ordering import Graph
from supnorm._linalg.factor.ldl import SparseLDL
from supnorm._linalg.factor.ordering import choose_order
from supnorm._linalg.interruption import interruptible
from supnorm._linalg.tasks import Tasks


def grid(side, dimensions=2):
    matrix = line = sp.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(side, side))
    for _ in range(dimensions - 1):
        matrix = sp.kronsum(matrix, line)
    return sp.csr_array(matrix)


def forest(size, rng):
    parents = (np.arange(size) * rng.random(size) ** rng.choice([0.01, 1, 30])).astype(int)
    links = sp.csr_array((1.0 * (rng.random(size) < 0.9), (np.arange(size), parents)), (size, size))
    links.eliminate_zeros()
    return links


def arrow(size, rng):
    links = sp.eye_array(size, k=1, format="lil")
    links[rng.integers(size, size=3), :] = 1.0
    return links


PATTERNS = {
    "random": lambda size, rng: sp.random_array((size, size), density=min(2 / size, 1), rng=rng),
    "half full": lambda size, rng: sp.random_array((size, size), density=0.3, rng=rng),
    "forest": forest,
    "arrow": arrow,
    "diagonal": lambda size, _: sp.eye_array(size),
    "grids": lambda size, _: sp.block_diag([grid(int(size**0.5)), grid(4, 3)]),
}


def dominant(pattern, signs, rng):
    links = sp.csr_array(pattern)
    links.data = rng.normal(size=links.nnz)
    links = sp.triu(links + links.T, 1)
    links = links + links.T
    return sp.csr_array(links + sp.diags_array(signs * (abs(links).sum(axis=1) + 0.1)))


def upper_of(matrix):
    """With a full diagonal, zeros included."""
    upper = sp.csr_array(sp.triu(matrix, 1) + sp.eye_array(matrix.shape[0]))
    upper.sort_indices()
    upper.data[upper.indptr[:-1]] = matrix.diagonal()
    return upper


def solved(matrix, right_side):
    upper = upper_of(matrix)
    factor = SparseLDL(upper)
    factor.factor(upper.data, np.full(upper.shape[0], 1e-12))
    return factor.solve(right_side)


@pytest.fixture
def many_tasks(monkeypatch):
    monkeypatch.setattr(schedule, "SHORTEST", 0.0)
    monkeypatch.setattr(ldl, "allowed_threads", lambda: 3)


@pytest.mark.usefixtures("many_tasks")
@pytest.mark.parametrize("size", [1, 2, 7, 60, 500])
@pytest.mark.parametrize("pattern", PATTERNS)
def test_solutions_and_signs_agree_with_lapack(pattern, size):
    rng = np.random.default_rng(size)
    links = PATTERNS[pattern](size, rng)
    order, factor = links.shape[0], None
    for negative_share, known in ((0.0, True), (0.4, True), (0.7, False)):
        signs = np.where(rng.random(order) < negative_share, -1.0, 1.0)
        matrix = dominant(links, signs, rng)
        upper = upper_of(matrix)
        factor = factor or SparseLDL(upper)
        inertia = factor.factor(upper.data, 1e-12 * (signs if known else np.ones(order)), known)
        negative = np.count_nonzero(np.linalg.eigvalsh(matrix.toarray()) < 0)
        assert inertia == (order - negative, negative, 0)
        right_sides = rng.normal(size=(order, 11))
        solutions = factor.solve(right_sides)
        np.testing.assert_allclose(solutions, solve(matrix.toarray(), right_sides), atol=1e-11)
        assert np.array_equal(factor.solve(right_sides[:, 9]), solutions[:, 9])


@pytest.mark.usefixtures("many_tasks")
@pytest.mark.parametrize("size", [1, 5, 97, 193, 290])
@pytest.mark.parametrize("pattern", ["random", "half full", "forest"])
def test_pairs_need_no_regularisation_of_a_zero_diagonal(pattern, size):
    rng = np.random.default_rng(size)
    square = dominant(PATTERNS[pattern](size, rng), np.ones(size), rng)
    rows = sp.hstack([square, sp.random_array((size, 3), density=0.5, rng=rng)])
    weights = sp.diags_array(np.append(np.zeros(size), np.ones(3)))
    matrix = sp.block_array([[weights, rows.T], [rows, None]], format="csr")
    upper, pairs = upper_of(matrix), np.add.outer([0, size + 3], np.arange(size))
    factor = SparseLDL(upper, pairs)
    inertia = factor.factor(upper.data, 1e-30 * np.repeat([1.0, -1.0], [size + 3, size]))
    assert inertia == (size + 3, size, 0)
    right_side = rng.normal(size=2 * size + 3)
    np.testing.assert_allclose(matrix @ factor.solve(right_side), right_side, atol=1e-10)


@pytest.mark.parametrize("bad", [0.0, -1.0, np.nan, np.inf])
def test_a_bad_pivot_is_replaced_and_counted(bad):
    upper = upper_of(sp.diags_array([2.0, bad, 4.0]))
    factor = SparseLDL(upper)
    assert factor.factor(upper.data, np.full(3, 0.5)) == (3, 0, 1)
    assert factor.solve(np.array([2.0, 0.0, 8.0])) == pytest.approx([1, 0, 2])


@pytest.mark.parametrize("name", ["AUG3DC", "CONT-050", "CVXQP1_M", "QSHIP04L", "STCQP1", "DUAL1"])
def test_systems_of_maros_and_meszaros(data_folder, name):
    data = scipy.io.loadmat(data_folder / "maros_meszaros" / f"{name}.mat", spmatrix=False)
    hessian, rows = (sp.csr_array(data[key].astype(float)) for key in "PA")
    count, size = rows.shape
    blocks = [[hessian + sp.eye_array(size), rows.T], [rows, -sp.eye_array(count)]]
    upper = upper_of(sp.block_array(blocks, format="csr"))
    factor, wanted = SparseLDL(upper), np.cos(np.arange(size))
    floors = np.repeat([1e-9, -1e-9], [size, count])
    assert factor.factor(upper.data, floors) == (size, count, 0)
    normal = sp.csr_array(blocks[0][0] + rows.T @ rows)
    right_side = normal @ wanted
    found = factor.solve(np.append(right_side, np.zeros(count)))[:size]
    np.testing.assert_allclose(found, wanted, atol=1e-8)
    np.testing.assert_allclose(solved(normal, right_side), wanted, atol=1e-8)


@pytest.mark.skipif(bool(cholmod.fault()), reason="needs scikit-sparse")
@pytest.mark.parametrize("pattern", ["random", "forest", "grids"])
def test_solutions_agree_with_cholmod(pattern):
    rng = np.random.default_rng(0)
    links = PATTERNS[pattern](3000, rng)
    matrix = dominant(links, np.ones(links.shape[0]), rng)
    upper, right_side = upper_of(matrix), rng.normal(size=links.shape[0])
    peer = cholmod.Cholmod(upper)
    peer.factor(upper.data)
    np.testing.assert_allclose(solved(matrix, right_side), peer.solve(right_side), atol=1e-11)


@pytest.mark.parametrize("pattern", PATTERNS)
def test_the_counts_are_those_of_the_dense_factor(pattern):
    rng = np.random.default_rng(1)
    links = abs(sp.csr_array(PATTERNS[pattern](150, rng)))
    links = links + links.T
    # Nothing cancels in the factor of an M-matrix.
    matrix = sp.csr_array(sp.diags_array(links.sum(axis=1) + 1e-3) - links)
    tree = choose_order(upper_of(matrix))
    dense = np.linalg.cholesky(matrix[tree.order][:, tree.order].toarray())
    assert np.array_equal(tree.counts, np.count_nonzero(dense, axis=0))
    if pattern in ("forest", "diagonal"):
        assert tree.entries == upper_of(matrix).nnz


def test_a_shuffled_cube_has_less_fill_than_its_band():
    matrix = grid(20, 3)
    shuffle = np.random.default_rng(0).permutation(8000)
    in_band = Graph(matrix).tree(np.arange(8000))[1].sum()
    assert choose_order(upper_of(matrix[shuffle][:, shuffle])).entries < in_band / 4


def test_the_bits_do_not_depend_on_the_threads(monkeypatch):
    matrix, right_side = grid(22, 3), np.cos(np.arange(22**3))
    expected = solved(matrix, right_side)
    np.testing.assert_allclose(matrix @ expected, right_side, atol=1e-12)
    monkeypatch.setattr(schedule, "SHORTEST", 0.0)
    for threads in (1, 2, 7):
        monkeypatch.setattr(ldl, "allowed_threads", lambda threads=threads: threads)
        assert np.array_equal(solved(matrix, right_side), expected)


def test_several_callers_at_once():
    matrix, right_sides = grid(70), np.random.default_rng(0).normal(size=(6, 4900))
    with ThreadPoolExecutor(3) as pool:
        found = list(pool.map(lambda one: solved(matrix, one), right_sides))
    assert np.array_equal(found, solved(matrix, right_sides.T).T)


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning")
@pytest.mark.usefixtures("many_tasks")
def test_a_forked_child_can_factorise():
    job = grid(60), np.ones(3600)
    expected = solved(*job)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert np.array_equal(pool.apply_async(solved, job).get(60), expected)


def test_a_limit_of_one_thread_is_kept(monkeypatch):
    monkeypatch.setattr(schedule, "SHORTEST", 0.0)
    monkeypatch.setattr(threading.Thread, "start", lambda _: pytest.fail("a thread was started"))
    with threadpool_limits(1):
        assert grid(60) @ solved(grid(60), np.ones(3600)) == pytest.approx(1)


@pytest.mark.usefixtures("many_tasks")
def test_an_interrupted_factorisation_can_be_begun_again():
    matrix, checks = grid(16, 3), iter(range(5))
    upper, floors, before = upper_of(matrix), np.full(4096, 1e-9), threading.active_count()
    factor = SparseLDL(upper)

    def check():
        if next(checks, None) is None:
            raise KeyboardInterrupt

    with interruptible(check), pytest.raises(KeyboardInterrupt):
        factor.factor(upper.data, floors)
    assert threading.active_count() == before
    factor.factor(upper.data, floors)
    assert matrix @ factor.solve(np.ones(4096)) == pytest.approx(1)


def test_a_long_ordering_can_be_interrupted():
    def check():
        raise TimeoutError

    with interruptible(check), pytest.raises(TimeoutError):
        choose_order(upper_of(grid(50, 3)))


def test_a_factor_that_cannot_fit_is_refused(monkeypatch):
    monkeypatch.setattr(_memory, "memory_limit", lambda: 1e8)
    links = sp.random_array((15000, 15000), density=3 / 15000, rng=np.random.default_rng(0))
    with pytest.raises(MemoryError, match="coupled too widely"):
        SparseLDL(upper_of(links + links.T))


def test_the_failure_of_any_task_reaches_the_caller():
    def fail_on_a_helper():
        time.sleep(0.01)
        if threading.current_thread() is not caller:
            raise MemoryError

    caller, tasks = threading.current_thread(), Tasks()
    for _ in range(200):
        tasks.add(fail_on_a_helper, [])
    with pytest.raises(MemoryError):
        tasks.run(2)
