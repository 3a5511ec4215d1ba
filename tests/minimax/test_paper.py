"""Wrobel's problems and iteration counts."""

import numpy as np
import pytest
from scipy.optimize import minimize

from supnorm import Status, minimax
from supnorm._minimax.trust_region.radius import RULES, Outcome
from supnorm.problems import MINIMAX, valleys

SECOND_ENZYME_MINIMUM = 0.00826345019894


def solve(name, **keywords):
    problem = MINIMAX[name]
    keywords.setdefault("jac", problem.jac)
    return minimax(problem.fun, problem.x0, absolute=problem.absolute, **keywords)


def assert_optimal(name, result):
    optima = [MINIMAX[name].optimum, *[SECOND_ENZYME_MINIMUM] * (name == "enzyme")]
    assert result.success
    assert any(result.fun == pytest.approx(one, rel=1e-8, abs=1e-12) for one in optima)


def iterations(name, method, lp="simplex", **options):
    """With the paper's settings, until its stopping rule holds."""
    optimum = MINIMAX[name].optimum
    options |= {"radius": 1, "target": optimum + 1e-8 * max(1, optimum)}
    result = solve(name, method=method, lp=lp, x_scale=1, options=options)
    assert (result.status, result.success) == (Status.TARGET_REACHED, False)
    return result.nit


@pytest.mark.parametrize("lp", ["auto", "simplex", "ipm", "structured"])
@pytest.mark.parametrize("method", ["slp", "cslp", "auto"])
@pytest.mark.parametrize("name", MINIMAX)
def test_every_method_and_back_end_reaches_the_optimum(name, method, lp):
    assert_optimal(name, solve(name, method=method, lp=lp))


@pytest.mark.parametrize("jac", [None, "2-point", "3-point", "cs"])
@pytest.mark.parametrize("name", MINIMAX)
def test_differences_reach_the_optimum(name, jac):
    assert_optimal(name, solve(name, jac=jac))


@pytest.mark.parametrize("lp", ["auto", "simplex"])
@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("brown_dennis", (42, 42, 36)),
        ("bard2", (5, 5, 5)),
        ("ztran2f", (30, 30, 30)),
        ("parabola", (31,)),
    ],
)
def test_the_printed_counts(name, counts, lp):
    found = (
        iterations(name, "slp", lp),
        iterations(name, "cslp", lp, corrective_jacobian="current"),
        iterations(name, "cslp", lp, corrective_jacobian="trial"),
    )
    assert found[: len(counts)] == counts


@pytest.mark.parametrize("lp", ["auto", "simplex", "ipm", "structured"])
@pytest.mark.parametrize("name", ["rosenbrock1", "rosenbrock2"])
def test_corrections_follow_rosenbrocks_valley(name, lp):
    assert iterations(name, "cslp", lp, corrective_jacobian="trial") <= 12


@pytest.mark.parametrize(
    ("rule", "counts"), [("classical", (42, 30)), ("continuous", (47, 30)), ("step", (38, 20))]
)
def test_the_printed_counts_of_the_radius_rules(rule, counts):
    assert (
        tuple(iterations(name, "slp", radius_rule=rule) for name in ("brown_dennis", "ztran2f"))
        == counts
    )


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("name", ["bard2", "hettich", "el_attar"])
def test_every_radius_rule_converges(name, rule):
    assert_optimal(name, solve(name, method="cslp", options={"radius_rule": rule}))


@pytest.mark.parametrize(
    ("rule", "good", "good_after_rejection", "poor"),
    [
        ("damped", 2.5, 1, 0.5),
        ("classical", 2.5, 2.5, 0.5),
        ("continuous", 1, 1, 1),
        ("madsen", 1.2, 1.2, 0.3),
        ("step", 1.5, 1.5, 0.15),
        ("damped-step", 1.5, 1, 0.3),
    ],
)
def test_the_rules_after_a_step_inside_the_region(rule, good, good_after_rejection, poor):
    outcomes = [Outcome(1, 0.6, *rest, 0) for rest in ((1, True), (1, False), (0.05, True))]
    assert list(map(RULES[rule], outcomes)) == pytest.approx([good, good_after_rejection, poor])


