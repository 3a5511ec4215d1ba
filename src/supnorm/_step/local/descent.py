"""Lowers the highest rows until a few of them conflict, and then the rest to that conflict's bound.

The projections of csrc/projections.h lower the rows. Those that they visit again and again are the
suspects for a conflict, whose multipliers are the proof.
"""

import math

import numpy as np

from supnorm._linalg.explicit import to_sparse
from supnorm._step.certificate import ROUNDING
from supnorm._step.local._projections import Projections
from supnorm._step.local.conflict import Conflict, among, among_constant_rows
from supnorm._step.problem import StepProblem
from supnorm._step.protocol import Candidate, Control
from supnorm._step.scaling import Units
from supnorm._types import Indices

FALL, LOWEST = 0.8, 0.25
"""Each level is this part of the last. Below that part of the first, most rows have to move."""

FIRST_ROUNDS, PATIENCE = 15, 4
"""Rows without a conflict are only slow to settle, and get this many times the rounds."""

SUSPECTS, MOST_SEARCHES = 60, 4

PASSES = 2.0
"""The passes over the matrix, for each square root of its columns: the cost of a factor grows at
least that fast, unless it is narrow."""

PASSES_WITHOUT_CONFLICT = 2.0
"""Levels that are reached at a higher cost, with no bound in sight, mark data that x can fit."""


def descend(problem: StepProblem, units: Units, control: Control) -> Candidate | None:
    matrix, values = to_sparse(problem.jacobian.explicit()), problem.values
    point = Projections(matrix, values, units.variables)
    conflict = among_constant_rows(matrix, values)
    budget = int(PASSES * matrix.nnz * math.sqrt(matrix.shape[1]))
    aim, rounds, searches = FALL * problem.value_at_zero, FIRST_ROUNDS, 0
    lowest = LOWEST * problem.value_at_zero
    while True:
        control.check()
        enough = _level_proved_by(conflict, problem, control)
        waiting = point.lower(max(aim, enough), rounds, budget)
        if not waiting:
            if aim <= enough:
                return Candidate(point.step, conflict.multipliers_of(values.size), np.empty(0))
            widespread = point.work > PASSES_WITHOUT_CONFLICT * matrix.nnz
            if enough < lowest and (widespread or FALL * aim < lowest):
                return None
            aim *= FALL
            continue
        if (searches := searches + 1) > MOST_SEARCHES or point.work > budget:
            return None
        worse = among(np.union1d(_suspects(point), conflict.rows), matrix, values, control)
        if worse and worse.bound > enough:
            conflict = worse
            point.hold(conflict.columns, conflict.step)
        elif waiting > 2 * SUSPECTS:
            return None
        else:
            rounds *= PATIENCE


def _level_proved_by(conflict: Conflict, problem: StepProblem, control: Control) -> float:
    """Half of the allowed gap is left for rounding."""
    start = problem.value_at_zero
    return conflict.bound + max(control.accuracy.gap(conflict.bound, start), ROUNDING * start) / 2


def _suspects(point: Projections) -> Indices:
    visited = np.flatnonzero(point.visits)
    return visited[np.argsort(point.visits[visited], kind="stable")[-SUSPECTS:]]
