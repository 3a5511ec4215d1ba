import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import Bounds, LinearConstraint

import supnorm
from supnorm import Status, blocks, problems

dask = pytest.importorskip("dask")
da = pytest.importorskip("dask.array")
distributed = pytest.importorskip("distributed")

NORMS = ["inf", 1]
pytestmark = pytest.mark.filterwarnings(
    "ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning"
)


@pytest.fixture(scope="module")
def client():
    settings = {
        "host": "127.0.0.1",
        # Even without a dashboard it listens, and each test process needs a port of its own.
        "dashboard_address": "127.0.0.1:0",
        "scheduler_kwargs": {"dashboard": False},
    }
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def lazy(*arrays):
    return [da.from_array(array, (12_000, -1)[: array.ndim]) for array in arrays]


def assert_same(result, expected):
    assert result.success
    assert result.fun == pytest.approx(expected.fun, rel=1e-8)
    assert (
        result.lower_bound is None or result.fun * (1 - 1e-8) <= result.lower_bound <= expected.fun
    )
    assert result.passes <= 12


def awkward():
    """Sorted, with columns that vanish on most blocks, and one that lives in three rows."""
    t = np.linspace(0, 1, 90_000)
    rare = np.isin(np.arange(t.size), [7, 50_001, 88_888])
    return np.c_[np.ones(t.size), t, t**2 * (t > 0.7), t < 0.1, rare], np.sin(9 * t) + 0.1 * np.cos(
        1e5 * t
    ) + 3 * rare


@pytest.mark.parametrize("norm", NORMS)
def test_memory_maps_with_weights_and_constraints(tmp_path, monkeypatch, norm):
    monkeypatch.setattr("supnorm._blocks.source.BLOCK_ENTRIES", 50_000)
    A, b = awkward()
    np.save(tmp_path / "A.npy", A)
    keywords = {
        "norm": norm,
        "weights": np.arange(b.size) % 3,
        "bounds": Bounds(-1.5, 5),
        "constraints": LinearConstraint([1, 1, 0, 0, 0], -0.2, -0.2),
    }
    result = blocks.linear_fit(np.load(tmp_path / "A.npy", mmap_mode="r"), b, **keywords)
    assert_same(result, supnorm.linear_fit(A, b, **keywords))
    np.testing.assert_allclose(
        result.values, (keywords["weights"] * (A @ result.x - b))[result.active], atol=1e-12
    )


@pytest.mark.parametrize("norm", NORMS)
def test_threads_by_default_an_exact_system_and_an_infeasible_one(norm):
    A, b = problems.tall(60_000, 4)
    assert_same(blocks.linear_fit(*lazy(A, b), norm=norm), supnorm.linear_fit(A, b, norm=norm))
    exact = blocks.linear_fit(*lazy(A), A @ np.arange(4.0), norm=norm)
    assert (exact.success, exact.x) == (True, pytest.approx(np.arange(4)))
    limits = {"bounds": Bounds(0, 1), "constraints": LinearConstraint(np.ones(4), 5)}
    assert blocks.linear_fit(A, b, norm=norm, **limits).status is Status.INFEASIBLE


@pytest.mark.filterwarnings("ignore:Sending large graph")
@pytest.mark.parametrize("norm", NORMS)
def test_on_a_cluster(client, norm):
    A, b = awkward()
    with dask.config.set(scheduler=client):
        assert_same(blocks.linear_fit(*lazy(A, b), norm=norm), supnorm.linear_fit(A, b, norm=norm))


def test_a_nonlinear_function_and_dasks_executor(client):
    def misfit(x, t, y):
        return x[0] * np.exp(-x[1] * t) + x[2] - y

    t = np.linspace(0, 3, 60_000)
    y = 1 / (1 + t) ** 2
    expected = supnorm.minimax(misfit, [1, 1, 0], absolute=True, args=(t, y))
    with dask.config.set(scheduler=client):
        assert_same(
            blocks.minimax(misfit, [1, 1, 0], data=tuple(lazy(t, y)), absolute=True), expected
        )
    small = {"absolute": True, "args": (t[::2000], y[::2000]), "max_iter": 2}
    spread = supnorm.minimax(misfit, [1, 1, 0], workers=client.get_executor(), **small)
    assert spread.fun == supnorm.minimax(misfit, [1, 1, 0], **small).fun


