"""How often the crossover is tried where it fails."""

import numpy as np

from supnorm._step.active_set.earlier import Earlier
from supnorm._step.active_set.vertex import find_vertex
from supnorm._step.problem import StepProblem
from supnorm._step.protocol import Control, Solution


def can_pivot(problem: StepProblem) -> bool:
    return problem.curvature is None and problem.jacobian.stored


class Attempts:
    """After a failure one turn is skipped, then two, then four, until the next success."""

    def __init__(self) -> None:
        self._failures = self._pause = 0

    def take_turn(
        self, problem: StepProblem, earlier: Earlier, control: Control, effort: float
    ) -> Solution | None:
        if self._pause:
            self._pause -= 1
            return None
        # Overflow on the way to a failure is no news: the certificate judges the outcome.
        with np.errstate(all="ignore"):
            found = find_vertex(problem, earlier, control, effort)
        self._failures = 0 if found else self._failures + 1
        self._pause = 2**self._failures // 2
        return found