def test_the_acceptance_threshold():
    history = solve("brown_dennis", method="slp", options={"acceptance": 0.2}).history
    assert all((entry["step"] == "rejected") == (entry["gain"] <= 0.2) for entry in history)
    assert any(0.01 < entry["gain"] <= 0.2 for entry in history)


def test_corrections_are_counted_as_in_the_paper():
    problem = MINIMAX["brown_dennis"]
    options = {"radius": 1, "target": problem.optimum * (1 + 1e-8)}
    result = solve("brown_dennis", method="cslp", x_scale=1, options=options)
    assert (result.nfev, result.corrections, result.failed_corrections) == (57, 14, 0)


@pytest.mark.parametrize("factor", [2.0**-30, 2.0**30])
def test_the_active_set_is_free_of_scale(factor):
    problem = MINIMAX["rosenbrock2"]
    scaled = minimax(
        lambda x: factor * problem.fun(x),
        problem.x0,
        lambda x: factor * problem.jac(x),
        absolute=True,
        method="cslp",
    )
    plain = solve("rosenbrock2", method="cslp")
    assert (scaled.nit, scaled.corrections) == (plain.nit, plain.corrections)


@pytest.mark.parametrize("lp", ["auto", "structured"])
@pytest.mark.parametrize(
    ("name", "active", "regular"),
    [
        ("parabola", [0, 1], False),
        ("rosenbrock1", [0, 1], True),
        ("brown_dennis", [0, 12, 19], False),
        ("bard1", [7, 8, 14], False),
        ("bard2", [2, 6, 9, 12], True),
        ("el_attar", [0, 4, 5, 9, 13, 14, 19], True),
        ("hettich", [0, 1, 3, 4], False),
        ("transformer2", [0, 5, 10], False),
    ],
)
def test_the_stationarity_report(name, active, regular, lp):
    result = solve(name, lp=lp)
    assert set(active) <= set(result.active)
    assert len(result.active) <= len(active) + (name == "bard1")
    assert result.regular == regular or name == "bard1"
    gradient = result.multipliers @ MINIMAX[name].jac(result.x)
    assert np.abs(gradient).max() == pytest.approx(result.optimality, abs=1e-12)
    assert result.optimality < 1e-5


@pytest.mark.parametrize("name", ["parabola", "brown_dennis", "ztran2f", "hettich"])
def test_curvature_ends_linear_convergence(name):
    assert solve(name).nit <= 15


def slsqp_evaluations(problem):
    signs = [1, -1] if problem.absolute else [1]
    points = set()

    def slacks(z):
        points.add(z[:-1].tobytes())
        values = problem.fun(z[:-1])
        return z[-1] - np.concatenate([sign * values for sign in signs])

    def slopes(z):
        jacobian = np.vstack([-sign * problem.jac(z[:-1]) for sign in signs])
        return np.c_[jacobian, np.ones(len(jacobian))]

    start = np.r_[problem.x0, -slacks(np.r_[problem.x0, 0]).min()]
    constraint = {"type": "ineq", "fun": slacks, "jac": slopes}
    minimize(
        lambda z: z[-1],
        start,
        jac=lambda z: np.eye(z.size)[-1],
        constraints=constraint,
        method="SLSQP",
        tol=1e-8,
    )
    return len(points)


def test_no_more_evaluations_than_slsqp():
    assert sum(solve(name).nfev for name in MINIMAX) <= sum(
        map(slsqp_evaluations, MINIMAX.values())
    )


def test_corrections_through_the_sparse_qr():
    fun, jac, x0 = valleys(10_000)
    corrected = minimax(fun, x0, jac, absolute=True, method="cslp")
    assert corrected.success
    assert corrected.fun < 1e-8
    assert corrected.corrections > corrected.failed_corrections
    plain = minimax(fun, x0, jac, absolute=True, method="slp", max_iter=2 * corrected.nit)
    assert plain.fun > 0.1
