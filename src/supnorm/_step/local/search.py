"""When to search near the highest rows, before any solver that factorises the whole matrix.

If the zero step is nearly optimal, the simplex method needs few pivots, and would beat the
interior-point method by a ratio that grows with the fill of its factor.
"""

import numpy as np

from supnorm._linalg.explicit import to_sparse
from supnorm._step.certificate import certify
from supnorm._step.crossover.cost import is_dense
from supnorm._step.local.descent import descend
from supnorm._step.losses import Maximum
from supnorm._step.problem import StepProblem
from supnorm._step.protocol import Control, Solution
from supnorm._step.scaling import natural_units
from supnorm._types import Sparse

NARROW = 60
"""Where the rows span no more columns than this on average, the factor is cheap."""


class LocalSearch:
    """After one failure it stays out of the way, as later problems resemble the first."""

    def __init__(self) -> None:
        self._failed = False
        self._declined: StepProblem | None = None

    def accepts(self, problem: StepProblem) -> bool:
        if self._failed or problem.has_matrices_of(self._declined):
            return False
        self._declined = None if _is_suitable(problem) else problem
        return self._declined is None

    def solve(self, problem: StepProblem, control: Control) -> Solution | None:
        """A certified solution, if this way leads to one."""
        units = natural_units(problem)
        # Overflow on the way to a failure is no news: the certificate judges the outcome.
        with np.errstate(all="ignore"):
            candidate = descend(problem, units, control)
            solution = certify(problem, candidate, units, control.accuracy) if candidate else None
        if solution is None or not solution.certified:
            self._failed = True
            return None
        control.work.backend, control.work.library = "active-set", None
        return control.counted(solution)


def _is_suitable(problem: StepProblem) -> bool:
    """Without more rows than columns, least squares usually gives an exact solution at once."""
    (rows, size), loss = problem.shape, problem.loss
    if not (rows > size > NARROW and isinstance(loss, Maximum) and problem.jacobian.stored):
        return False
    if is_dense(problem) or problem.curvature is not None or problem.constraints.count:
        return False
    # A subnormal level can round back to itself, and so would never fall.
    can_fall = problem.value_at_zero >= float(np.finfo(float).tiny)
    chebyshev = loss.is_norm and not problem.box.limited() and can_fall
    return chebyshev and _mean_span(to_sparse(problem.jacobian.explicit())) > NARROW


def _mean_span(matrix: Sparse) -> float:
    starts = matrix.indptr
    filled = np.flatnonzero(np.diff(starts))
    spans = matrix.indices[starts[filled + 1] - 1] - matrix.indices[starts[filled]]
    return float(spans.sum(dtype=float)) / matrix.shape[0]
