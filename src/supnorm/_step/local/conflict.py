"""A few rows that cannot all fall below some value, which is then a bound on the whole fit."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from supnorm._linalg.explicit import to_dense
from supnorm._linalg.stored import wrap
from supnorm._model.bounds import as_box
from supnorm._step.active_set import ActiveSetSolver
from supnorm._step.losses import Maximum
from supnorm._step.problem import StepConstraints, StepProblem
from supnorm._step.protocol import Control, Work
from supnorm._types import Floats, Indices, Mask, Sparse

BUDGET = 5e6
"""Enough for the active-set method to solve about 70 rows."""

NEGLIGIBLE = 1e-14
"""A multiplier that is only rounding."""


class Conflict(NamedTuple):
    bound: float
    rows: Indices
    multipliers: Floats
    columns: Indices
    """The variables in these rows."""
    step: Floats
    """Their values that take the rows to the bound."""

    def multipliers_of(self, count: int) -> Floats:
        """Those of all rows."""
        multipliers = np.zeros(count)
        multipliers[self.rows] = self.multipliers
        return multipliers


def among_constant_rows(matrix: Sparse, values: Floats) -> Conflict:
    entries_before = np.append(0, np.cumsum(matrix.data != 0))[matrix.indptr]
    constant = np.where(np.diff(entries_before) == 0, values, 0.0)
    highest = np.abs(constant).argmax(axis=0, keepdims=True)
    bound = abs(constant[highest].item())
    return Conflict(bound, highest, np.sign(constant[highest]), highest[:0], np.empty(0))


def among(rows: Indices, matrix: Sparse, values: Floats, control: Control) -> Conflict | None:
    """The worst conflict of these rows, by a small dense fit."""
    chosen = matrix[rows]
    columns = np.unique(chosen.indices).astype(np.intp)
    block = to_dense(chosen[:, columns])
    core = _core(block != 0)
    used = block[core].any(axis=0)
    if not used.any():
        return None
    rows, columns, block = rows[core], columns[used], block[np.ix_(core, used)]
    loss, size = Maximum(np.ones(rows.size, dtype=bool)), columns.size
    small = StepProblem(
        values[rows], wrap(block), loss, as_box(None, size), StepConstraints.none(size)
    )
    # The pivots of a search that may fail must not use up `max_iter`.
    aside = replace(control, work=Work(), max_iterations=np.inf, observer=None)
    solution = ActiveSetSolver(BUDGET).solve(small, aside)
    if not solution.certified:
        return None
    deciding = np.abs(solution.multipliers) > NEGLIGIBLE
    used = block[deciding].any(axis=0)
    multipliers = solution.multipliers[deciding]
    return Conflict(solution.value, rows[deciding], multipliers, columns[used], solution.step[used])


def _core(pattern: Mask) -> Mask:
    """A row with a variable to itself can take any value, and so is in no conflict."""
    core = np.ones(len(pattern), dtype=bool)
    while (free := core & pattern[:, pattern[core].sum(axis=0) == 1].any(axis=1)).any():
        core &= ~free
    return core