@pytest.mark.parametrize("norm", NORMS)
def test_a_nan_or_an_error_names_its_block(client, norm):
    def failing(block, block_id=None):
        if block_id == (2,):
            raise OSError("the disk is gone")
        return block

    A, b = problems.tall(40_000, 2)
    with dask.config.set(scheduler=client):
        with pytest.raises(OSError, match=r"block 2 \(rows 24000 to 35999\): the disk"):
            blocks.linear_fit(*lazy(A), lazy(b)[0].map_blocks(failing, dtype=float), norm=norm)
        A[13_000, 1] = np.nan
        with pytest.raises(ValueError, match=r"block 1 .* A must be finite.* row 13000"):
            blocks.linear_fit(*lazy(A, b), norm=norm)


def test_a_worker_is_closed_in_mid_solve(client):
    A, b = problems.tall(120_000, 3)

    def close_one(step):
        if step.nit == 1:
            client.cluster.sync(next(iter(client.cluster.workers.values())).close)

    with dask.config.set(scheduler=client):
        arrays = client.persist(lazy(A, b))
        result = blocks.linear_fit(*arrays, norm=1, callback=close_one)
    assert result.nit > 1
    assert len(client.nthreads()) == 1
    assert_same(result, supnorm.linear_fit(A, b, norm=1))


@pytest.mark.parametrize("tol", [1e-2, 0.1])
def test_a_loose_tolerance_takes_no_more_passes_in_the_1_norm(tol):
    A, b = problems.tall(300_000, 3, 3)
    loose, tight = (blocks.linear_fit(A, b, norm=1, tol=one) for one in (tol, 1e-8))
    assert loose.success
    assert loose.nit <= tight.nit
    assert loose.lower_bound <= tight.fun <= loose.fun * (1 + 1e-8)


@pytest.mark.parametrize("norm", NORMS)
def test_data_frames_with_nullable_columns_and_an_empty_partition(norm):
    frames = pytest.importorskip("dask.dataframe", exc_type=ImportError)
    pandas = pytest.importorskip("pandas")
    t = np.arange(4000)
    table = pandas.DataFrame({"one": True, "t": t, "y": np.sqrt(t), "site": "a"}, t / 7)
    table = table.astype({"t": "Int16"})
    frame = frames.from_pandas(table, npartitions=4)
    frame, table = frame[frame.t >= 1500], table[table.t >= 1500]
    expected = supnorm.linear_fit(table[["one", "t"]], table.y, norm=norm, weights=2)
    for A, b in [(frame, frame), (frame, table), (table, frame), (table, table)]:
        assert_same(blocks.linear_fit(A[["one", "t"]], b.y, norm=norm, weights=2), expected)
    with pytest.raises(TypeError, match="A must hold real numbers, but column 'site'"):
        blocks.linear_fit(frame, frame.y)


def test_a_few_columns_of_parquet_files(tmp_path):
    frames = pytest.importorskip("dask.dataframe", exc_type=ImportError)
    A, b = problems.tall(4000, 8)
    frames.from_array(np.c_[A, b], 500, columns=list("abcdefghy")).to_parquet(tmp_path)
    frame = frames.read_parquet(tmp_path)
    assert_same(blocks.linear_fit(frame[["a", "b"]], frame.y), supnorm.linear_fit(A[:, :2], b))


@pytest.mark.parametrize("form", [sp.csr_array, sp.coo_matrix])
def test_sparse_blocks(form):
    A, b = (array[::10] for array in awkward())
    cut = da.from_array(A, (2000, 3)).map_blocks(form, meta=form((0, 0)))
    assert_same(blocks.linear_fit(cut, b), supnorm.linear_fit(A, b))
    with pytest.raises(TypeError, match=r"pass it to supnorm\.linear_fit"):
        blocks.linear_fit(form(A), b)
