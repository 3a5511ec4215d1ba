"""M'WM + B for a stack of rows, factorised whatever its rank."""

import numpy as np
import scipy.sparse as sp

from supnorm._linalg.explicit import reciprocal
from supnorm._linalg.matrices.curvature import UpdatedSolver
from supnorm._linalg.matrices.dense import SMALL_ORDER
from supnorm._linalg.matrices.protocol import NormalEquations, NotPositiveDefinite
from supnorm._linalg.matrices.stored import wrap
from supnorm._linalg.normal.dense import DenseNormalEquations
from supnorm._linalg.normal.saddle import SaddleEquations
from supnorm._step.interior.stack import RowStack
from supnorm._step.protocol import Work
from supnorm._step.scaling import Units
from supnorm._types import Floats

FIRST_SHIFT, LAST_SHIFT = 1e-15, 1e-5
"""The relative shift of the diagonal rises from the one to the other as Cholesky fails.
It acts as a proximal term: it shortens steps, and leaves the solution where it is."""

STIFFNESS = 1e3
"""How much more an equality weighs than the other rows. Its residual falls by about that
factor per solve, and as many digits of those rows are lost."""

FIXED = 1e200
"""The diagonal entry of a variable that cannot move."""


class StackEquations:
    def __init__(
        self, stack: RowStack, units: Units, previous: NormalEquations | None, work: Work
    ) -> None:
        problem = stack.problem
        self._stored = None if problem.curvature is None else problem.curvature.matrix
        self._update = None if problem.curvature is None else problem.curvature.update
        # A linear objective has no weight, and its gradient may be dense.
        self._jacobian = problem.jacobian
        if (
            stack.linear
            and problem.shape[1] > SMALL_ORDER
            and not isinstance(self._stored, np.ndarray)
        ):
            self._jacobian = wrap(sp.csr_array(problem.shape))
        self.equations = self._jacobian.normal_equations(
            stack.constraint_matrix, self._stored, previous
        )
        self.shift, self._stiffness = FIRST_SHIFT, STIFFNESS
        self._stack, self._units, self._work = stack, units, work
        work.library = self.equations.name

    @property
    def inexact(self) -> bool:
        """Whether solutions are known to be off by much more than rounding."""
        return self._stack.has_equalities or self.shift > FIRST_SHIFT or self.equations.inexact

    def stabilise(self) -> bool:
        """Change to a slower, more accurate form, if that can help."""
        if self._sharpen():
            return True
        stack = self._stack
        helps = stack.has_equalities or self.equations.inexact
        if not helps or isinstance(self.equations, SaddleEquations):
            return False
        stiff = np.arange(stack.constraints.start, stack.constraints.stop) >= stack.equalities.start
        self.equations = SaddleEquations(
            self._jacobian.explicit(), stack.constraint_matrix, self._stored, stiff
        )
        self.shift, self._stiffness = FIRST_SHIFT, 1.0
        return True

    def factor(self, weights: Floats) -> None:
        """Factorise for these weights, after filling in those of the equalities."""
        stack = self._stack
        diagonal = np.zeros(stack.problem.shape[1])
        diagonal[stack.bounded] = weights[stack.bounds]
        diagonal[stack.fixed] = FIXED
        if stack.has_equalities:
            weights[stack.equalities] = self._equality_weights(weights, diagonal)
        parts = weights[stack.objective], weights[stack.constraints], diagonal
        self.equations.assemble(*parts)
        while True:
            self._work.factorisations += 1
            try:
                self.equations.factor(self.shift)
                break
            except NotPositiveDefinite:
                if self._sharpen():
                    self.equations.assemble(*parts)
                elif self.shift < LAST_SHIFT:
                    self.shift *= 30
                else:
                    raise
        self._solver = (
            UpdatedSolver(self.equations, self._update) if self._update else self.equations
        )

    def solve(self, right_side: Floats) -> Floats:
        return self._solver.solve(right_side)

    def _sharpen(self) -> bool:
        return isinstance(self.equations, DenseNormalEquations) and self.equations.sharpen()

    def _equality_weights(self, weights: Floats, diagonal: Floats) -> Floats:
        """Equalities are coupled through their variables, so each must outweigh every other row."""
        stack, problem = self._stack, self._stack.problem
        squares = stack.constraint_matrix * stack.constraint_matrix
        weights[stack.equalities] = 0.0
        others = diagonal + problem.jacobian.gram_diagonal(weights[stack.objective])
        others += weights[stack.constraints] @ squares
        if self._stored is not None:
            others += self._stored.diagonal()
        units = self._units.variables**2
        units[stack.fixed] = 0.0
        lengths = squares[stack.equalities.start - stack.constraints.start :] @ units
        return (
            self._stiffness * ((others * units).max() or self._units.row) * reciprocal(lengths, 0.0)
        )
