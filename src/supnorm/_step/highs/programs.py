"""A step problem written as a linear program.

HiGHS has absolute tolerances, drops small entries and refuses large ones. So the matrix
is brought to entries of at most 1, once, and the vectors are expressed from a `centre`
in a `unit` of the rows. A smaller trust region, or a closer look at a solution, then
changes the vectors alone. The multipliers are magnified along with such a closer look.
"""

from typing import NamedTuple, Protocol

import numpy as np
import scipy.sparse as sp

from supnorm._linalg.explicit import scale, to_sparse
from supnorm._model.bounds import Box
from supnorm._step.problem import StepProblem
from supnorm._step.protocol import Candidate
from supnorm._step.scaling import Units
from supnorm._types import Floats, Indices, Mask, Sparse


class View(NamedTuple):
    centre: Floats
    unit: float
    emphasis: float = 1.0
    """The program's multipliers are this many times the problem's."""


class Vectors(NamedTuple):
    """Minimise cost'x with x within `columns` and matrix @ x within `rows`."""

    cost: Floats
    columns: Box
    rows: Box


class Program(Protocol):
    matrix: Sparse

    def vectors(self, problem: StepProblem, view: View) -> Vectors: ...

    def read(self, primal: Floats, dual: Floats, view: View) -> Candidate: ...


def write_program(problem: StepProblem, units: Units) -> Program:
    kind = DualSumProgram if problem.loss.separable else EpigraphProgram
    return kind(problem, units)


class _Scaled:
    def __init__(self, problem: StepProblem, units: Units) -> None:
        self._shape = problem.shape
        self._columns = units.variables / units.row
        self._constraint_rows = units.row / units.constraints
        self._jacobian = to_sparse(scale(problem.jacobian.explicit(), columns=self._columns))
        self._constraints = to_sparse(
            scale(problem.constraints.matrix, self._constraint_rows, self._columns)
        )
        # The unit of the elastic rows' common violation.
        elastic = self._constraint_rows[problem.constraints.elastic]
        self._violation = float(1 / np.sqrt(elastic.min() * elastic.max())) if elastic.size else 1.0

    def _centred(
        self, problem: StepProblem, centre: Floats, unit: float
    ) -> tuple[Floats, Box, Box]:
        """The rows, the box and the constraints' limits, seen from the centre."""
        rows = problem.values + problem.jacobian.multiply(centre)
        box = problem.box.around(centre)
        limits = problem.constraints.limits.around(problem.constraints.matrix @ centre)
        return (
            rows / unit,
            Box(*(bound / (unit * self._columns) for bound in box)),
            Box(*(limit * (self._constraint_rows / unit) for limit in limits)),
        )


