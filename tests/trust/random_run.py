"""Random problems for every solver, each checked independently.

Usage: python -m tests.trust.random_run [COUNT [FAMILY ...]]

A family solves the problem of one seed. It fails an assertion if a claim is false, and
otherwise returns whether the solver reached the right conclusion.
"""

import faulthandler
import sys
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import scipy.sparse as sp
from scipy.optimize import Bounds, LinearConstraint
from scipy.signal import freqz, remez

import supnorm
from supnorm import Status
from supnorm._smooth.rosen.options import VARIANTS
from tests.minimax.families import KINDS, Quadratics, RandomProblem
from tests.trust import approximations, awkward_functions, awkward_input, cones, patterns
from tests.trust.referee import Polytope, is_local_fit, is_minimum, is_stationary
from tests.trust.trials import (
    BACK_ENDS,
    MAX_TIME,
    NORMS,
    QP_METHODS,
    check_fit,
    check_result,
    draw_system,
    draw_units,
    pick,
)

HANG = 60
SEARCHES = ("nelder-mead", "powell", "dfp", "fletcher")


def linear_fit(rng):
    count, size = pick(rng, (1, 4, 15, 60, 300)), pick(rng, (1, 2, 5, 12, 30))
    (A, b), contradictory = draw_system(rng, count, size), rng.random() < 0.05
    polytope, (factor, units) = Polytope.draw(rng, size, contradictory), draw_units(rng, size)
    norm, quantile = pick(
        rng, [("inf", None)] * 3 + [(1, None), (1, 0.2), (2, None), ("huber", None)]
    )
    weights = rng.uniform(0.1, 3, count) if rng.random() < 0.3 else np.ones(count)
    result = supnorm.linear_fit(
        pick(rng, (np.asarray, sp.csr_array))(factor * A / units),
        factor * b,
        norm=norm,
        quantile=quantile,
        weights=weights,
        f_scale=factor if norm == "huber" else None,
        lp=pick(rng, BACK_ENDS),
        max_time=MAX_TIME,
        **polytope.arguments(units),
    )
    if contradictory:
        return check_result(result, None, Status.INFEASIBLE)
    return check_fit(
        result,
        result.x / units,
        weights[:, None] * A,
        weights * b,
        norm,
        polytope,
        factor,
        quantile,
    )


def series(rng):
    count, order = pick(rng, ((30, 2), (200, 12), (200, 12), (2600, 20)))
    t = np.r_[-1, 1, np.cos(np.pi * rng.random(count - 2))]
    y = np.abs(t - rng.random()) + pick(rng, (0, 0.1)) * rng.normal(size=count)
    norm = pick(rng, ("inf", 2, "huber", 1)[: 3 + (count < 1000)])
    if rng.random() < 0.5:
        A = np.polynomial.chebyshev.chebvander(t, 2 * order)
        result = supnorm.chebyshev_fit(t, y, 2 * order, norm=norm, max_time=MAX_TIME)
    else:
        angles = np.outer(np.pi * t, np.arange(1, order + 1))
        A = np.c_[np.full(count, 0.5), np.cos(angles), np.sin(angles)]
        result = supnorm.fourier_fit(t, y, order, period=2, norm=norm, max_time=MAX_TIME)
    return check_fit(result, result.x, A, y, norm, Polytope.free(A.shape[1]))


def blocks(rng):
    norm, size = pick(rng, ("inf", 1)), pick(rng, (1, 3, 6))
    A, b = draw_system(rng, 12_000 if norm == "inf" else 500, size)
    polytope = Polytope.draw(rng, size)
    result = supnorm.blocks.linear_fit(A, b, norm=norm, max_time=MAX_TIME, **polytope.arguments())
    return check_fit(result, result.x, A, b, norm, polytope)


def curve_fit(rng):
    t, norm = np.sort(rng.uniform(0, 4, pick(rng, (8, 30, 100)))), pick(rng, NORMS)
    truth, (factor, units) = rng.uniform(0.5, 2, 3), draw_units(rng, 3)

    def model(t, a, b, c):
        return a * np.exp(-b * t) + c * np.sin(t)

    y = model(t, *truth) + pick(rng, (0, 0.01, 0.1)) * rng.normal(size=t.size)
    polytope = Polytope(Bounds(np.zeros(3), 10), Polytope.free(3).rows)
    result = supnorm.curve_fit(
        lambda t, *p: factor * model(t, *(p / units)),
        t,
        factor * y,
        units * truth * rng.uniform(0.3, 3, 3),
        norm=norm,
        f_scale=factor if norm == "huber" else None,
        bounds=polytope.arguments(units)["bounds"],
        max_time=MAX_TIME,
    )
    a, b, _ = x = result.x / units
    jacobian = np.c_[np.exp(-b * t), -a * t * np.exp(-b * t), np.sin(t)]
    return check_result(
        result, lambda: is_local_fit(lambda x: model(t, *x) - y, jacobian, x, norm, polytope)
    )


