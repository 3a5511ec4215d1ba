import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import LinearConstraint, NonlinearConstraint

from supnorm import Status, minimax, minimize
from supnorm.problems import CONSTRAINED, CONSTRAINED_MINIMAX
from tests.minimax.families import KINDS, RandomProblem

BACK_ENDS = ["auto", "simplex", "ipm", "structured"]
SECOND_CIRCLE_MINIMUM = 1.3598759122


def solve(name, **keywords):
    problem = CONSTRAINED_MINIMAX[name]
    return minimax(
        problem.fun,
        problem.x0,
        problem.jac,
        absolute=problem.absolute,
        constraints=problem.constraints,
        **keywords,
    )


def stages(result, key):
    return [stage[key] for stage in result.penalties]


@pytest.mark.parametrize("lp", BACK_ENDS)
@pytest.mark.parametrize("method", ["slp", "cslp", "auto"])
@pytest.mark.parametrize("name", CONSTRAINED_MINIMAX)
def test_the_papers_examples(name, method, lp):
    result = solve(name, method=method, lp=lp)
    optima = [CONSTRAINED_MINIMAX[name].optimum, *[SECOND_CIRCLE_MINIMUM] * ("circle" in name)]
    assert result.success
    assert any(result.fun == pytest.approx(one, rel=1e-8) for one in optima)
    assert result.constr_violation < 1e-10


@pytest.mark.parametrize("lp", BACK_ENDS)
def test_the_estimate_finds_both_triggers(lp):
    result = solve("four_planes", lp=lp, options={"penalty": 0.5})
    np.testing.assert_allclose(stages(result, "x"), [[2, 0], [0, 0], [-0.2, 0.4]], atol=1e-8)
    assert stages(result, "trigger") == [pytest.approx(1), pytest.approx(1.5), None]


def test_the_estimate_on_curved_problems():
    parabolas = solve("two_parabolas", options={"penalty": 1})
    assert parabolas.penalties[0]["trigger"] == pytest.approx(1.5)
    np.testing.assert_allclose(np.ravel(stages(parabolas, "x")), [0.5, 0.4, 0.3], atol=1e-6)
    disc = solve("rosenbrock_disc", options={"penalty": 0.05})
    assert disc.penalties[0]["trigger"] == pytest.approx(5 / 31)
    assert disc.success


@pytest.mark.parametrize("method", ["slp", "cslp", "auto"])
@pytest.mark.parametrize("name", ["rosenbrock_disc", "rosenbrock_circle"])
def test_a_fixed_factor_passes_through_the_papers_points(name, method):
    result = solve(name, method=method, options={"penalty": 0.05, "penalty_growth": 10})
    assert stages(result, "penalty") == pytest.approx([0.05, 0.5, 5])
    points = [[1, 1], [0.5951679173, 0.3137416415], [0.4288591919, 0.1268061257]]
    np.testing.assert_allclose(stages(result, "x"), points, atol=1e-4)
    assert result.constraint_multipliers[0] == pytest.approx([-0.9085891207])


def test_a_penalty_function_without_a_minimum():
    ball = NonlinearConstraint(lambda x: x, -1, 1)
    result = minimize(lambda x: -(x[0] ** 3), [0.5], constraints=ball, options={"penalty": 0.01})
    assert result.success
    assert result.x == pytest.approx([1])


@pytest.mark.parametrize("derivatives", [True, False])
@pytest.mark.parametrize("name", CONSTRAINED)
def test_asaadis_problems(name, derivatives):
    problem = CONSTRAINED[name]
    constraints = [one | ({} if derivatives else {"jac": None}) for one in problem.constraints]
    result = minimize(
        problem.fun, problem.x0, problem.jac if derivatives else None, constraints=constraints
    )
    assert result.success
    assert result.fun == pytest.approx(problem.optimum, rel=1e-8)
    assert result.constr_violation < 1e-8
    constraint_terms = result.constraint_multipliers[0] @ np.atleast_2d(
        problem.constraints[0]["jac"](result.x)
    )
    np.testing.assert_allclose(constraint_terms, -problem.jac(result.x), rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(7, 15))
def test_random_problems_pass_an_independent_check_in_any_units(seed, kind):
    problem = RandomProblem(seed, kind)
    plain = minimax(**problem.arguments())
    units = 10.0 ** np.random.default_rng(seed).choice([-8, 0, 8], problem.x0.size)
    factor = 1e8 if seed % 2 else 1e-8
    scaled = minimax(**problem.arguments(factor, units, 1 / factor, derivatives=seed % 3 > 0))
    assert plain.success
    assert scaled.success
    assert max(problem.kkt_error(plain.x), problem.kkt_error(scaled.x / units)) < 1e-4
    if problem.convex:
        assert scaled.fun / factor == pytest.approx(plain.fun, rel=1e-7)


