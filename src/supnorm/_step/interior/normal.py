"""M'WM + B for a stack of rows, bordered by its equalities, and factorised whatever its rank."""

import numpy as np
import scipy.sparse as sp

from supnorm._linalg.groups import Stretch
from supnorm._linalg.matrices.curvature import UpdatedSolver
from supnorm._linalg.matrices.dense import SMALL_ORDER
from supnorm._linalg.matrices.protocol import NormalEquations, NotPositiveDefinite
from supnorm._linalg.matrices.stored import wrap
from supnorm._linalg.normal.equalities import Equalities
from supnorm._step.interior.stack import RowStack
from supnorm._step.protocol import Work
from supnorm._step.scaling import Units
from supnorm._types import Floats

FIRST_SHIFT, LAST_SHIFT = 1e-15, 1e-5
"""The relative shift of the diagonal rises from the one to the other as Cholesky fails.
It acts as a proximal term: it shortens steps, and leaves the solution where it is."""

FIXED = 1e200
"""The diagonal entry of a variable that cannot move."""


class StackEquations:
    def __init__(
        self, stack: RowStack, units: Units, previous: NormalEquations | None, work: Work
    ) -> None:
        problem = stack.problem
        stored = None if problem.curvature is None else problem.curvature.matrix
        self._update = None if problem.curvature is None else problem.curvature.update
        jacobian, constraints, equalities = problem.jacobian, stack.constraint_matrix, None
        # A linear objective has no weight, and its gradient may be dense.
        if stack.linear and problem.shape[1] > SMALL_ORDER and not isinstance(stored, np.ndarray):
            jacobian = wrap(sp.csr_array(problem.shape))
        self._weighted = slice(stack.constraints.start, stack.equalities.start)
        self.order = problem.shape[1] + stack.equalities.stop - stack.equalities.start
        if stack.has_equalities:
            count, box = self._weighted.stop - self._weighted.start, problem.box
            movable = np.where(box.lower < box.upper, units.variables, 0.0)
            bounded = np.isfinite(box.lower) | np.isfinite(box.upper)
            equalities = Equalities(constraints[count:], movable, bounded)
            constraints = constraints[:count]
        if stack.group > 1:
            # For the pattern that every later stretch has.
            count = problem.shape[0] // stack.group
            jacobian = jacobian.stretched(Stretch.identity(count, stack.group))
        self._others = constraints, stored, equalities
        self.equations = jacobian.normal_equations(*self._others, previous)
        self.shift, self._stack, self._work = FIRST_SHIFT, stack, work
        work.library = self.equations.name

    @property
    def inexact(self) -> bool:
        """Whether solutions are known to be off by much more than rounding."""
        return self.shift > FIRST_SHIFT or self.equations.inexact

    def stabilise(self) -> bool:
        """Change to a slower, more accurate form, if there is one."""
        return self.equations.sharpen()

    def stretch_rows(self, roots: Stretch) -> None:
        """A cone's weight is a block, whose root goes into the rows of f."""
        stretched = self._stack.problem.jacobian.stretched(roots)
        self.equations = stretched.normal_equations(*self._others, self.equations)
        self.equations.sharpen()

    def factor(self, weights: Floats) -> None:
        self._assemble(weights)
        while not self._succeeds(convex=True):
            if self.equations.sharpen():
                self._assemble(weights)
            elif self.shift < LAST_SHIFT:
                self.shift *= 30
            else:
                raise NotPositiveDefinite

    def factor_if_convex(self, weights: Floats, damping: Floats) -> bool:
        """For a B that may be indefinite, with this diagonal added."""
        self.equations.sharpen()
        self._assemble(weights, damping)
        return self._succeeds(convex=False)

    def _assemble(self, weights: Floats, damping: Floats | None = None) -> None:
        stack = self._stack
        diagonal = np.zeros(stack.problem.shape[1]) if damping is None else damping.copy()
        diagonal[stack.bounded] += weights[stack.bounds]
        diagonal[stack.fixed] = FIXED
        self.equations.assemble(weights[stack.objective], weights[self._weighted], diagonal)

    def _succeeds(self, convex: bool) -> bool:
        self._work.factorisations += 1
        self._solver: NormalEquations | UpdatedSolver = self.equations
        try:
            self.equations.factor(self.shift, convex)
            if self._update:
                self._solver = UpdatedSolver(self.equations, self._update, self.order)
        except NotPositiveDefinite:
            return False
        return True

    def solve(self, right_side: Floats) -> Floats:
        return self._solver.solve(right_side)
