"""Newton's directions for the barrier problem, on the step solver's equations.

The Hessian may be indefinite. A multiple of the identity, in the variables' own sizes, is added
until the factorisation has the inertia of a minimum (Vanderbei and Shanno, 1999).
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from supnorm._linalg.matrices.curvature import Curvature
from supnorm._linalg.matrices.protocol import NormalEquations, NotPositiveDefinite
from supnorm._minimax.interior.barrier import Primal, Step
from supnorm._step.interior.iterate import Direction, Iterate
from supnorm._step.interior.newton import NewtonSystem
from supnorm._step.interior.normal import StackEquations
from supnorm._step.interior.refinement import Refinement
from supnorm._step.protocol import Work
from supnorm._step.scaling import Units
from supnorm._types import Floats

GROWTH, FIRST_GROWTH, MOST_ATTEMPTS = 4.0, 30.0, 30

SHRINKING, FIRST_CORRECTION = 2.0, 1e-10


class Distance(NamedTuple):
    """What keeps a point from a solution, each part as a change of the objective."""

    gap: float
    decrement: float
    """Newton's, towards the central point."""
    of_rows: float
    of_constraints: float
    """These two are the residuals, weighted by their multipliers."""
    overshoot: float
    """How far the loss lies above the cost of the epigraph variables."""

    @property
    def total(self) -> float:
        return self.gap + self.from_centre + self.overshoot

    @property
    def from_centre(self) -> float:
        return self.decrement + self.of_rows + self.of_constraints


@dataclass(frozen=True, eq=False)
class _Damped(Curvature):
    damping: Floats | float = 0.0
    """A diagonal that is added, and may be changed in place."""

    def multiply(self, vector: Floats) -> Floats:
        return super().multiply(vector) + self.damping * vector


class Newton:
    """Keeps the symbolic analysis, and the last correction of the inertia, between points."""

    iterate: Iterate
    damping: float
    """That of the latest factorisation."""

    def __init__(self, work: Work) -> None:
        self._work, self._correction, self._shrinking = work, 0.0, SHRINKING
        self._previous: NormalEquations | None = None

    def factor(
        self, primal: Primal, iterate: Iterate, curvature: Curvature, units: Units, least: float
    ) -> None:
        """With at least this damping. Raises NotPositiveDefinite if none is enough."""
        stack, diagonal = iterate.stack, np.zeros(units.variables.size)
        stack.problem = replace(
            stack.problem, curvature=_Damped(curvature.matrix, curvature.update, diagonal)
        )
        equations = StackEquations(stack, units, self._previous, self._work)
        self._primal, self.iterate, self._previous = primal, iterate, equations.equations
        self._system, self.damping = (
            NewtonSystem(iterate, equations),
            max(least, self._correction / self._shrinking),
        )
        self._refinement = Refinement(iterate, self._system, units) if equations.inexact else None
        for attempt in range(MOST_ATTEMPTS):
            diagonal[:] = self.damping / units.variables**2
            if self._system.factor_if_convex(diagonal):
                self._correction = self.damping if attempt or self.damping > least else 0.0
                # Each success at the first attempt makes the next one bolder.
                self._shrinking = SHRINKING if attempt else min(SHRINKING * self._shrinking, 1e6)
                return
            growth = GROWTH if self._correction else FIRST_GROWTH
            self.damping = max(
                growth * self.damping, self._correction, FIRST_CORRECTION * units.value
            )
        raise NotPositiveDefinite

    def step(self, mu: float, predictor: Step | None = None) -> Step:
        """Towards the central point of `mu`, with Mehrotra's correction if there is a predictor."""
        pairs, primal = self.iterate.pairs, self._primal
        second = (pairs, mu, 0.0) if predictor is None else (predictor.direction.pairs, mu, 1.0)
        return self.solve(pairs.aim_at_centre(*second), primal.residuals, primal.missing, mu)

    def solve(self, target: Floats, residuals: Floats, missing: Floats, mu: float) -> Step:
        """The step that changes s z by `target`, and removes these residuals."""
        iterate, stack = self.iterate, self.iterate.stack
        iterate.residuals, rows, aimed = residuals, stack.objective, target
        iterate.activity[stack.equalities] = (
            stack.upper[stack.equalities] - missing
        ) * self._primal.layout.curved[stack.equalities]
        shifted = stack.separable and stack.group == 1
        if shifted:
            # A sum's kernel knows no residuals, but they only shift the steps of the slacks.
            aimed = target.copy()
            aimed[:, rows] -= iterate.pairs.dual[:, rows] * residuals[:, rows]
        direction = self._system.direction(aimed)
        if self._refinement and (mu or not iterate.pair_count):
            # Linear equalities must hold at every iterate, and the others only in the end.
            exact = not self._primal.layout.curved[stack.equalities].all()
            self._refinement.apply(direction, mu * iterate.pair_count, fully=exact)
        if shifted:
            direction.pairs.slack[:, rows] += residuals[:, rows]
        slope = self._slope(residuals, direction)
        central = self._primal.layout.central_duals(self._primal.slacks, mu)
        of_barrier = float(np.vdot(central, direction.pairs.slack))
        return Step(direction, target, slope, of_barrier - slope)

    def distance(self, step: Step) -> Distance:
        iterate, primal, stack = self.iterate, self._primal, self.iterate.stack
        duals = iterate.pairs.dual + step.direction.pairs.dual
        multipliers = iterate.offsets[stack.equalities] + step.direction.equality_multipliers
        worth = float(np.vdot(duals, primal.residuals) + multipliers @ primal.missing)
        owed = (np.maximum(duals, np.abs(iterate.pairs.dual)) * np.abs(primal.residuals)).sum(
            axis=0
        )
        owed[stack.equalities] = np.abs(multipliers * primal.missing)
        of_rows, of_constraints = np.split(owed, [stack.objective.stop])
        return Distance(
            iterate.gap,
            abs(step.decrease - worth),
            of_rows.sum(),
            of_constraints.sum(),
            max(primal.trial.objective - primal.objective, 0.0),
        )

    def _slope(self, residuals: Floats, direction: Direction) -> float:
        stack = self.iterate.stack
        rows, steps = stack.objective, direction.pairs.slack
        if stack.squares or stack.linear:
            return float(self.iterate.offsets[rows] @ direction.activity[rows])
        if stack.separable:
            return float(steps[:, rows].sum()) / (2 * stack.group)
        nearest = int(self._primal.slacks[0, rows].argmin())
        return float(steps[0, nearest] - residuals[0, nearest] + direction.activity[nearest])
