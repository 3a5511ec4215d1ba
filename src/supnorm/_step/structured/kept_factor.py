"""A new solution from the last factor and the last multipliers, without a factorisation.

While the matrices stay, the multipliers stay balanced. If the same rows still decide, they stay
optimal too, and the step has only to bring those rows back to their level. The last factor can do
that, as its weights are huge on just those rows.
"""

import numpy as np

from supnorm._linalg.threads import single_threaded
from supnorm._step.certificate import certify
from supnorm._step.losses import Maximum
from supnorm._step.problem import StepProblem
from supnorm._step.protocol import Control, Solution
from supnorm._step.scaling import natural_units
from supnorm._step.structured.normal import StackEquations
from supnorm._types import Floats

WORTH_TRYING = 400
"""A maximum seldom keeps its vertex, and below this order a new factor costs little more."""

MOST_SOLVES = 8
CONTRACTION = 0.1
"""Each solve leaves a small part of the error, unless the rows cannot all be brought back."""


class KeptFactor:
    """`equations` must not be factorised again while this is in use."""

    def __init__(self, problem: StepProblem, solution: Solution, equations: StackEquations) -> None:
        self._problem, self._solution, self._equations = problem, solution, equations

    def solve(self, problem: StepProblem, control: Control) -> Solution | None:
        """A certified solution, if this way leads to one."""
        if not problem.has_matrices_of(self._problem) or (move := self._move(problem)) is None:
            return None
        candidate = self._solution.candidate._replace(step=self._solution.step + move)
        solution = certify(problem, candidate, natural_units(problem), control.accuracy)
        if not solution.certified:
            return None
        control.work.library = self._equations.equations.name
        control.work.iterations += 1
        control.show(solution)
        return solution

    def _move(self, problem: StepProblem) -> Floats | None:
        old, jacobian = self._solution, problem.jacobian
        move, change = np.zeros(old.step.size), problem.values - self._problem.values
        if not change.any():
            return move
        deciding, weights = old.deciding_rows(problem.loss), np.zeros(change.size)
        weights[deciding] = self._equations.weights[deciding]
        if isinstance(problem.loss, Maximum) and old.multipliers.any():
            # Short of a vertex, there are rows just below the level, and some would rise above it.
            if not WORTH_TRYING <= move.size <= deciding.size:
                return None
            change -= np.sign(old.multipliers) * (old.multipliers @ change)
        error, size = change, np.inf
        with single_threaded(), np.errstate(all="ignore"):
            for _ in range(MOST_SOLVES):
                size, previous = np.abs(error[deciding]).max(initial=0.0), size
                if not size < CONTRACTION * previous:
                    break
                move -= self._equations.solve(jacobian.multiply_transposed(weights * error))
                error = change + jacobian.multiply(move)
        return move
