"""Row generation for tall problems, round any other step solver.

At most n + 1 rows decide a maximum. So solve for a few rows, add those that the answer
leaves above their maximum, and repeat. The relaxation's multipliers, padded with zeros,
certify the whole problem. The rows that mattered are kept for the next problem. A group of
rows joins as one.
"""

from dataclasses import replace

import numpy as np

from supnorm._linalg.groups import rows_of
from supnorm._step.certificate import certify
from supnorm._step.problem import StepProblem
from supnorm._step.protocol import Candidate, Control, Solution, StepSolver
from supnorm._step.scaling import natural_units
from supnorm._types import Floats, Indices

ROUGH = 1e-2
"""The accuracy of a round while many rows are still missing."""


def batch_size(size: int) -> int:
    """How many rows join in one round."""
    return 4 * size + 100


class WorkingSet:
    def __init__(self, inner: StepSolver) -> None:
        self._inner = inner
        self._rows: Indices = np.empty(0, dtype=np.intp)
        self._previous: StepProblem | None = None

    def solve(self, problem: StepProblem, control: Control) -> Solution:
        (count, size), group = problem.shape, problem.loss.group
        if problem.loss.separable or count <= 2 * group * batch_size(size):
            return self._inner.solve(problem, control)
        units = natural_units(problem)
        relaxation = self._first_relaxation(problem)
        self._previous, rough = problem, self._previous is None
        while True:
            accuracy = (
                replace(control.accuracy, of_value=ROUGH, proven=False)
                if rough
                else control.accuracy
            )
            partial = self._inner.solve(
                relaxation, replace(control, accuracy=accuracy, observer=None)
            )
            multipliers = np.zeros(count)
            multipliers[rows_of(self._rows, group)] = partial.multipliers
            candidate = Candidate(partial.step, multipliers, partial.constraint_multipliers)
            solution = certify(problem, candidate, units, control.accuracy)
            self._heights = problem.loss.heights(solution.rows)
            control.show(solution)
            above = np.flatnonzero(self._heights > self._heights[self._rows].max())
            if solution.certified or not (rough or (above.size and partial.feasible)):
                return solution
            rough = partial.feasible and above.size > batch_size(size) / 2
            joining = _choose(above, self._heights, batch_size(size))
            relaxation = self._restrict(problem, np.concatenate([self._rows, joining]))

    def _first_relaxation(self, problem: StepProblem) -> StepProblem:
        group = problem.loss.group
        count, size = problem.shape[0] // group, problem.shape[1]
        if problem.has_matrices_of(self._previous):
            kept = self._relaxation
            values = problem.values[rows_of(self._rows, group)]
            return replace(problem, values=values, jacobian=kept.jacobian, loss=kept.loss)
        heights = problem.loss.heights(problem.values)
        if self._previous is None or self._previous.shape != problem.shape:
            rows = _choose(np.arange(count), heights, 2 * batch_size(size))
        else:
            rows = self._rows
            if rows.size > 4 * batch_size(size):
                rows = _highest(rows, self._heights, 2 * batch_size(size))
            newcomers = np.setdiff1d(_highest(np.arange(count), heights, size + 1), rows)
            rows = np.concatenate([rows, newcomers])
        return self._restrict(problem, rows)

    def _restrict(self, problem: StepProblem, rows: Indices) -> StepProblem:
        self._rows, self._relaxation = rows, problem.restricted(rows)
        return self._relaxation


def _choose(rows: Indices, heights: Floats, count: int) -> Indices:
    """The highest rows, and as many spread evenly: the highest are often near copies."""
    if rows.size <= count:
        return rows
    spread = rows[np.linspace(0, rows.size - 1, count // 2).astype(np.intp)]
    return np.union1d(_highest(rows, heights, count // 2), spread)


def _highest(rows: Indices, heights: Floats, count: int) -> Indices:
    return rows[np.argpartition(heights[rows], -count)[-count:]]
