"""Arguments mean what they mean in SciPy, however they are stored."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import Bounds, LinearConstraint, least_squares

import supnorm
from supnorm._model.arrays import as_hessian, as_matrix
from supnorm._model.pattern import StablePattern

INF = np.inf
T = np.linspace(-1, 1, 41)
LINE = np.c_[T**0, T]
Y = 30 - 30 * T

CALLS = {
    "fit": lambda bounds: supnorm.fit(lambda x: LINE @ x - Y, [1, 1], bounds=bounds),
    "curve_fit": lambda bounds: supnorm.curve_fit(
        lambda t, a, b: a + b * t, T, Y, [1, 1], bounds=bounds
    ),
    "linear_fit": lambda bounds: supnorm.linear_fit(LINE, Y, bounds=bounds),
    "chebyshev_fit": lambda bounds: supnorm.chebyshev_fit(T, Y, 1, bounds=bounds),
    "blocks.linear_fit": lambda bounds: supnorm.blocks.linear_fit(LINE, Y, bounds=bounds),
    "blocks.minimax": lambda bounds: supnorm.blocks.minimax(
        lambda x, A, y: A @ x - y, [1, 1], data=(LINE, Y), absolute=True, bounds=bounds
    ),
    "minimax": lambda bounds: supnorm.minimax(lambda x: Y - LINE @ x, [1, 1], bounds=bounds),
    "minimize": lambda bounds: supnorm.minimize(
        lambda x: ((x - [30, -30]) ** 2).sum(), [1, 1], bounds=bounds
    ),
    "solve_qp": lambda bounds: supnorm.solve_qp(np.eye(2), [-30, 30], bounds=bounds),
}


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_every_call_takes_lows_and_highs_and_warns_once_when_in_doubt(call):
    assert call(([0, 0], [10, 10])).x == pytest.approx([10, 0])
    assert call((-2, [3, INF])).x == pytest.approx([3, -2])
    with pytest.warns(UserWarning, match=r"pass Bounds\(\[0.0, 1.0\], \[10.0, 20.0\]\)") as caught:
        assert call(([0, 1], [10, 20])).x == pytest.approx([1, 10])
    assert [warning.filename for warning in caught] == [__file__]


def test_lows_and_highs_in_series_filters_and_the_check_of_a_jacobian():
    wave = supnorm.fourier_fit(T, 3 * np.cos(np.pi * T), 1, period=2, bounds=(-1, 1))
    assert wave.fun == pytest.approx(2)
    taps = supnorm.filters.design_fir(11, [0, 0.1, 0.2, 0.5], [1, 0], bounds=(0, INF)).x
    assert taps.min() == pytest.approx(0, abs=1e-9)
    assert supnorm.check_jacobian(np.log, lambda x: np.diag(1 / x), [1, 2], bounds=([0, 0], [5, 9]))


def limits(bounds, start):
    """The corners of the box, as far as -99 and 99."""
    return [
        supnorm.fit(lambda x, far=far: x - far, start, norm=2, bounds=bounds).x for far in (-99, 99)
    ]


@pytest.mark.parametrize(
    ("bounds", "start"),
    [
        ((0, INF), [1]),
        (([0], [5]), [1]),
        ((0, 5), [1, 1]),
        ([0, [5, 6]], [1, 1]),
        (([0, 0], [INF, INF]), [1, 1]),
        ([(0, 0), (INF, INF)], [1, 1]),
        (([-INF, 0], [INF, 5]), [1, 1]),
        (([0, 0], [5, 10]), [1, 1]),
        (([1, 0], [5, 10]), [1, 1]),
        (((0, 0), (10, 10)), [1, 1]),
        (np.array([[0, 0], [10, 10]]), [1, 1]),
        (np.array([[0, 1, 2], [5, 6, 7]]), [3, 3, 3]),
        ((np.zeros(3), 4), [3, 3, 3]),
    ],
    ids=str,
)
def test_lows_and_highs_are_read_as_least_squares_reads_them(bounds, start):
    expected = [least_squares(lambda x, f=f: x - f, start, bounds=bounds).x for f in (-99, 99)]
    np.testing.assert_allclose(limits(bounds, start), expected, atol=1e-4)


@pytest.mark.parametrize(
    ("bounds", "start"),
    [
        ([(0, 1), (2, 3)], [1, 1]),
        ([(1, 1), (2, 2)], [1, 2]),
        ([(1, 1), (2, 5)], [1, 3]),
        (((0, None), (1, None)), [1, 1]),
        (((0, 5), (0, 9)), [1, 1]),
        (([0, 1], [1, 2]), [1, 1]),
        (([0, 9], [5, 20]), [7, 8]),
        (np.array([[-1, 1], [-2, 2]]), [0, 0]),
    ],
    ids=str,
)
def test_pairs_stay_pairs_without_a_warning(bounds, start):
    corners = [[-99 if low is None else low, 99 if high is None else high] for low, high in bounds]
    np.testing.assert_allclose(limits(bounds, start), np.transpose(corners), atol=1e-6)


@pytest.mark.parametrize(
    "bounds", [[(0, 0), (10, 10)], [(0, 0), (5, 10)], [[0, 1], [2, 3]], ((0, 0), (5, 10))], ids=str
)
def test_doubtful_pairs_stay_pairs_with_a_warning(bounds):
    with pytest.warns(UserWarning, match="Bounds"):
        np.testing.assert_allclose(limits(bounds, [1, 1]), np.transpose(bounds), atol=1e-6)


@pytest.mark.parametrize(
    ("bounds", "message"),
    [
        (1, "bounds must be .* got int"),
        ((0, 1, 2), "or 3 pairs .* got 3 of length 1"),
        (([0, 0], [1, 1]), "or 3 pairs .* got 2 of length 2"),
        ((1, [2, 0, 2]), "variable 1 are crossed"),
        ((np.nan, 1), "NaN"),
    ],
)
def test_bounds_of_no_form_are_refused(bounds, message):
    with pytest.raises(ValueError, match=message):
        supnorm.solve_qp(np.eye(3), np.ones(3), bounds=bounds)


DAYS = np.arange(0, 3000, 100)
GROWTH = 2e-9 * DAYS**3.0 + 1


def assert_finds_the_cubic(column, xdata, ydata=GROWTH, **keywords):
    result = supnorm.curve_fit(
        lambda data, a, c: a * column(data) ** 3 + c, xdata, ydata, [1e-9, 0], **keywords
    )
    assert result.success
    assert result.x == pytest.approx([2e-9, 1], rel=1e-7, abs=0)


@pytest.mark.parametrize("dtype", ["int16", "uint32", "float32", "Int32", "Float32"])
def test_columns_of_pandas_become_doubles_and_keep_their_names(dtype):
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame({"t": DAYS, "gaps": np.nan, "site": "a", "used": True}, DAYS[::-1])
    frame = frame.astype({"t": dtype})
    assert_finds_the_cubic(lambda t: t.loc[:], frame.t, pandas.Series(GROWTH), weights=frame.t)
    assert_finds_the_cubic(lambda t: t, pandas.Index(frame.t))
    assert_finds_the_cubic(lambda both: both[1], [frame.t, frame.t])
    assert_finds_the_cubic(lambda data: data[data.used & (data["site"] == "a")].t, frame)
    assert frame.t.dtype == dtype
    powers = frame.assign(one=1)[["one", "t"]]
    assert supnorm.linear_fit(powers, frame.t + 2).x == pytest.approx([2, 1])
    with pytest.raises(ValueError, match="A must be finite, but is NaN in row 0, column 1"):
        supnorm.linear_fit(powers.mask(powers == 0), GROWTH)


def test_xarray_and_other_arrays_become_doubles():
    class Column:
        dtype = np.dtype("int32")

        def __array__(self, dtype=None, copy=None):
            return DAYS.astype(self.dtype)

    assert_finds_the_cubic(np.asarray, Column())
    xarray = pytest.importorskip("xarray")
    days = DAYS.astype("int32")
    data = xarray.Dataset({"age": ("t", days)}, coords={"t": days})
    assert_finds_the_cubic(lambda age: age.values, data.age)
    assert_finds_the_cubic(lambda data: (data.age + data.t) / 2, data)
    assert_finds_the_cubic(lambda data: data.t, data)


def test_columns_of_polars_become_doubles():
    polars = pytest.importorskip("polars")
    frame = polars.DataFrame({"t": DAYS.astype("int32"), "site": ["a"] * DAYS.size})
    assert_finds_the_cubic(lambda t: t, frame["t"])
    assert_finds_the_cubic(lambda data: data.filter(site="a")["t"], frame)


def fully_stored(dense):
    rows, columns = np.indices(dense.shape).reshape(2, -1)
    return sp.csr_array((dense.ravel(), (rows, columns)))


@pytest.mark.parametrize("form", ["csr", "csc", "coo", "bsr"])
def test_stored_zeros_are_dropped_from_a_copy(form):
    given = fully_stored(np.diag([1, np.nan, 3])).asformat(form)
    assert as_matrix(given, "A").nnz == as_hessian(given, 3, "hess").nnz == 3
    assert given.nnz == 9


def test_stored_zeros_change_no_bit_of_an_answer():
    A, b = supnorm.problems.sensors(12)
    rows = np.eye(3, A.shape[1])
    plain, padded = (
        supnorm.linear_fit(
            store(A.toarray()), b, constraints=LinearConstraint(store(rows), 1), bounds=Bounds(-9)
        )
        for store in (sp.csr_array, fully_stored)
    )
    assert plain.success
    np.testing.assert_array_equal(padded.x, plain.x)


def test_the_pattern_of_a_jacobian_keeps_what_was_lately_non_zero():
    pattern = StablePattern()
    diagonals = [[1, 2, 0, 0, 0], [0, 3, 4, 0, 0], [5, 0, 6, 0, 0], [0, 0, 0, 7, 0], [0] * 5]
    for diagonal, stored in zip(diagonals, [2, 3, 3, 1, 0], strict=True):
        dense = np.diag(diagonal)[:, ::-1]
        padded = pattern.pad(as_matrix(fully_stored(dense), "jac"))
        np.testing.assert_array_equal(padded.toarray(), dense)
        assert padded.nnz == stored
