import numpy as np
import pytest

from supnorm import minimax
from tests.minimax.families import KINDS, RandomProblem

casadi = pytest.importorskip("casadi")


def symbolic(rows, x):
    squares = casadi.vertcat(*(casadi.sumsqr(casadi.DM(root) @ x) for root in rows.roots))
    waves = rows.wave * casadi.sin(casadi.DM(rows.waves) @ x)
    linear = casadi.DM(rows.constant) + casadi.DM(rows.slopes) @ x
    return linear + (squares + 0.05 * casadi.sumsqr(x)) / 2 + waves


def ipopt_optimum(problem, start, **options):
    x, t = casadi.SX.sym("x", start.size), casadi.SX.sym("t")
    rows = [
        symbolic(problem.rows, x) - t,
        symbolic(problem.curved, x),
        casadi.DM(problem.matrix) @ x,
    ]
    count = len(problem.rows.constant)
    lower, upper = np.hstack(
        [[[-np.inf] * count, [0] * count], problem.curved_limits, problem.linear_limits]
    )
    options |= {"print_level": 0, "sb": "yes", "tol": 1e-10, "bound_relax_factor": 0}
    # Ipopt refuses more equalities than variables, so they get the least possible width.
    width = 1e-11 * (lower == upper)
    program = {"x": casadi.vertcat(x, t), "f": t, "g": casadi.vertcat(*rows)}
    solver = casadi.nlpsol("solver", "ipopt", program, {"ipopt": options, "print_time": False})
    found = solver(
        x0=np.r_[start, problem.rows(start).max()],
        lbx=np.r_[problem.box.lb, -np.inf],
        ubx=np.r_[problem.box.ub, np.inf],
        lbg=lower - width,
        ubg=upper + width,
    )
    return float(found["f"])


@pytest.mark.parametrize("factor", [1e-8, 1, 1e8])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(20, 25))
def test_the_optimum_is_ipopts(seed, kind, factor):
    """Where there may be several minima, Ipopt starts from ours and must find nothing lower."""
    problem = RandomProblem(seed, kind)
    result = minimax(**problem.arguments(rows=factor, variables=1 / factor))
    assert result.success
    if problem.convex:
        optimum = ipopt_optimum(problem, problem.x0)
    else:
        pushes = {f"{name}_push": 1e-8 for name in ("bound", "slack_bound")}
        optimum = ipopt_optimum(problem, result.x * factor, mu_init=1e-8, **pushes)
    assert result.fun / factor == pytest.approx(optimum, rel=1e-7, abs=1e-8)
