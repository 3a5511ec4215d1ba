"""All rows of a step problem as one matrix M, which the path never forms.

From the top: the rows of f, the elastic constraints, the inequalities, the equalities,
and a row of the identity for each bounded variable. The elastic rows end with an empty
one, whose upper limit keeps their common violation from going negative.

The maximum of one signed row is a linear objective. That row has no inequalities,
only a multiplier of 1. Squares have none either: their multipliers are their values.
In the other sums, each row of f has an epigraph variable of its own. Where groups of rows count by
their length, each group is a cone, and takes the place of one row.
"""

from typing import NamedTuple

import numpy as np

from supnorm._linalg.explicit import stack_rows
from supnorm._step.interior._interior import ConePairs, Pairs
from supnorm._step.problem import StepProblem
from supnorm._types import Floats, Mask


class Epigraph(NamedTuple):
    """A variable t that bounds all these rows, and its cost in the objective."""

    rows: slice
    cost: float


class RowStack:
    def __init__(self, problem: StepProblem) -> None:
        self.problem = problem
        count, size = problem.shape
        constraints, box = problem.constraints, problem.box
        lower, upper = constraints.limits
        limited = np.isfinite(lower) | np.isfinite(upper)
        elastic = np.flatnonzero(constraints.elastic & limited & (problem.penalty > 0))
        inequalities = np.flatnonzero(~constraints.elastic & limited & (lower < upper))
        equalities = np.flatnonzero(~constraints.elastic & (lower == upper))
        floor = np.full(min(elastic.size, 1), constraints.count)
        self._order = np.concatenate([elastic, floor, inequalities, equalities])
        self.fixed = np.flatnonzero(box.lower == box.upper)
        self.bounded = np.flatnonzero(
            (np.isfinite(box.lower) | np.isfinite(box.upper)) & (box.lower < box.upper)
        )
        # A trust region bounds every variable, and a slice is several times faster than indices.
        self._columns = slice(None) if self.bounded.size == size else self.bounded

        sizes = [count, elastic.size + floor.size, inequalities.size, equalities.size]
        ends = np.cumsum([0, *sizes, self.bounded.size]).tolist()
        self.objective, self.elastic, self.inequalities, self.equalities, self.bounds = map(
            slice, ends[:-1], ends[1:]
        )
        self.constraints = slice(self.elastic.start, self.equalities.stop)
        self.count = self.bounds.stop
        self.has_equalities = equalities.size > 0
        self.constraint_matrix = stack_rows([constraints.matrix, np.zeros((1, size))])[self._order]
        self._transposed = self.constraint_matrix.T

        loss = problem.loss
        self.linear = count == 1 and loss.floor < 0
        self.squares = loss.separable and loss.steepest_slopes[0] == np.inf
        self.separable = loss.separable and not self.squares
        """Whether each row of f has its own epigraph variable."""
        self.group = loss.group if loss.conic else 1
        """The rows in each cone; 1 if there are no cones."""
        two_sided = loss.two_sided(count) & (not self.squares)
        self.upper = self.gather(
            np.full(count, np.inf) if self.linear or self.squares else -problem.values,
            upper,
            box.upper,
            floor=0.0,
        )
        self.lower = self.gather(
            np.where(two_sided, -problem.values, -np.inf), lower, box.lower, floor=-np.inf
        )
        self.epigraphs = [] if loss.separable or self.linear else [Epigraph(self.objective, 1.0)]
        if elastic.size:
            self.epigraphs.append(Epigraph(self.elastic, problem.penalty))

    def new_pairs(self) -> Pairs:
        """The slacks and duals of a point, as zeros."""
        if self.group == 1:
            return Pairs(self.count)
        return ConePairs(self.count, self.objective.stop // self.group, self.group)

    def pair_count(self, present: Floats | Mask) -> int:
        """Given what is non-zero for the pairs that exist. A cone counts as two."""
        if self.group == 1:
            return int(np.count_nonzero(present))
        rows = self.objective.stop
        return 2 * rows // self.group + int(np.count_nonzero(present[:, rows:]))

    def has_layout_of(self, other: "RowStack") -> bool:
        """Whether the two have the same inequalities and epigraphs, whatever their entries."""
        mine, theirs = (
            (one.problem.shape, one.problem.loss, one.epigraphs, one.equalities, one.count)
            for one in (self, other)
        )
        return (
            mine == theirs
            and np.array_equal(self.bounded, other.bounded)
            and np.array_equal(np.isfinite(self.lower), np.isfinite(other.lower))
            and np.array_equal(np.isfinite(self.upper), np.isfinite(other.upper))
        )

    def gather(self, rows: Floats, constraints: Floats, variables: Floats, floor: float) -> Floats:
        """One vector over the stack, from vectors in the problem's order."""
        ordered = np.append(constraints, floor)[self._order]
        return np.concatenate([rows, ordered, variables[self.bounded]])

    def scatter_constraints(self, stacked: Floats) -> Floats:
        """The constraints' part of a vector over the stack, in the problem's order."""
        ordered = np.zeros(self.problem.constraints.count + 1)
        ordered[self._order] = stacked[self.constraints]
        return ordered[:-1]

    def multiply(self, step: Floats) -> Floats:
        rows = self.problem.jacobian.multiply(step)
        if rows.size == self.count:
            return rows
        return np.concatenate([rows, self.constraint_matrix @ step, step[self._columns]])

    def place(self, step: Floats) -> tuple[Floats, Floats]:
        """M step, and its distance from each limit; infinite where there is no limit."""
        activity = self.multiply(step)
        room = np.stack([self.upper - activity, activity - self.lower])
        room[:, self.equalities] = np.inf
        return activity, room

    def change_from(self, earlier: "RowStack") -> Floats:
        """The room that each inequality has gained, in a stack of the same layout and matrices."""
        with np.errstate(invalid="ignore"):
            change = np.stack([self.upper - earlier.upper, earlier.lower - self.lower])
        change[:, self.equalities] = 0.0
        return np.where(np.isfinite(change), change, 0.0)

    def multiply_transposed(self, multipliers: Floats) -> Floats:
        product = self.problem.jacobian.multiply_transposed(multipliers[self.objective])
        if self._order.size:
            product += self._transposed @ multipliers[self.constraints]
        if self.bounded.size:
            product[self._columns] += multipliers[self.bounds]
        return product

    def imbalance(self, step: Floats, multipliers: Floats) -> Floats:
        """The gradient of the Lagrangian in the variables that can move."""
        gradient = self.multiply_transposed(multipliers)
        if self.problem.curvature is not None:
            gradient += self.problem.curvature.multiply(step)
        gradient[self.fixed] = 0.0
        return gradient

    def epigraph_column(self, epigraph: Epigraph, couplings: Floats) -> Floats:
        """M' couplings over the rows of one epigraph variable."""
        if epigraph.rows == self.objective:
            return self.problem.jacobian.multiply_transposed(couplings[self.objective])
        padded = np.zeros(self._order.size)
        padded[: self.elastic.stop - self.elastic.start] = couplings[self.elastic]
        return self._transposed @ padded