def check_nonlinear(result, problem, units):
    if result.status is Status.INFEASIBLE and not problem.convex:
        return False  # For a problem that is not convex, that status is a local one.
    x = result.x / units

    def slacks(x):
        return -problem.inequalities(x)[0]

    def is_right():
        if problem.rows(x).size > 1:
            return problem.kkt_error(x) < 1e-4
        return slacks(x).min() > -1e-6 and is_minimum(
            problem.kkt_error(x), lambda x: problem.rows(x)[0], x, slacks
        )

    return check_result(result, is_right)


def minimax(rng):
    problem = RandomProblem(int(rng.integers(10**6)), pick(rng, KINDS))
    factor, units = draw_units(rng, problem.x0.size)
    arguments = problem.arguments(factor, units, 1 / factor, derivatives=rng.random() < 0.7)
    method = pick(rng, ("auto",) * 4 + ("slp", "cslp"))
    result = supnorm.minimax(**arguments, method=method, lp=pick(rng, BACK_ENDS), max_time=MAX_TIME)
    return check_nonlinear(result, problem, units)


def sequential(rng):
    problem = RandomProblem(int(rng.integers(10**6)), pick(rng, ("convex", "wavy", "redundant")))
    problem.rows = Quadratics.draw(rng, 1, problem.x0.size, problem.rows.wave)
    factor, units = draw_units(rng, problem.x0.size)
    method = pick(rng, ("sumt", "multiplier", "kowalik", "auto"))
    result = supnorm.minimize(**problem.arguments(factor, units), method=method, max_time=MAX_TIME)
    return check_nonlinear(result, problem, units)


def descend(rng, size, polytope, contradictory=False, **keywords):
    function, (factor, units) = (
        Quadratics.draw(rng, 1, size, pick(rng, (0, 0.5))),
        draw_units(rng, size),
    )
    result = supnorm.minimize(
        lambda x: factor * function(x / units)[0],
        units * rng.normal(size=size),
        (lambda x: factor * function.jacobian(x / units)[0] / units)
        if rng.random() < 0.7
        else None,
        max_time=MAX_TIME,
        **polytope.arguments(units),
        **keywords,
    )
    x = result.x / units
    gradient = function.jacobian(x)[0]
    return check_result(
        result,
        lambda: is_stationary(
            lambda x: function(x)[0], gradient, x, polytope, 1 + np.abs(gradient).max()
        ),
        Status.INFEASIBLE if contradictory else Status.OPTIMAL,
    )


def rosen(rng):
    size, contradictory = pick(rng, (1, 2, 5, 20)), rng.random() < 0.05
    options = {"variant": pick(rng, [*VARIANTS])}
    return descend(
        rng,
        size,
        Polytope.draw(rng, size, contradictory),
        contradictory,
        method="rosen",
        options=options,
    )


def unconstrained(rng):
    size = pick(rng, (1, 2, 5))
    return descend(rng, size, Polytope.free(size), method=pick(rng, SEARCHES))


