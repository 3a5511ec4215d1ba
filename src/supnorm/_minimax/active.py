"""The rows, constraints and bounds that hold a step in place."""

from dataclasses import dataclass

import numpy as np

from supnorm._linalg.explicit import scale, stack_rows
from supnorm._linalg.groups import directions, lengths, rows_of
from supnorm._linalg.matrices.protocol import Matrix
from supnorm._step.losses import Loss
from supnorm._step.problem import StepProblem
from supnorm._step.protocol import Solution
from supnorm._types import Explicit, Floats, Indices, Mask


@dataclass(frozen=True)
class ActiveSet:
    rows: Indices
    """An absolute row that vanishes is here with both signs."""
    signs: Floats
    """For the groups of a maximum, which `rows` then numbers: the direction of each."""
    epigraphs: int
    """1 if the rows share an epigraph variable t, 0 if each is active at zero."""
    constraints: Indices
    free: Mask
    """The variables that are not on one of the user's bounds."""

    @property
    def count(self) -> int:
        return self.rows.size + self.constraints.size

    @property
    def t_column(self) -> Floats:
        """The coefficient of t in each row of `normals`."""
        return np.where(np.arange(self.count) < self.rows.size, self.epigraphs, 0.0)

    def rises(self, before: Floats, after: Floats) -> Floats:
        """How far each active row rises from the one vector of rows to the other."""
        if self.signs.ndim == 1:
            return self.signs * (after - before)[self.rows]
        size = self.signs.shape[1]
        return (lengths(after, size) - lengths(before, size))[self.rows]

    def normals(self, linear: StepProblem) -> Explicit:
        rows = tangents(linear.jacobian, self.rows, self.signs)
        if not self.constraints.size:
            return rows
        return stack_rows([rows, linear.constraints.matrix[self.constraints]])


def tangents(jacobian: Matrix, terms: Indices, signs: Floats) -> Explicit:
    """The gradients of signed rows, or of groups along their directions."""
    if signs.ndim == 1:
        return scale(jacobian.rows(terms), rows=signs)
    size = signs.shape[1]
    rows = scale(jacobian.rows(rows_of(terms, size)), rows=signs.ravel())
    return sum((rows[part::size] for part in range(1, size)), rows[::size])


def signs_of(loss: Loss, rows: Floats, terms: Indices) -> Floats:
    """The side on which these terms of a maximum count."""
    if loss.conic:
        return directions(rows, loss.group)[terms]
    return np.where(loss.two_sided(rows.size)[terms], np.sign(rows[terms]), 1.0)


def find_active(
    linear: StepProblem, solution: Solution, widths: Floats, nearness: float, strongly: bool = False
) -> ActiveSet:
    """What is active after the step, given how near the maximum or its kink a row must be.

    Constraints and bounds must be as near, relative to what a move by `widths` changes.
    `strongly` leaves out what has no multiplier.
    """
    loss, values, multipliers = linear.loss, solution.rows, solution.multipliers
    relative = nearness / (linear.jacobian.largest_terms(widths) + nearness or 1.0)
    if loss.conic:
        multipliers = loss.heights(multipliers)
    if not loss.separable:
        values = loss.heights(values) if loss.conic else values
        signed_rows = (
            np.concatenate([values, np.where(loss.two_sided(values.size), -values, -np.inf)])
            if loss.floor == 0
            else values
        )
        highest = signed_rows.max()
        slacks = highest - signed_rows
        near = slacks <= nearness
        if strongly and highest > loss.floor + nearness:
            signed_multipliers = np.concatenate([multipliers, -multipliers])[: signed_rows.size]
            least = np.maximum(1e-12, relative * slacks[near] / (nearness or 1.0))
            near[near] = signed_multipliers[near] > signed_multipliers.max() * least
        chosen = _nearest(near.nonzero()[0], slacks, 2 * widths.size + 2)
        rows, signs = chosen % values.size, np.where(chosen < values.size, 1.0, -1.0)
        if loss.conic:
            signs = signs[:, None] * signs_of(loss, solution.rows, rows)
    else:
        kinks = np.empty(0, np.intp) if loss.smooth else loss.active(values, nearness)
        rows = rows_of(_nearest(kinks, loss.heights(values), 2 * widths.size), loss.group)
        signs = np.ones(rows.size)

    constraints, active_constraints = linear.constraints, np.empty(0, dtype=np.intp)
    if constraints.count:
        room = constraints.limits.around(constraints.matrix @ solution.step)
        slacks = np.minimum(room.upper, -room.lower)
        slacks[constraints.elastic] -= slacks.min(where=constraints.elastic, initial=0.0)
        changes = constraints.magnitudes @ widths
        near = slacks <= relative * changes
        if strongly:
            near &= np.abs(solution.constraint_multipliers) * changes > nearness
        active_constraints = np.flatnonzero(near | ((room.lower == room.upper) & (not strongly)))
    room = linear.box.around(solution.step)
    free = np.minimum(room.upper, -room.lower) > relative * widths
    return ActiveSet(rows, signs, int(not loss.separable), active_constraints, free)


def _nearest(rows: Indices, slacks: Floats, most: int) -> Indices:
    """At most n + 1 rows are independent, and many more would only make the QR more expensive."""
    return rows if rows.size <= most else np.sort(rows[np.argpartition(slacks[rows], most)[:most]])
