"""A solved problem, and how a new one relates to it."""

from typing import NamedTuple

from supnorm._step.problem import StepProblem
from supnorm._step.protocol import Solution


class Earlier(NamedTuple):
    problem: StepProblem
    solution: Solution

    def is_continued_by(self, problem: StepProblem) -> bool:
        """A working set appends its new rows, so the old ones keep their places."""
        return (
            type(problem.loss) is type(self.problem.loss)
            and problem.shape[0] >= self.problem.shape[0]
            and problem.constraints.matrix.shape == self.problem.constraints.matrix.shape
        )

    def shares_origin_with(self, problem: StepProblem) -> bool:
        """Whether no step was taken in between, so that the earlier solution keeps its meaning."""
        return problem.jacobian is self.problem.jacobian or problem.box is self.problem.box
