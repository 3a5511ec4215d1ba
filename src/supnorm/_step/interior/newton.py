"""Newton directions through the normal equations.

With slacks and duals eliminated (see csrc/interior/interior.h), the step dh and the steps dt of
the epigraph variables satisfy

    [ M'WM + B   -b ] [dh]   [ -Bh - M'multipliers ]
    [    -b'      S ] [dt] = [ sum of duals - cost ],      b = M'couplings,  S = sum of W.

The epigraph variables would be dense columns, so they are kept as a border of the factorisation.
An equality has no slack. It is a row of the factorised system, whose solutions hold the steps of
the equalities' multipliers after dh.
"""

from typing import NamedTuple

import numpy as np

from supnorm._linalg.groups import Stretch
from supnorm._step.interior._interior import ConeBlock, ConePairs, Pairs, RowBlock
from supnorm._step.interior.iterate import Direction, Iterate
from supnorm._step.interior.normal import StackEquations
from supnorm._types import EPSILON, Floats

CANCELLATION = 1e-10
"""Rounding may leave the epigraph variable a pivot this far below zero, relative to its terms."""


class Residual(NamedTuple):
    gradient: Floats
    surplus: Floats
    """For each epigraph variable, the sum of its rows' duals less its cost."""
    missing: Floats
    """What each equality lacks."""


