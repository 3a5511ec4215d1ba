"""Through `scipy.optimize.minimize`."""

import numpy as np
import pytest
from scipy import optimize

from supnorm import Status, scipy_method


def solve(fun=optimize.rosen, **keywords):
    return optimize.minimize(fun, [-1.2, 1.0], method=scipy_method, **keywords)


@pytest.mark.parametrize(
    "keywords",
    [
        {},
        {"jac": optimize.rosen_der, "hess": optimize.rosen_hess},
        {"jac": "3-point", "tol": 1e-9},
        {
            "fun": lambda x, k: (k * optimize.rosen(x), k * optimize.rosen_der(x)),
            "jac": True,
            "args": 2,
        },
        {
            "jac": optimize.rosen_der,
            "hessp": optimize.rosen_hess_prod,
            "options": {"method": "dfp"},
        },
    ],
)
def test_the_ways_to_give_derivatives(keywords):
    result = solve(**keywords)
    assert result.success
    assert result.x == pytest.approx([1, 1], abs=1e-4)


@pytest.mark.parametrize(
    "keywords",
    [
        {"bounds": [(-2, 0.5), (0.6, 2)]},
        {"bounds": [(None, 0.5)]},
        {"bounds": optimize.Bounds(-2, 0.5)},
        {"constraints": {"type": "ineq", "fun": lambda x: 1 - x @ x}},
        {"constraints": [optimize.LinearConstraint([1, 2], 1, 1)]},
    ],
)
def test_limits_mean_what_they_do_to_slsqp(keywords):
    result = solve(**keywords)
    other = optimize.minimize(optimize.rosen, result.x, method="SLSQP", tol=1e-12, **keywords)
    assert result.success
    assert result.x == pytest.approx(other.x, abs=1e-4)


def test_both_kinds_of_callback():
    points = []

    def stop(intermediate_result):
        assert intermediate_result.fun == optimize.rosen(intermediate_result.x)
        raise StopIteration

    assert solve(callback=points.append).nit == len(points)
    assert points[-1] == pytest.approx([1, 1], abs=1e-3)
    assert solve(callback=stop).status is Status.STOPPED


def test_options():
    with pytest.warns(optimize.OptimizeWarning, match="maxcor"):
        result = solve(options={"maxiter": 2, "maxcor": 5})
    assert (result.status, result.nit) == (Status.ITERATION_LIMIT, 2)


def wavy(x):
    return np.cos(14.5 * x[0] - 0.3) + (x[0] + 0.2) * x[0]


@pytest.mark.parametrize(
    "search",
    [
        lambda local: optimize.basinhopping(wavy, [1.0], 30, minimizer_kwargs=local, seed=0),
        lambda local: optimize.dual_annealing(
            wavy, [(-2, 2)], maxiter=30, minimizer_kwargs=local, seed=0
        ),
    ],
)
def test_global_searches(search):
    grid = np.linspace(-2, 2, 400_001)
    assert search({"method": scipy_method}).fun == pytest.approx(wavy([grid]).min(), abs=1e-8)


def test_a_hop_out_of_the_domain_does_not_end_the_search():
    fun, local = lambda x: x[0] - np.log(x[0]) if x[0] > 0 else np.nan, {"method": scipy_method}
    found = optimize.basinhopping(fun, [0.3], 15, stepsize=2, minimizer_kwargs=local, seed=1)
    assert found.minimization_failures
    assert found.x == pytest.approx([1], abs=1e-4)
