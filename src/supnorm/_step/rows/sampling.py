"""A tall sum solved on a few of its rows, after Portnoy and Koenker (1997).

A row that keeps its sign is linear, so all such rows add up to one. Only rows near zero can
change sign. They are all kept; of the others a sample stands in, each with a probability that
falls with its distance from zero and a weight that makes up for it. Every round shortens the
next step, and once no sampled stand-in changes sign, the answer is that of the whole problem.
"""

from dataclasses import replace

import numpy as np

from supnorm._linalg.explicit import scale, stack_rows
from supnorm._linalg.matrices.protocol import Matrix
from supnorm._linalg.matrices.stored import wrap
from supnorm._step.certificate import certify
from supnorm._step.problem import StepProblem
from supnorm._step.protocol import Accuracy, Candidate, Control, Solution, StepSolver
from supnorm._step.scaling import natural_units
from supnorm._types import Floats, Indices

ROWS_PER_VARIABLE, LEAST_ROWS = 60, 1000
SAMPLED = 20
"""A sample must be this many times smaller than the problem, as there will be several."""

FIRST_ROUNDS = 4
"""After these the sample doubles each round, so that the worst case is the whole problem."""

NEAR = 1e-5
"""Until a round gains less than this part of the objective, it is solved only roughly."""

LOOSEST = 1e-8
"""With free variables the proof needs multipliers that balance to rounding. A stand-in magnifies
the error of its own, so a last round is solved this closely however loose the tolerance."""

RESERVE = 200
"""That takes a few more iterations, which a tight `max_iter` may need for the whole problem."""


def sample_size(size: int) -> int:
    return LEAST_ROWS + ROWS_PER_VARIABLE * size


class _RowSums:
    """From round to round few rows change their weight, and only those are read again."""

    def __init__(self, jacobian: Matrix) -> None:
        self._jacobian = jacobian
        self._weights, self._sum = np.zeros(jacobian.shape[0]), np.zeros(jacobian.shape[1])

    def weighted_by(self, weights: Floats) -> Floats:
        self._sum = self._sum + self._jacobian.multiply_transposed(weights - self._weights)
        self._weights = weights.copy()
        return self._sum


class Sampling:
    def __init__(self, inner: StepSolver) -> None:
        self._inner = inner

    def solve(self, problem: StepProblem, control: Control) -> Solution:
        (count, size), units = problem.shape, natural_units(problem)
        budget = sample_size(size)
        rounds = 0
        best = None
        gain = np.inf
        row_sums = _RowSums(problem.jacobian)
        while SAMPLED * budget <= count * (1 if best is None else 6):
            accuracy = _accuracy_of_round(problem, best, gain, control)
            inner = replace(control, observer=None, accuracy=accuracy)
            candidate = self._round(problem, best, budget, row_sums, inner)
            if _proves_nothing(problem, candidate):
                candidate.multipliers[:] = 0.0  # Which spares the check a pass over the matrix.
            solution = certify(problem, candidate, units, control.accuracy)
            control.show(solution)
            if solution.certified:
                return solution
            if not solution.feasible:
                break
            gain = np.inf if best is None else (best.value - solution.value) / best.value
            best = solution if best is None or gain >= 0 else best
            rounds += 1
            budget *= 2 if rounds >= FIRST_ROUNDS or gain < 0 else 1
        return self._inner.solve(problem, control)

    def _round(
        self,
        problem: StepProblem,
        centre: Solution | None,
        budget: int,
        row_sums: _RowSums,
        control: Control,
    ) -> Candidate:
        (above, below), count = problem.loss.steepest_slopes, problem.shape[0]
        if centre is None:
            rows = np.linspace(0, count - 1, budget).astype(np.intp)
            chances, slopes = np.full(budget, budget / count), np.zeros(count)
        else:
            rows, chances = _sample(np.abs(centre.rows), budget)
            slopes = np.where(centre.rows > 0, above, -below)
        slopes[rows] -= slopes[rows] / chances
        jacobian = scale(problem.jacobian.rows(rows), 1 / chances)
        values = problem.values[rows] / chances
        if centre is not None:
            # The linear rest is a row too, far enough above zero to stay there.
            rest = row_sums.weighted_by(slopes) / above
            height = 0.01 * np.abs(centre.rows[rows] / chances).sum()
            jacobian = stack_rows([jacobian, rest[None]])
            values = np.append(values, height - rest @ centre.step)
        partial = self._inner.solve(
            replace(problem, values=values, jacobian=wrap(jacobian)), control
        )
        if centre is not None:
            # An interior solution leaves the rest a little short of its slope, and as that row is
            # long, the shortfall is needed to balance the others.
            slopes *= partial.multipliers[-1] / above
        slopes[rows] += partial.multipliers[: rows.size] / chances
        return Candidate(partial.step, slopes, partial.constraint_multipliers)


def _accuracy_of_round(
    problem: StepProblem, best: Solution | None, gain: float, control: Control
) -> Accuracy:
    if best is None or gain >= NEAR:
        return Accuracy(of_value=1e-3 if best is None else 1e-6, proven=False)
    wanted, left = control.accuracy, control.max_iterations - control.work.iterations
    if wanted.of_value > LOOSEST and left > RESERVE and not np.isfinite(problem.box).all():
        return Accuracy(LOOSEST / 10, absolute=LOOSEST / 2 * best.value)
    return Accuracy(wanted.of_value / 10, absolute=best.allowed_gap / 2)


def _proves_nothing(problem: StepProblem, candidate: Candidate) -> bool:
    """A stand-in that changed sign has a multiplier far out of range. Cut back, it leaves a
    gradient, for which only a box could answer."""
    above, below = problem.loss.steepest_slopes
    largest = max(candidate.multipliers.max() / above, -candidate.multipliers.min() / below)
    return bool(largest > 2) and not problem.box.limited()


def _sample(distances: Floats, budget: int) -> tuple[Indices, Floats]:
    """About `budget` rows, evenly spaced in probability, and the probability of each."""
    certain = budget // 5
    reach = np.partition(distances, certain)[certain] + np.finfo(float).tiny
    chances = reach / np.maximum(distances, reach)
    rows = np.flatnonzero(np.diff(np.floor(np.cumsum(chances) + 0.5), prepend=0))
    return rows, chances[rows]
