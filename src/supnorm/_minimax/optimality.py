"""The check behind `success` for nonlinear problems; `stationarity` has the measure."""

from dataclasses import replace

import numpy as np

from supnorm._linalg.groups import lengths
from supnorm._minimax.audit import derivatives_are_wrong
from supnorm._minimax.magnitudes import Magnitudes
from supnorm._minimax.model import Model, Point
from supnorm._minimax.noise import Noise
from supnorm._minimax.stationarity import Stationarity, lagrangian_gradient, measure
from supnorm._minimax.subproblem import Subproblem
from supnorm._step.protocol import Solution
from supnorm._types import EPSILON, Floats

PROBE = 1e-3
"""The relative move over which the curvature is measured. Much less, and a kink
in the user's function would pass for strong curvature."""

DUST = 1e-6
"""A multiplier this small a part of the largest may be tried at zero."""

ZERO = 1e-12
"""An objective this small a part of its first size may be an optimum of zero."""


class Optimality:
    def __init__(self, model: Model, magnitudes: Magnitudes, steps: Subproblem, tol: float) -> None:
        self._model = model
        self._magnitudes = magnitudes
        self._steps = steps
        self._tol = tol
        self.evidence: Solution | None = None
        """The solution whose multipliers were tried last."""
        self.noise = Noise(model)
        self._probed: tuple[Floats, Floats, Floats] | None = None

    def measure(self, point: Point, solution: Solution) -> Stationarity:
        return measure(point, solution, self._magnitudes.current, self._tol, self.noise)

    def holds(self, point: Point, state: Stationarity, error: float) -> bool:
        if state.error() > error and (cleaned := self._without_dust()):
            other = self.measure(point, cleaned)
            if other.complementarity <= other.allowed and other.error() <= error:
                self.evidence = cleaned
                return True
        return self._holds(point, state, error, self._magnitudes.current)

    def settles(self, point: Point, state: Stationarity) -> bool:
        """The looser check, for when no progress is left."""
        if self._settles(point, state, self._magnitudes.current):
            return True
        if (magnitudes := self._magnitudes_at_zero(point)) is None:
            return False
        assert self.evidence is not None
        state = measure(point, self.evidence, magnitudes, self._tol, self.noise)
        return self._settles(point, state, magnitudes, ZERO * self._magnitudes.row)

    def review_noise(self, point: Point, thorough: bool = False) -> Point | None:
        """The point linearised anew, if the noise there is not what the check assumed."""
        if (revised := self.noise.review(point, thorough)) is not None:
            self._probed = None
        return revised

    def is_misled(self, point: Point, start: Floats) -> bool:
        """Whether the evidence rests on wrong derivatives."""
        assert self.evidence is not None
        return derivatives_are_wrong(
            self._model, point, self.evidence, self._magnitudes.current, start
        )

    def _without_dust(self) -> Solution | None:
        """Errors in the slopes of the deciding rows are balanced by faint multipliers on others.
        What those leave over falls on variables with no larger terms to excuse it."""
        loss, evidence = self._model.loss, self.evidence
        if evidence is None or loss.separable:
            return None
        sizes = lengths(evidence.multipliers, loss.group)
        kept = sizes > DUST * sizes.max()
        if not sizes[~kept].any():
            return None
        factors = np.repeat(kept * sizes.sum() / sizes[kept].sum(), loss.group)
        return replace(evidence, multipliers=factors * evidence.multipliers)

    def _holds(self, point: Point, state: Stationarity, error: float, magnitudes: Floats) -> bool:
        if state.complementarity > state.allowed:
            return False
        return (
            state.error() <= error
            or state.error(self._curvature(point, state, magnitudes)) <= error
        )

    def _settles(
        self, point: Point, state: Stationarity, magnitudes: Floats, zero: float = 0.0
    ) -> bool:
        error = np.sqrt(self._tol)
        if self._holds(point, state, error, magnitudes):
            return True
        curvature = self._curvature(point, state, magnitudes)

        def widened(state: Stationarity) -> Stationarity:
            """Rounding hides a gradient that curvature soon turns, and the rows' last digits."""
            hidden = np.minimum(np.sqrt(100 * state.rounding * curvature / magnitudes), curvature)
            return replace(
                state,
                uncertainty=state.uncertainty + hidden,
                allowed=max(state.allowed, zero) + EPSILON * float(curvature @ magnitudes),
            )

        # A collapsed region hides rows that are active to within tol. In this one, trading
        # the gradient against complementarity costs what the check charges for each.
        state = widened(state)
        tolerated = error * (state.terms + curvature) + state.uncertainty
        self.evidence = self._steps.solve(
            point.linear, np.minimum(state.allowed / tolerated, magnitudes)
        )
        state = measure(point, self.evidence, magnitudes, self._tol, self.noise)
        return self._holds(point, widened(state), error, magnitudes)

    def _magnitudes_at_zero(self, point: Point) -> Floats | None:
        """Where the optimum is zero at zero nothing has a size, so the start's sizes serve."""
        magnitudes, model = self._magnitudes, self._model
        vanished = np.abs(point.x) < magnitudes.current
        if not vanished.any() or abs(point.value) > ZERO * magnitudes.row:
            return None
        origin = model.evaluate(model.box.clip(np.where(vanished, 0.0, point.x)))
        if not abs(origin.value) <= abs(point.value):
            return None
        return np.where(vanished, magnitudes.first, magnitudes.current)

    def _curvature(self, point: Point, state: Stationarity, magnitudes: Floats) -> Floats:
        """How much each entry of the gradient changes as x moves by its own magnitude."""
        if self._probed:
            x, sizes, curvature = self._probed
            if (np.abs(point.x - x) + np.abs(magnitudes - sizes) <= 20 * PROBE * magnitudes).all():
                return curvature
        probe = max(PROBE, self.noise.relative_step(magnitudes))
        # Unequal lengths, so that the move is unlikely to lie in a valley.
        moves = probe * magnitudes * (1 - np.arange(point.x.size) * 0.618 % 0.5)
        room = point.linear.box
        upwards = np.where(state.residual > 0, -room.lower < moves, room.upper >= moves)
        move = np.where(upwards, moves, -moves) * (state.bound_multipliers == 0)
        curvature = np.zeros(point.x.size)
        trial = self._model.evaluate(self._model.box.move(point.x, move))
        if nearby := self._model.linearise(trial):
            here, there = (
                lagrangian_gradient(one.linear, state.multipliers, state.constraint_multipliers)
                for one in (point, nearby)
            )
            curvature = np.abs(there - here) / probe
        self._probed = (point.x, magnitudes, curvature)
        return curvature
