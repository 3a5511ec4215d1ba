"""Seeded step problems, and their optima from SciPy's `linprog` on the textbook form."""

import numpy as np
import scipy.sparse as sp
from scipy.optimize import linprog

from supnorm._linalg.explicit import to_dense
from supnorm._linalg.matrices.stored import wrap
from supnorm._model.bounds import Box
from supnorm._step.losses import Maximum, Sum
from supnorm._step.problem import StepConstraints, StepProblem

LOSSES = ("absolute", "signed", "mixed", "sum", "quantile")
LIMITS = ("free", "box", "inequalities", "equalities", "elastic", "everything")


def random_problem(seed, loss, limits, *, sparse=False, shape=None):
    rng = np.random.default_rng(seed)
    size = int(rng.integers(1, 25)) if shape is None else shape[1]
    count = int(rng.integers(1, 120)) if shape is None else shape[0]

    def matrix(rows):
        entries = rng.normal(size=(rows, size))
        if sparse:
            return sp.csr_array(entries * (rng.random(entries.shape) < 0.2))
        if size > 2 and seed % 3 == 0:
            entries[:, 0] = entries[:, 1] - entries[:, 2]
        return entries

    lower, upper = -rng.random(size), rng.random(size)
    if limits in ("box", "everything"):
        lower[rng.random(size) < 0.2] = 0
        upper[rng.random(size) < 0.2] = 0
    if loss != "signed":
        freed = 0.3 if limits in ("box", "everything") else 1.0
        lower[rng.random(size) < freed] = -np.inf
        upper[rng.random(size) < freed] = np.inf

    rows = 0 if limits in ("free", "box") else int(rng.integers(1, 2 * size + 1))
    normals = matrix(rows)
    centre = normals @ np.clip(rng.normal(size=size), lower / 2, upper / 2)
    low, high = centre - rng.random(rows), centre + rng.random(rows)
    low[rng.random(rows) < 0.4] = -np.inf
    equal = rng.random(rows) < {"inequalities": 0.0, "equalities": 1.0}.get(limits, 0.2)
    low[equal] = high[equal] = centre[equal]
    elastic = rng.random(rows) < {"elastic": 1.0, "everything": 0.5}.get(limits, 0.0)
    shift = elastic * rng.normal(size=rows) * (seed % 2)

    losses = {
        "absolute": Maximum(np.ones(count, dtype=bool)),
        "signed": Maximum(np.zeros(count, dtype=bool)),
        "mixed": Maximum(np.arange(count) % 2 == 0),
        "sum": Sum(),
        "quantile": Sum(0.2, 0.8),
    }
    return StepProblem(
        rng.normal(size=count),
        wrap(matrix(count)),
        losses[loss],
        Box(lower, upper),
        StepConstraints(normals, Box(low + shift, high + shift), elastic),
        penalty=10 ** rng.uniform(-1, 2) if elastic.any() else 0.0,
    )


def reference_optimum(problem, linear_term=0.0):
    """The optimum of a linear step problem, with an epigraph variable for each row of a sum."""
    count, size = problem.shape
    jacobian, loss = to_dense(problem.jacobian.explicit()), problem.loss
    if isinstance(loss, Maximum):
        epigraphs, up, down, two_sided = np.ones((count, 1)), 1.0, 1.0, loss.absolute
    else:
        epigraphs, up, down, two_sided = np.eye(count), loss.above, loss.below, np.ones(count, bool)
    constraints = problem.constraints
    normals, none = to_dense(constraints.matrix), np.zeros((constraints.count, epigraphs.shape[1]))
    relief, zero = -1.0 * constraints.elastic[:, None], np.zeros((count, 1))
    rows = np.block(
        [
            [up * jacobian, -epigraphs, zero],
            [-down * jacobian, -epigraphs, zero],
            [normals, none, relief],
            [-normals, none, relief],
        ]
    )
    limits = np.concatenate(
        [
            -up * problem.values,
            np.where(two_sided, down * problem.values, np.inf),
            constraints.limits.upper,
            -constraints.limits.lower,
        ]
    )
    result = linprog(
        np.concatenate(
            [np.zeros(size) + linear_term, np.ones(epigraphs.shape[1]), [problem.penalty]]
        ),
        rows[limits < np.inf],
        limits[limits < np.inf],
        bounds=[*zip(*problem.box, strict=True), *[(None, None)] * epigraphs.shape[1], (0, None)],
        options={"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10},
    )
    assert result.success
    return result.fun