def solve_qp(rng):
    size, contradictory = pick(rng, (1, 2, 5, 20)), rng.random() < 0.05
    root = rng.normal(size=(pick(rng, (size, size + 2, size // 2)), size))
    H, c = root.T @ root, rng.normal(size=size)
    polytope, (factor, units) = Polytope.draw(rng, size, contradictory), draw_units(rng, size)
    method = pick(rng, QP_METHODS)
    result = supnorm.solve_qp(
        factor * H / np.outer(units, units),
        factor * c / units,
        method=method,
        max_time=MAX_TIME,
        **polytope.arguments(units),
    )
    normals = np.vstack([polytope.inequalities()[0], root, -root])
    rays = Polytope(Bounds(-np.ones(size), 1), LinearConstraint(normals, ub=0))
    expected = Status.UNBOUNDED if rays.least(c) < -1e-6 else Status.OPTIMAL
    x = result.x / units
    terms = (np.abs(H) @ np.abs(x) + np.abs(c)).max()
    return check_result(
        result,
        lambda: is_stationary(lambda x: x @ (H @ x / 2 + c), H @ x + c, x, polytope, terms),
        Status.INFEASIBLE if contradictory else expected,
    )


def design_fir(rng):
    taps, edge, weight = int(rng.integers(5, 70)), rng.uniform(0.03, 0.3), rng.uniform(0.2, 5)
    bands = [0, edge, edge + rng.uniform(0.02, 0.08), 0.5]

    def ripple(taps):
        passed, stopped = (
            np.abs(freqz(taps, worN=np.linspace(*band, 4000), fs=1)[1])
            for band in (bands[:2], bands[2:])
        )
        return max(np.abs(passed - 1).max(), weight * stopped.max())

    result = supnorm.filters.design_fir(
        taps, bands, [1, 0], weight=[1, weight], lp=pick(rng, BACK_ENDS)
    )
    rival = ripple(remez(taps, bands, [1, 0], weight=[1, weight]))
    assert result.lower_bound <= rival * (1 + 1e-4)
    return check_result(
        result, lambda: ripple(result.x) <= min(result.fun * (1 + 1e-5), rival * 1.001)
    )


def media(rng):
    weeks, channels = int(rng.integers(1, 9)), int(rng.integers(1, 5))
    low = rng.uniform(0.05, 1, (weeks, channels))
    high = low + rng.uniform(0, 5, low.shape) * (rng.random(low.shape) < 0.9)
    inside, shares = low + rng.random(low.shape) * (high - low), np.array([[0.7], [1.1]])
    by_week, by_channel, budget = (
        shares * inside.sum(axis=1),
        shares * inside.sum(axis=0),
        inside.sum(),
    )
    elasticity, carryover = rng.uniform(-0.1, 0.3, low.shape), rng.uniform(-0.1, 0.4, weeks)

    def log_sales(spend):
        weekly = [1.0]
        for effect, lag in zip(
            (spend.reshape(low.shape) ** elasticity).prod(axis=1), carryover, strict=True
        ):
            weekly.append(2 * weekly[-1] ** lag * effect)
        return np.log(sum(weekly[1:]))

    plan = supnorm.media.MediaPlan(
        elasticity, carryover, 2, 1, (low, high), by_week, by_channel, budget
    )
    result = plan.solve(pick(rng, ["auto", *VARIANTS]), max_time=MAX_TIME)
    sums = np.vstack(
        [np.repeat(np.eye(weeks), channels, 1), np.tile(np.eye(channels), weeks), np.ones(low.size)]
    )
    limits = np.hstack([by_week, by_channel, [[0], [budget]]])
    polytope, x = (
        Polytope(Bounds(low.ravel(), high.ravel()), LinearConstraint(sums, *limits)),
        result.x,
    )
    gradient = np.array([-log_sales(x + 1e-30j * one).imag / 1e-30 for one in np.eye(x.size)])
    return check_result(
        result, lambda: is_stationary(lambda x: -log_sales(x), gradient, x, polytope, 1.0)
    )


SHARES = {
    linear_fit: 26,
    minimax: 16,
    solve_qp: 16,
    rosen: 10,
    curve_fit: 8,
    sequential: 6,
    unconstrained: 6,
    cones.linear_cones: 10,
    cones.nonlinear_cones: 4,
    media: 5,
    series: 3,
    design_fir: 3,
    approximations.approximate: 5,
    patterns.hidden_entries: 3,
    patterns.refits: 4,
    blocks: 1,
    awkward_functions.coarse: 4,
    awkward_functions.dead: 3,
    awkward_functions.zero_at_zero: 3,
    awkward_input.arguments: 3,
    awkward_input.repeats: 3,
    awkward_input.stored_zeros: 2,
    awkward_input.mps: 2,
}
"""Each family's part of the run."""
FAMILIES = {family.__name__: family for family in SHARES}


def outcome(name, seed):
    faulthandler.dump_traceback_later(HANG, exit=True)
    try:
        with warnings.catch_warnings(action="error"):
            return "solved" if FAMILIES[name](np.random.default_rng(seed)) else "unsolved"
    except AssertionError:
        return "false"
    except Exception:
        return "crashed"


def main(count=7200, *names):
    totals = Counter()
    with ProcessPoolExecutor() as pool:
        for name in names or FAMILIES:
            seeds = range(int(count) * SHARES[FAMILIES[name]] // sum(SHARES.values()))
            outcomes = list(pool.map(outcome, [name] * len(seeds), seeds))
            print(f"{name:<14} solved {outcomes.count('solved')} of {len(seeds)}", flush=True)
            for kind in sorted(set(outcomes) - {"solved"}):
                print(f"  {kind}: seeds", *(seed for seed in seeds if outcomes[seed] == kind))
            totals.update(outcomes)
    print(dict(totals))
    return bool(totals["false"] + totals["crashed"])


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
