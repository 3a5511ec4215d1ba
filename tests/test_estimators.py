"""The regressors, against scikit-learn's checks, its own regressor, and linear programs."""

import pickle

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import OptimizeWarning, linprog

pytest.importorskip("sklearn")

from sklearn import linear_model
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.estimator_checks import check_estimator

from supnorm.estimators import MinimaxRegressor, QuantileRegressor

RNG = np.random.default_rng(0)
X = RNG.normal(size=(900, 12)) * (RNG.random((900, 12)) < 0.5)
Y = 3 + X[:, :4] @ [2, -1, 0.5, 3] + RNG.uniform(-1, 1, 900)
WEIGHTS = RNG.uniform(0.5, 2, 900) * (RNG.random(900) < 0.9)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
@pytest.mark.parametrize(
    "estimator", [QuantileRegressor(), MinimaxRegressor(), QuantileRegressor(alpha=0.01)], ids=str
)
def test_scikit_learns_checks(estimator):
    outcomes = check_estimator(estimator, on_fail=None)
    assert [one["check_name"] for one in outcomes if one["status"] == "failed"] == []


@pytest.mark.parametrize("form", [np.asarray, sp.csc_matrix])
@pytest.mark.parametrize("fit_intercept", [True, False])
@pytest.mark.parametrize(("quantile", "alpha"), [(0.5, 0), (0.1, 0.02), (0.8, 1)])
def test_quantiles_are_scikit_learns(quantile, alpha, fit_intercept, form):
    arguments = {"quantile": quantile, "alpha": alpha, "fit_intercept": fit_intercept}
    ours, theirs = (
        kind(**arguments).fit(form(X), Y, WEIGHTS)
        for kind in (QuantileRegressor, linear_model.QuantileRegressor)
    )
    assert ours.coef_ == pytest.approx(theirs.coef_, abs=1e-5)
    assert ours.intercept_ == pytest.approx(theirs.intercept_, abs=1e-5)
    assert list(ours.coef_ == 0) == list(np.abs(theirs.coef_) < 1e-12)
    assert ours.lower_bound_ == pytest.approx(ours.objective_, rel=1e-7)
    assert ours.get_params().keys() == theirs.get_params().keys()


@pytest.mark.parametrize("form", [np.asarray, sp.coo_array])
@pytest.mark.parametrize("fit_intercept", [True, False])
@pytest.mark.parametrize("alpha", [0, 0.5, 50])
def test_minimax_is_the_linear_programs(alpha, fit_intercept, form):
    model = MinimaxRegressor(alpha=alpha, fit_intercept=fit_intercept).fit(form(X), Y, WEIGHTS)
    rows = WEIGHTS[:, None] * np.c_[X, -X, np.ones((900, 2)) * [1, -1] * fit_intercept]
    program = linprog(
        np.r_[np.full(24, alpha), 0, 0, 1],
        np.c_[np.r_[rows, -rows], -np.ones(1800)],
        np.r_[WEIGHTS * Y, -WEIGHTS * Y],
    )
    error = np.abs(WEIGHTS * (model.predict(form(X)) - Y)).max()
    assert error + alpha * np.abs(model.coef_).sum() == pytest.approx(program.fun, rel=1e-7)
    assert [model.objective_, model.lower_bound_] == pytest.approx([program.fun] * 2, rel=1e-7)
    assert list(model.coef_ == 0) == list(np.abs(program.x[:12] - program.x[12:24]) < 1e-12)


def test_a_wide_minimax_fit_has_the_shortest_coefficients():
    shortest = linear_model.LinearRegression().fit(X[:7], Y[:7]).coef_
    assert MinimaxRegressor().fit(X[:7], Y[:7]).coef_ == pytest.approx(shortest)


def test_a_data_frame_and_a_pickle():
    frame = pytest.importorskip("pandas").DataFrame(X, columns=list("abcdefghijkl"))
    stored = pickle.dumps(MinimaxRegressor().fit(frame, Y))
    model = pickle.loads(stored)
    assert b"_estimators" not in stored
    assert list(model.feature_names_in_) == list(frame.columns)
    assert model.predict(frame) == pytest.approx(MinimaxRegressor().fit(X, Y).predict(X))


@pytest.mark.parametrize("solver", ["highs", "highs-ds", "highs-ipm", "interior-point"])
def test_scikit_learns_names_of_solvers(solver):
    least = QuantileRegressor(alpha=0.01).fit(X, Y).objective_
    assert QuantileRegressor(alpha=0.01, solver=solver).fit(X, Y).objective_ == pytest.approx(least)


def test_warnings():
    with pytest.warns(ConvergenceWarning, match="iteration limit"):
        QuantileRegressor(alpha=0, solver="structured", solver_options={"maxiter": 1}).fit(X, Y)
    with pytest.warns(OptimizeWarning, match="presolve"):
        QuantileRegressor(solver_options={"presolve": False}).fit(X, Y)


@pytest.mark.parametrize("arguments", [{"quantile": 1}, {"alpha": -1}, {"solver": "x"}], ids=str)
def test_bad_arguments(arguments):
    with pytest.raises(ValueError, match=next(iter(arguments))):
        QuantileRegressor(**arguments).fit(X, Y)


def test_an_outlier_leaves_the_coefficients_alone():
    near, far = (QuantileRegressor(alpha=0.02).fit(X[:81], np.r_[y, Y[1:81]]) for y in (1e2, 1e10))
    assert far.coef_ == pytest.approx(near.coef_, abs=1e-4)


@pytest.mark.parametrize("kind", [MinimaxRegressor, QuantileRegressor])
def test_dates_large_units_and_empty_features(kind):
    plain = kind(alpha=1e-8).fit(X[:80], Y[:80])
    awkward = np.c_[1e6 * X[:80] + 1.7e12 * np.eye(12)[0], np.zeros(80)]
    model = kind(alpha=1e-2).fit(awkward, Y[:80])
    assert model.objective_ == pytest.approx(plain.objective_)
    assert model.predict(awkward) == pytest.approx(plain.predict(X[:80]), abs=1e-5)
