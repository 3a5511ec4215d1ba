"""What the crossover may spend, in multiplications of its kernel.

They are counted and not timed, so that the answer does not depend on the machine's load. The
figures are rough fits to the times of dense and sparse problems with 30 to 10,000 unknowns.
"""

import numpy as np

from supnorm._step.problem import StepProblem
from supnorm._types import Explicit

PER_ITERATION, PER_ROW, PER_DENSE_ENTRY, PER_SPARSE_ENTRY = 5e5, 200, 12, 700
"""What an iteration of the structured solver costs. A sparse entry pays for the factor too."""

BLOCKED = 1 / 10
"""A multiplication inside a matrix product or a dense factorisation."""


def is_dense(problem: StepProblem) -> bool:
    return isinstance(problem.jacobian.explicit(), np.ndarray)


def interior_iteration(problem: StepProblem) -> float:
    rows, size = problem.shape
    cost = _of_matrix(problem.jacobian.explicit()) + _of_matrix(problem.constraints.matrix)
    # A few long rows stay out of the factor.
    return PER_ITERATION + cost + is_dense(problem) * _cholesky(min(size, 10 * rows))


def first_factor(problem: StepProblem, held: int) -> float:
    """Beyond what the kernel counts itself."""
    return _cholesky(held) + is_dense(problem) * BLOCKED * held**2 * problem.shape[1] / 2


def _of_matrix(matrix: Explicit) -> float:
    rows, size = matrix.shape
    if isinstance(matrix, np.ndarray):
        return PER_ROW * rows + matrix.size * (PER_DENSE_ENTRY + BLOCKED * size / 2)
    return PER_SPARSE_ENTRY * matrix.size


def _cholesky(order: int) -> float:
    return BLOCKED * order**3 / 4
