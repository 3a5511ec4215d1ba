"""Powell's multiplier method: minimise f + sum of sigma (g + theta)^2, then shift theta by g.

An inequality enters as min(0, g + theta). Where the violation fails to fall to a quarter,
sigma rises tenfold instead, with sigma theta kept.
"""

from functools import partial

import numpy as np

from supnorm._model.result import Status
from supnorm._smooth.sequential.standard_form import StandardForm, Values
from supnorm._smooth.sequential.subproblems import Penalised, Subproblems
from supnorm._types import Floats

FIRST_SIGMA, LAST_SIGMA = 10.0, 1e14
GROWTH, PROGRESS = 10.0, 0.25


def solve_by_multipliers(subproblems: Subproblems) -> Status:
    form = subproblems.form
    sigma = np.full(form.equal.size, FIRST_SIGMA)
    theta = np.zeros(form.equal.size)
    least, failures = np.inf, 0
    while sigma.max(initial=0.0) < LAST_SIGMA and failures < 6:
        accuracy = 1e-6 * min(least, 0.1) ** 2 * (failures == 0)
        x = subproblems.minimise(partial(_penalty, form, sigma, theta), subproblems.x, accuracy)
        if x is None:
            sigma, theta, failures = GROWTH * sigma, theta / GROWTH, failures + (not sigma.size)
            continue
        values = form.at(x)
        shifted = form.violation(values.g + theta)
        errors = np.abs(shifted - theta)
        error = float(errors.max(initial=0.0))
        subproblems.conclude(x, -2 * sigma * shifted, sigma=float(sigma.max(initial=0.0)))
        if error <= 10 * subproblems.checked.tol:
            if subproblems.is_solution(x):
                return Status.OPTIMAL
            failures += error < 1e-3 * subproblems.checked.tol and not subproblems.checked.sharpen()
        growth = np.where((errors > PROGRESS * least) & (errors > 1e-13), GROWTH, 1.0)
        sigma, theta = growth * sigma, (shifted if error < least else theta) / growth
        least = min(least, error)
    return Status.STALLED


def _penalty(form: StandardForm, sigma: Floats, theta: Floats, values: Values) -> Penalised:
    shifted = form.violation(values.g + theta)
    return Penalised(values.f + float(sigma @ (shifted**2 - theta**2)), 1.0, 2 * sigma * shifted)