class EpigraphProgram(_Scaled):
    """A maximum: variables for the step, the bound t on the rows, and the elastic violation.

    The rows of f come last and in order, so a basis survives when more are appended.
    """

    def __init__(self, problem: StepProblem, units: Units) -> None:
        super().__init__(problem, units)
        self._loss, two_sided = problem.loss, problem.loss.two_sided(problem.shape[0])
        elastic, (lower, upper) = problem.constraints.elastic, problem.constraints.limits
        self._hard = np.flatnonzero(~elastic)
        self._soft, self._soft_signs = _inequalities(
            elastic & (upper < np.inf), elastic & (lower > -np.inf)
        )
        self._rows, self._signs = _inequalities(np.ones_like(two_sided), two_sided)
        epigraphs = np.zeros((self._hard.size + self._soft.size + self._rows.size, 2))
        epigraphs[-self._rows.size :, 0] = -1
        epigraphs[self._hard.size : -self._rows.size, 1] = (
            -self._violation * self._constraint_rows[self._soft]
        )
        blocks = [
            self._constraints[self._hard],
            scale(self._constraints[self._soft], rows=self._soft_signs),
            scale(self._jacobian[self._rows], rows=self._signs),
        ]
        stacked = sp.vstack([to_sparse(block) for block in blocks], format="csr")
        self.matrix = sp.hstack([stacked, sp.csr_array(epigraphs)], format="csr")

    def vectors(self, problem: StepProblem, view: View) -> Vectors:
        centre, unit, emphasis = view
        rows, box, limits = self._centred(problem, centre, unit)
        soft = np.where(self._soft_signs > 0, limits.upper[self._soft], -limits.lower[self._soft])
        per_violation = self._violation * self._constraint_rows[self._soft]
        # Both epigraph variables are measured from their values at the centre, to stay small.
        violation = float((-soft / per_violation).max(initial=0.0))
        upper = [
            limits.upper[self._hard],
            soft + violation * per_violation,
            self._loss.value(rows) - self._signs * rows[self._rows],
        ]
        lower = [limits.lower[self._hard], np.full(self._soft.size + self._rows.size, -np.inf)]
        return Vectors(
            emphasis * np.append(np.zeros(centre.size), (1.0, problem.penalty * self._violation)),
            Box(
                np.append(box.lower, (-np.inf, -violation)), np.append(box.upper, (np.inf, np.inf))
            ),
            Box(np.concatenate(lower), np.concatenate(upper)),
        )

    def read(self, primal: Floats, dual: Floats, view: View) -> Candidate:
        centre, unit, emphasis = view
        hard, soft, rows = np.split(
            -dual / emphasis, [self._hard.size, self._hard.size + self._soft.size]
        )
        weights = np.zeros(self._constraint_rows.size)
        weights[self._hard] = hard
        np.add.at(weights, self._soft, self._soft_signs * soft)
        multipliers = np.zeros(self._shape[0])
        np.add.at(multipliers, self._rows, self._signs * rows)
        step = centre + unit * self._columns * primal[: centre.size]
        return Candidate(step, multipliers, weights * self._constraint_rows)


class DualSumProgram(_Scaled):
    """A sum, through its dual (Wrobel, appendix A.1), which has n + 1 rows rather than 2m.

    The variables are the multipliers of the rows, and of both limits of the constraints
    and the box. The step is the multiplier of J'y + C'w + z = 0.
    """

    def __init__(self, problem: StepProblem, units: Units) -> None:
        super().__init__(problem, units)
        count, size = self._shape
        identity = sp.eye_array(size, format="csr")
        blocks = [self._jacobian, self._constraints, -self._constraints, identity, -identity]
        share = self._violation * self._constraint_rows * problem.constraints.elastic
        budget = np.concatenate([np.zeros(count), share, share, np.zeros(2 * size)])
        self.matrix = sp.vstack([sp.vstack(blocks).T, sp.csr_array(budget[None])], format="csr")

    def vectors(self, problem: StepProblem, view: View) -> Vectors:
        centre, unit, emphasis = view
        above, below = problem.loss.steepest_slopes
        rows, box, limits = self._centred(problem, centre, unit)
        room = np.concatenate([limits.upper, -limits.lower, box.upper, -box.lower])
        finite = np.isfinite(room)
        zeros = np.zeros(centre.size)
        return Vectors(
            np.concatenate([-rows, np.where(finite, room, 0.0)]),
            Box(
                np.concatenate([np.full(rows.size, -emphasis * below), np.zeros(room.size)]),
                np.concatenate([np.full(rows.size, emphasis * above), np.where(finite, np.inf, 0)]),
            ),
            Box(
                np.append(zeros, -np.inf),
                np.append(zeros, emphasis * problem.penalty * self._violation),
            ),
        )

    def read(self, primal: Floats, dual: Floats, view: View) -> Candidate:
        centre, unit, emphasis = view
        sizes = np.cumsum([self._shape[0], self._constraint_rows.size, self._constraint_rows.size])
        multipliers, upper, lower, _ = np.split(primal / emphasis, sizes)
        step = centre + unit * self._columns * dual[: centre.size]
        return Candidate(step, multipliers, (upper - lower) * self._constraint_rows)


def _inequalities(upper: Mask, lower: Mask) -> tuple[Indices, Floats]:
    """The row and the sign of each one-sided inequality, row by row."""
    rows, is_lower = np.nonzero(np.column_stack([upper, lower]))
    return rows, np.where(is_lower, -1.0, 1.0)
