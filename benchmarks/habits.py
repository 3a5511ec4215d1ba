"""Fits without derivatives, many fits of one matrix, and scikit-learn's quantile regression.

Usage: python -m benchmarks.habits
"""

import time
from functools import partial

import numpy as np
from scipy.optimize import NonlinearConstraint
from sklearn import linear_model

import supnorm
from benchmarks import nonlinear_jobs
from supnorm.estimators import QuantileRegressor

ROW = "{:<44} {:>9} {:>9} {:>7}  {}"


def timed(solve, rounds=3):
    seconds = []
    for _ in range(rounds):
        start = time.perf_counter()
        found = solve()
        seconds.append(time.perf_counter() - start)
    return found, min(seconds)


def report(label, first, second, remark):
    print(ROW.format(label, f"{first:.3f}", f"{second:.3f}", f"{second / first:.1f}", remark))


def without_derivatives(arguments):
    bare = {key: one for key, one in arguments.items() if key not in ("jac", "hess")}
    bare["constraints"] = [
        NonlinearConstraint(one.fun, one.lb, one.ub)
        if isinstance(one, NonlinearConstraint)
        else one
        for one in arguments.get("constraints", ())
    ]
    return bare


def from_functions():
    print(ROW.format("job", "with jac", "without", "ratio", ""))
    fun, jac, x0 = supnorm.problems.bratu(100)
    for label, (call, arguments) in {
        "bratu(100)": ("fit", {"residual": fun, "x0": x0, "jac": jac}),
        "network(1000)": nonlinear_jobs.network(1000),
        "pendulum(500)": nonlinear_jobs.pendulum(500),
        "bundle(300)": nonlinear_jobs.bundle(300),
        "network(5000, norm=2)": nonlinear_jobs.network(5000, norm=2),
    }.items():
        (exact, first), (found, second) = (
            timed(partial(getattr(supnorm, call), **one))
            for one in (arguments, without_derivatives(arguments))
        )
        remark = f"{found.status}, {found.nfev} evaluations, {found.fun / exact.fun - 1:+.0e}"
        report(label, first, second, remark)


def refits():
    """Every entry of b changes by a part of the optimum. The times are means."""
    print(ROW.format("matrix, change of b", "model", "cold", "ratio", ""))
    for label, (A, b), lp in (
        ("sensors(100)", supnorm.problems.sensors(100), "auto"),
        ("sensors(30), simplex", supnorm.problems.sensors(30), "simplex"),
        ("fourier(4000, 201)", supnorm.problems.fourier(4000, 201), "auto"),
    ):
        for part in (1e-4, 1e-3, 1e-2, 1e-1):
            model, rng = supnorm.LinearModel(A, lp=lp), np.random.default_rng(0)
            targets = b + part * model.fit(b).fun * rng.normal(size=(5, b.size))
            warm = [model.fit(target) for target in targets]
            cold = [supnorm.linear_fit(A, target, lp=lp) for target in targets]
            seconds = [np.mean([one.time for one in fits]) for fits in (warm, cold)]
            report(f"{label}, {part:g}", *seconds, f"{sum(one.success for one in warm)} of 5")


def quantiles():
    print(ROW.format("20,000 x 20", "supnorm", "sklearn", "ratio", ""))
    rng = np.random.default_rng(0)
    X = rng.normal(size=(20_000, 20))
    y = X @ rng.normal(size=20) + rng.standard_t(3, 20_000)
    for alpha in (0, 0.01):
        ours, first = timed(partial(QuantileRegressor(quantile=0.8, alpha=alpha).fit, X, y))
        for solver in ("highs-ipm", "highs"):
            peer = linear_model.QuantileRegressor(quantile=0.8, alpha=alpha, solver=solver)
            second = timed(partial(peer.fit, X, y), rounds=1)[1]
            remark = f"coefficients within {np.abs(ours.coef_ - peer.coef_).max():.0e}"
            report(f"alpha={alpha}, {solver}", first, second, remark)


if __name__ == "__main__":
    from_functions()
    refits()
    quantiles()