def test_linear_constraints_hold_at_every_trial_point():
    def fun(x):
        assert x.sum() == pytest.approx(1, abs=1e-12)
        assert x[0] - x[1] >= 0.5 - 1e-12
        return (x - np.eye(3)) ** 2 @ np.ones(3)

    constraints = [LinearConstraint(np.ones(3), 1, 1), LinearConstraint([1, -1, 0], lb=0.5)]
    result = minimax(
        fun,
        [5, 7, 9],
        lambda x: 2 * (x - np.eye(3)),
        constraints=constraints,
        method="cslp",
        options={"target": 1.2},
    )
    assert result.status is Status.TARGET_REACHED


def test_multipliers_come_in_the_order_of_the_constraints():
    constraints = [
        {"type": "ineq", "fun": lambda x, low: x[0] - low, "args": (1,)},
        LinearConstraint([0, 1, 0], ub=-2),
        NonlinearConstraint(lambda x: x[2] ** 3, 27, 27),
    ]
    result = minimize(lambda x: x @ x, [5, 5, 5], constraints=constraints)
    np.testing.assert_allclose(np.ravel(result.constraint_multipliers), [-2, 4, -6 / 27], rtol=1e-6)
    assert result.regular


@pytest.mark.parametrize("lp", BACK_ENDS)
@pytest.mark.parametrize("linear", [True, False])
def test_contradictory_constraints(linear, lp):
    matrix, lower = np.array([[-1.0, 1], [3, -3]]), np.array([1.0, 0])
    constraint = (
        LinearConstraint(matrix, lower)
        if linear
        else {"type": "ineq", "fun": lambda x: matrix @ x - lower}
    )
    result = minimize(
        lambda x: 4 * x[1] - x[0], [1, 5], bounds=[(-5, 5)] * 2, constraints=constraint, lp=lp
    )
    assert (result.status, result.success) == (Status.INFEASIBLE, False)
    assert result.constr_violation == pytest.approx(0.75)
    assert result.fun == 4 * result.x[1] - result.x[0]
    assert result.constraint_multipliers[0].all()


@pytest.mark.parametrize("options", [{}, {"penalty": 0.1}, {"penalty": 0.1, "penalty_growth": 3}])
@pytest.mark.parametrize("method", ["slp", "cslp", "auto"])
def test_curved_constraints_that_cannot_hold(method, options):
    centres = np.array([[-2.0, 0], [2, 0]])
    for fun, least in ((lambda x: ((x - centres) ** 2).sum(axis=1), 3), (lambda x: x @ x + 2, 1)):
        result = minimax(
            lambda x: x,
            [3, 4],
            constraints=NonlinearConstraint(fun, -np.inf, 1),
            method=method,
            options=options,
        )
        assert result.status is Status.INFEASIBLE
        assert result.constr_violation == pytest.approx(least, rel=1e-7)


def discs(size):
    """Each pair of variables must lie in the unit disc."""

    def slopes(x):
        return sp.csr_array((2 * x, np.arange(size), np.arange(0, size + 1, 2)))

    targets = 2 * np.random.default_rng(0).normal(size=size)
    return targets, NonlinearConstraint(lambda x: x[::2] ** 2 + x[1::2] ** 2, -np.inf, 1, slopes)


@pytest.mark.parametrize("lp", BACK_ENDS)
def test_sparse_constraints_by_the_thousand(lp):
    targets, constraint = discs(4000)

    def fun(x):
        return np.square(x - targets).reshape(-1, 2).sum(axis=1)

    def jac(x):
        return constraint.jac(x - targets)

    result = minimax(fun, np.ones(4000), jac, constraints=constraint, lp=lp)
    assert result.success
    assert result.fun == pytest.approx((np.sqrt(fun(0).max()) - 1) ** 2, rel=1e-8)


@pytest.mark.parametrize(
    "hess", [None, lambda x: 2 * sp.eye_array(x.size)], ids=["estimated", "given"]
)
def test_a_dense_gradient_beside_sparse_constraints(hess):
    targets, constraint = discs(3000)
    result = minimize(
        lambda x: np.square(x - targets).sum(),
        np.zeros(3000),
        lambda x: 2 * (x - targets),
        hess=hess,
        constraints=constraint,
    )
    beyond = np.maximum(np.hypot(targets[::2], targets[1::2]) - 1, 0)
    assert result.success
    assert result.fun == pytest.approx(beyond @ beyond, rel=1e-8)


@pytest.mark.parametrize(
    ("constraint", "error", "message"),
    [
        ({"type": "le", "fun": sum}, ValueError, r"constraints\['type'\] must be one of"),
        ({"type": "eq"}, TypeError, r"constraints\['fun'\] must be callable"),
        ({"type": "eq", "fun": sum, "grad": None}, ValueError, "each key of constraints"),
        ({"type": "eq", "fun": lambda x: [0, np.nan]}, ValueError, "NaN in row 1"),
        (NonlinearConstraint(sum, 2, 1), ValueError, "crossed"),
        (NonlinearConstraint(sum, [1, 2], 3), ValueError, "must have 1 lower limits"),
        (NonlinearConstraint(sum, 0, 1, keep_feasible=True), ValueError, "keep_feasible"),
        (sum, TypeError, "constraints must be a LinearConstraint"),
    ],
)
def test_bad_constraints_are_named(constraint, error, message):
    with pytest.raises(error, match=message):
        minimax(lambda x: x**2, [1, 2], constraints=constraint)
