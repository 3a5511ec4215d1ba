"""A new solution from the last factor and the last multipliers, without a factorisation.

While the matrices stay, the multipliers stay balanced. If the same rows still decide, they stay
optimal too, and the step has only to bring those rows back to their level. The last factor can do
that, as its weights are huge on just those rows.
"""

import numpy as np

from supnorm._linalg.threads import single_threaded
from supnorm._step.certificate import certify
from supnorm._step.crossover.earlier import Earlier
from supnorm._step.losses import Maximum
from supnorm._step.problem import StepProblem
from supnorm._step.protocol import Control, Solution
from supnorm._step.scaling import natural_units
from supnorm._step.structured.held import NEAR_VERTEX
from supnorm._step.structured.normal import StackEquations
from supnorm._types import Floats

WORTH_TRYING = 200
"""A maximum seldom keeps its vertex, and below this order the tableau costs little more."""

MOST_SOLVES = 8
CONTRACTION = 0.1
"""Each solve leaves a small part of the error, unless the rows cannot all be brought back."""

NEGLIGIBLE = 1e-3
"""The part of the allowed gap that is not worth another solve."""

HOPELESS = 10.0
"""A gap of so many times what the error can explain comes from other rows."""


class KeptFactor:
    """`equations` must not be factorised again while this is in use."""

    def __init__(self, earlier: Earlier, equations: StackEquations) -> None:
        self.earlier, self._equations = earlier, equations

    def solve(self, problem: StepProblem, control: Control) -> Solution | None:
        """A certified solution of a problem with the same matrices, if this way leads to one."""
        if (move := self._move(problem)) is None:
            return None
        old = self.earlier.solution
        candidate = old.candidate._replace(step=old.step + move)
        solution = certify(problem, candidate, natural_units(problem), control.accuracy)
        if not solution.certified:
            return None
        control.work.library = self._equations.equations.name
        return control.counted(solution)

    def _move(self, problem: StepProblem) -> Floats | None:
        (before, old), loss, jacobian = self.earlier, problem.loss, problem.jacobian
        move, change = np.zeros(old.step.size), problem.values - before.values
        if not change.any():
            return move
        deciding, targets = old.deciding_rows(loss), old.rows
        if isinstance(loss, Maximum) and old.multipliers.any():
            # Far from a vertex, there are rows just below the level, and some would rise above it.
            if move.size < WORTH_TRYING or deciding.size < NEAR_VERTEX * move.size:
                return None
            rise = np.sign(old.multipliers) * (old.multipliers @ change)
            targets, change = targets + rise, change - rise
        weights = self._equations.weights[: change.size]
        # The first solve steadies the rows that nearly decide too. In the later ones, their errors
        # would keep the others from their level.
        forces, doubt = weights * change, np.inf
        with single_threaded(), np.errstate(all="ignore"):
            for _ in range(MOST_SOLVES):
                move -= self._equations.solve(jacobian.multiply_transposed(forces))
                error = change + jacobian.multiply(move)
                rows, previous = targets + error, doubt
                gap = loss.value(rows) - old.multipliers @ rows
                doubt = loss.sensitivity(rows) * np.abs(error[deciding]).max(initial=0.0)
                if gap > old.allowed_gap + HOPELESS * doubt:
                    return None
                if not NEGLIGIBLE * old.allowed_gap < doubt < CONTRACTION * previous:
                    break
                forces = np.zeros(change.size)
                forces[deciding] = weights[deciding] * error[deciding]
        return move
