"""Tries step solvers one after the other, until an answer passes its check."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator

import numpy as np

from supnorm._step.certificate import ROUNDING
from supnorm._step.problem import StepProblem
from supnorm._step.protocol import Control, Solution, StepSolver


class InTurn(ABC):
    @abstractmethod
    def in_order(self, problem: StepProblem, control: Control) -> Iterator[StepSolver]:
        """At least one solver."""

    def solve(self, problem: StepProblem, control: Control) -> Solution:
        best = None
        for solver in self.in_order(problem, control):
            best = solver.solve(problem, control).better(best)
            if best.feasible and _is_good_enough(problem, best, control):
                break
        assert best is not None
        return best


class OnDemand:
    """A solver that is made when it is first needed, as making it may import a library."""

    def __init__(self, make: Callable[[], StepSolver]) -> None:
        self._make = make
        self._solver: StepSolver | None = None

    def solve(self, problem: StepProblem, control: Control) -> Solution:
        self._solver = self._solver or self._make()
        return self._solver.solve(problem, control)


def _is_good_enough(problem: StepProblem, solution: Solution, control: Control) -> bool:
    """In a trust region, no solver can prove more than the rounding of a step across it."""
    accuracy = control.accuracy
    if accuracy.tolerates(solution):
        return True
    widths = problem.box.upper - problem.box.lower
    return (
        bool(np.isfinite(widths).all())
        and solution.gap <= max(ROUNDING, accuracy.blur) * problem.jacobian.largest_terms(widths)
        and control.has_successor
    )
