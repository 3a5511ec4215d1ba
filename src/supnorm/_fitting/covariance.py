"""The covariance of the parameters of a least-squares fit, from its linearisation."""

import numpy as np
import scipy.linalg

from supnorm._linalg.explicit import column_sizes, reciprocal, scale, to_dense
from supnorm._model.arrays import is_finite
from supnorm._model.complex_parts import to_parts
from supnorm._model.differences import CENTRAL, FORWARD
from supnorm._model.function import UserFunction
from supnorm._model.problem import NonlinearProblem
from supnorm._model.result import Result, Status
from supnorm._model.variables import flattened
from supnorm._types import Explicit, Floats

MOST_PARAMETERS = 2000
"""The covariance is dense, however sparse the fit."""

NULL_SPACE, BLURRED_NULL_SPACE = 1e-14, 1e-9
"""Singular values below this part of the largest count as zero: for exact slopes, and for
central differences."""

UNDETERMINED = 1e-6
"""A parameter with more than this share in the null space has no finite variance."""

DISAGREEMENT = 1e-4
"""Rounding alone leaves the short differences closer than this."""

BLOCK_ENTRIES = 2**22


def add_covariance(
    result: Result, problem: NonlinearProblem, weights: Floats | None, absolute: bool
) -> None:
    """Unless the weights are `absolute`, the residuals' scatter scales it."""
    function, x = problem.function, to_parts(result.x) if problem.variables.is_complex else result.x
    if x.size > MOST_PARAMETERS or result.status not in (Status.OPTIMAL, Status.STALLED):
        return
    jacobian = scale(_sharp_jacobian(function, x), rows=weights)
    equalities = _equalities(problem, x)
    result.update(nfev=function.nfev, njev=function.njev)
    if not (is_finite(jacobian) and is_finite(equalities)):
        return
    units = reciprocal(column_sizes(jacobian))
    moves = _free_moves(equalities * units)
    _, sizes, right = scipy.linalg.svd(_triangle(jacobian, units) @ moves, lapack_driver="gesvd")
    least = (BLURRED_NULL_SPACE if function.by_differences else NULL_SPACE) * sizes.max(initial=0)
    rank = np.count_nonzero(sizes > least)
    freedom = (jacobian.shape[0] if weights is None else np.count_nonzero(weights)) - rank
    deviation = 1.0 if absolute else result.fun / np.sqrt(max(freedom, 1))
    root = (deviation * units)[:, None] * (moves @ right[:rank].T) / sizes[:rank]
    unknown = np.linalg.norm(moves @ right[rank:].T, axis=1) > UNDETERMINED
    unknown |= not absolute and freedom < 1
    with np.errstate(over="ignore"):
        result.covariance = np.where(unknown | unknown[:, None], np.inf, root @ root.T)
    if unknown.any():
        result.message += (
            f" The data do not determine the variance of {problem.name_of(int(unknown.argmax()))}."
        )


def _sharp_jacobian(function: UserFunction, x: Floats) -> Explicit:
    """The usual central step can span a whole peak whose place is far from zero, as a date is."""
    if not function.by_differences or function.noise is not None:
        return function.differentiate_at(x)
    usual, short = (function.central_differences(x, step) for step in (CENTRAL, FORWARD))
    curved = column_sizes(usual - short) > DISAGREEMENT * column_sizes(short)
    return scale(usual, columns=(~curved).astype(float)) + scale(
        short, columns=curved.astype(float)
    )


def _equalities(problem: NonlinearProblem, x: Floats) -> Floats:
    """The normals of those that hold the parameters, fixed ones included."""
    fixed, linear = np.flatnonzero(problem.box.lower == problem.box.upper), problem.linear
    normals = [np.arange(x.size) == fixed[:, None]]
    normals.append(to_dense(linear.matrix)[linear.limits.lower == linear.limits.upper])
    for part in problem.nonlinear:
        equal = flattened(np.equal(part.lower, part.upper), part.function.shape)
        if equal.any():
            slopes = to_dense(_sharp_jacobian(part.function, x))
            normals.append(slopes[np.broadcast_to(equal, len(slopes))])
    return np.concatenate(normals, dtype=float)


def _free_moves(normals: Floats) -> Floats:
    if not normals.size:
        return np.eye(normals.shape[1])
    scaled = scale(normals, rows=reciprocal(column_sizes(normals.T)))
    return scipy.linalg.null_space(scaled, rcond=BLURRED_NULL_SPACE)


def _triangle(jacobian: Explicit, units: Floats) -> Floats:
    """R of the QR factorisation. A tall sparse matrix is never dense as a whole."""
    count, size = jacobian.shape
    triangle, step = np.empty((0, size)), max(BLOCK_ENTRIES // size, size)
    for first in range(0, count, step):
        block = to_dense(jacobian[first : first + step]) * units
        triangle = np.asarray(np.linalg.qr(np.concatenate([triangle, block]), mode="r"))
    return triangle