class NewtonSystem:
    _solved_border: Floats | None

    def __init__(self, point: Iterate, equations: StackEquations) -> None:
        stack = self._stack = point.stack
        self._point, self._equations = point, equations
        self._weights, self._couplings = np.zeros((2, stack.count))
        self._costs = np.array([epigraph.cost for epigraph in stack.epigraphs])
        if stack.squares:
            self._weights[stack.objective] = 1.0
        parts = [epigraph.rows for epigraph in stack.epigraphs] + [stack.inequalities, stack.bounds]
        # The blocks that share an epigraph variable come first, in the order of those variables.
        self._cone_weights: Stretch | None = None
        self._blocks = [
            self._block(rows)
            for rows in parts + [stack.objective] * stack.separable
            if rows.stop > rows.start
        ]

    def _block(self, rows: slice) -> RowBlock | ConeBlock:
        pairs, stack = self._point.pairs, self._stack
        if rows is not stack.objective:
            return RowBlock(pairs, rows.start, rows.stop, False)
        if not isinstance(pairs, ConePairs):
            return RowBlock(pairs, rows.start, rows.stop, stack.separable)
        cones = ConeBlock(pairs, stack.separable)
        self._weights[rows] = 1.0
        self._cone_weights = Stretch(cones.along, cones.across, cones.directions)
        return cones

    def factor(self) -> None:
        """Set up for the point as it now is."""
        self._weigh()
        self._equations.factor(self._weights)

    def factor_if_convex(self, damping: Floats) -> bool:
        """The same for a B that may be indefinite, with this diagonal added."""
        self._weigh()
        if not self._equations.factor_if_convex(self._weights, damping):
            return False
        if not self._corner.size:
            return True
        self._solved_border = self._equations.solve(self._border)
        explained = self._border.T @ self._solved_border
        self._inverse_schur = self._invert_schur(explained)
        return bool((explained.diagonal() < (1 + CANCELLATION) * self._corner).all())

    def _weigh(self) -> None:
        stack = self._stack
        totals = [
            block.weigh(self._weights, self._couplings, stack.problem.loss.smooth)
            for block in self._blocks
        ]
        if self._cone_weights is not None:
            self._equations.stretch_rows(self._cone_weights.power(0.5))
        self._border = np.zeros((self._equations.order, len(stack.epigraphs)), order="F")
        for index, epigraph in enumerate(stack.epigraphs):
            self._border[: stack.problem.shape[1], index] = stack.epigraph_column(
                epigraph, self._couplings
            )
        self._corner = np.array(totals[: len(stack.epigraphs)])
        self._solved_border = None
        curvature = stack.problem.curvature
        self._curvature_term = None if curvature is None else curvature.multiply(self._point.step)

    def direction(self, target: Floats) -> Direction:
        """The direction that removes all residuals and changes s z by `target`."""
        point = self._point
        multipliers = point.offsets.copy()
        totals = [
            block.add_multipliers(target, point.residuals, self._weights, multipliers)
            for block in self._blocks
        ]
        surplus = np.array(totals[: self._costs.size]) - self._costs
        gradient = self._stack.multiply_transposed(multipliers)
        if self._curvature_term is not None:
            gradient += self._curvature_term
        return self._solve(gradient, surplus, target, point.residuals, point.equality_residuals())

    def residual(self, direction: Direction) -> Residual:
        """What rounding and regularisation leave after a full step.

        It is measured on the new multipliers themselves. Those are far more accurate than
        the product of the normal matrix and the step, whose terms are huge.
        """
        point, equalities = self._point, self._stack.equalities
        offsets = point.offsets.copy()
        direction.add_offsets(self._stack, offsets, 1.0)
        gradient, totals = self._balance(
            point.step + direction.step, point.pairs.dual + direction.pairs.dual, offsets
        )
        missing = point.equality_residuals() - direction.activity[equalities]
        return Residual(gradient, totals - self._costs, missing)

    def effect(self, change: Direction) -> Residual:
        """How adding `change` to a direction changes its residual."""
        equalities, offsets = self._stack.equalities, np.zeros(self._stack.count)
        change.add_offsets(self._stack, offsets, 1.0)
        gradient, totals = self._balance(change.step, change.pairs.dual, offsets)
        return Residual(gradient, totals, -change.activity[equalities])

    def correction(self, residual: Residual) -> Direction:
        """The direction that removes a residual, and leaves everything else as it is."""
        zeros = np.zeros((2, self._stack.count))
        return self._solve(residual.gradient, residual.surplus, zeros, zeros, residual.missing)

    def _balance(self, step: Floats, duals: Floats, offsets: Floats) -> tuple[Floats, Floats]:
        gradient = self._stack.imbalance(step, duals[0] - duals[1] + offsets)
        return gradient, np.array([duals[:, t.rows].sum() for t in self._stack.epigraphs])

    def _solve(
        self, gradient: Floats, surplus: Floats, target: Floats, residuals: Floats, missing: Floats
    ) -> Direction:
        stack = self._stack
        right_side = np.concatenate([-gradient, missing]) if missing.size else -gradient
        solution, t_steps = self._solve_bordered(right_side, surplus)
        step = solution[: gradient.size]
        step[stack.fixed] = 0.0
        activity, pairs = stack.multiply(step), Pairs(stack.count)
        for index, block in enumerate(self._blocks):
            t_step = t_steps[index] if index < t_steps.size else 0.0
            block.fill_steps(target, residuals, self._weights, activity, t_step, pairs)
        return Direction(step, activity, pairs, solution[gradient.size :])

    def _solve_bordered(self, right_side: Floats, surplus: Floats) -> tuple[Floats, Floats]:
        if not surplus.size:
            return self._equations.solve(right_side), surplus
        if self._solved_border is None:
            # One pass over the factor serves the border and the first right-hand side.
            both = self._equations.solve(np.vstack([right_side, self._border.T]).T)
            step, self._solved_border = both[:, 0], both[:, 1:]
            self._inverse_schur = self._invert_schur(self._border.T @ self._solved_border)
        else:
            step = self._equations.solve(right_side)
        t_steps = self._inverse_schur @ (surplus + step @ self._border)
        for column, t_step in zip(self._solved_border.T, t_steps, strict=True):
            step += t_step * column
        return step, t_steps

    def _invert_schur(self, explained: Floats) -> Floats:
        """The inverse of S - b'N^-1 b, kept positive definite where the terms cancel."""
        if explained.size == 1:
            return 1 / np.maximum(np.abs(self._corner - explained), EPSILON * self._corner)
        scales = np.outer(self._corner, self._corner) ** -0.5
        sizes, vectors = np.linalg.eigh(np.eye(len(scales)) - scales * explained)
        return scales * ((vectors / np.maximum(np.abs(sizes), EPSILON)) @ vectors.T)
