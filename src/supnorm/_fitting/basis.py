"""A change of variables that makes an ill-conditioned dense fit well conditioned.

No tolerance on J'y means much when the columns of J are nearly dependent: a tiny gradient
can hide a long way down. With the SVD of the column-scaled matrix, J T has orthonormal
columns for T = V / sigma, and every back end is accurate on it. Directions that J maps
to rounding error are treated as its null space.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import scipy.linalg
from scipy.linalg import lapack

from supnorm._linalg.explicit import power_of_two, reciprocal, stack_rows, to_dense
from supnorm._linalg.matrices.protocol import Matrix
from supnorm._linalg.matrices.stored import wrap
from supnorm._linalg.threads import all_threads
from supnorm._model.bounds import as_box
from supnorm._step.problem import StepConstraints, StepProblem
from supnorm._types import EPSILON, Floats

ILL_CONDITIONED = 1e-9
"""The reciprocal condition number of J'J below which the basis is changed."""

NULL_SPACE = 1e-13
"""Singular values below this part of the largest count as zero."""

SAMPLE_PER_COLUMN = 6

MOST_ENTRIES = 2 * 10**8
"""The largest matrix that is formed unasked: 1.6 GB."""


@dataclass(frozen=True)
class Basis:
    """A step problem in the variables u, where the original step is transform @ u."""

    problem: StepProblem
    transform: Floats | None = None

    def original(self, step: Floats) -> Floats:
        return step if self.transform is None else self.transform @ step


def bases_to_try(problem: StepProblem) -> Iterator[Basis]:
    """The forms in which to solve a fit, the most promising first."""
    rows, size = problem.shape
    if not problem.jacobian.stored:
        if rows * size > MOST_ENTRIES:
            return
        problem = replace(problem, jacobian=wrap(problem.jacobian.explicit()))
    limited = problem.box.limited() or problem.constraints.count > 0
    # A sparse matrix that is a third full takes as much memory as the dense one.
    dense = 3 * problem.jacobian.entries >= rows * size
    if not dense or (limited and size > rows) or _is_well_conditioned(problem.jacobian):
        yield Basis(problem)
        return
    # Bounds become ill-conditioned constraints in the new basis, and often cure the old one.
    if problem.box.limited():
        yield Basis(problem)
    yield _orthonormal_basis(problem, keep_null_space=limited)


def _is_well_conditioned(jacobian: Matrix) -> bool:
    rows, size = jacobian.shape
    if size > rows:
        return False
    scales = reciprocal(jacobian.column_sizes)
    # More rows cannot lower the least singular value, so a good sample settles it.
    for count in sorted({min(rows, SAMPLE_PER_COLUMN * size), rows}):
        block = to_dense(jacobian.rows(np.arange(count) * (rows - 1) // max(count - 1, 1))) * scales
        gram = block.T @ block
        factor, failed = lapack.dpotrf(gram)
        norm = max(float(np.abs(gram).sum(axis=0).max()), 1.0)
        if not failed and lapack.dpocon(factor, norm)[0] > ILL_CONDITIONED:
            return True
    return False


def _orthonormal_basis(problem: StepProblem, keep_null_space: bool) -> Basis:
    matrix = to_dense(problem.jacobian.explicit())
    scales = power_of_two(reciprocal(problem.jacobian.column_sizes))
    with all_threads():
        triangle = np.linalg.qr(matrix * scales, mode="r")
    _, sizes, right = scipy.linalg.svd(triangle, full_matrices=False, lapack_driver="gesvd")
    rank = int(np.count_nonzero(sizes > NULL_SPACE * sizes[0]))
    # In a bound, such dust would tie the null space to a vanishing unit.
    right[np.abs(right) < 10 * EPSILON] = 0.0
    sizes[rank:] = sizes[0] or 1.0
    transform = (scales[:, None] * right.T / sizes)[:, : None if keep_null_space else max(rank, 1)]
    columns = matrix @ transform
    columns[:, rank:] = 0.0

    box, old = problem.box, problem.constraints
    bounded = box.bounded()
    constraints = StepConstraints.hard(
        stack_rows([old.matrix @ transform, transform[bounded]]),
        old.limits.followed_by(box.take(bounded)),
    )
    free = as_box(None, transform.shape[1])
    return Basis(
        replace(problem, jacobian=wrap(columns), box=free, constraints=constraints), transform
    )
