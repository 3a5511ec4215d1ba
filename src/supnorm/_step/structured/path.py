"""The main loop of the primal-dual interior-point method."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from supnorm._linalg.matrix import NormalEquations, NotPositiveDefinite
from supnorm._linalg.threads import single_threaded
from supnorm._step.certificate import ROUNDING, certify, zero_candidate
from supnorm._step.problem import StepProblem
from supnorm._step.protocol import Candidate, Control, Solution
from supnorm._step.scaling import natural_units
from supnorm._step.structured.forecast import can_forecast, forecast
from supnorm._step.structured.homotopy import full_steps
from supnorm._step.structured.iterate import Iterate
from supnorm._step.structured.newton import NewtonSystem
from supnorm._step.structured.normal import StackEquations
from supnorm._step.structured.predictor import affine_direction, centred_direction, step_lengths
from supnorm._step.structured.refinement import Refinement
from supnorm._step.structured.restart import Trail
from supnorm._step.structured.stack import RowStack
from supnorm._step.structured.start import centred_start, least_squares_step

MAX_ITERATIONS = 300
PATIENCE = 8
"""Failed certificates, or blocked steps in a row, before giving up."""

BLOCKED = 1e-3
NEAR_END = 300
"""Within this many times the allowed gap, the next iterate may have to pass the check."""

FORESIGHT = 1e4
"""Further from the end than this, a forecast is not worth computing."""


class Path:
    def __init__(
        self, problem: StepProblem, control: Control, previous: NormalEquations | None
    ) -> None:
        self._problem, self._control = problem, control
        self.units = natural_units(problem)
        self.stack = RowStack(problem)
        self.equations = StackEquations(self.stack, self.units, previous, control.work)
        recorded = control.has_successor and not self.stack.smooth
        self.trail = Trail(self.stack) if recorded else None
        # Only a step of a nonlinear solve is judged by its decrease. Such a solve would lose more
        # factorisations in its later steps than a forecast saves.
        self._foresees = not control.accuracy.of_decrease and can_forecast(problem)

    def certify(self, candidate: Candidate) -> Solution:
        return certify(self._problem, candidate, self.units, self._control.accuracy)

    def best_of(self, solutions: Iterator[Solution]) -> Solution:
        best = None
        # Overflow on the way to a failure is no news: the certificate judges the outcome.
        failures = suppress(NotPositiveDefinite, np.linalg.LinAlgError, ZeroDivisionError)
        with single_threaded(), np.errstate(all="ignore"), failures:
            for solution in solutions:
                best = solution.better(best)
                if best.certified:
                    break
        return best or self.certify(zero_candidate(self._problem))

    def from_cold(self) -> Iterator[Solution]:
        problem, zero = self._problem, zero_candidate(self._problem)
        step = zero.step
        if problem.loss.is_norm and problem.curvature is None:
            fitted = least_squares_step(self.stack, self.equations, self.units)
            start = self._control.counted(self.certify(zero._replace(step=fitted)))
            yield start
            if start.value < problem.value_at_zero or self.stack.has_equalities:
                step = start.step
        decrease = self._control.likely_decrease
        yield from self.follow(centred_start(self.stack, step, self.units, decrease))

    def by_pivots(self, end: Iterate, most: int) -> Iterator[Solution]:
        """One full step from the end of a path with the same matrices, if few sides block it."""
        point, change = replace(end.copy(), stack=self.stack), self.stack.change_from(end.stack)
        for candidate in full_steps(point, change, self.equations, most, self._control):
            if (proof := self.certify(candidate)).certified:
                yield self._control.counted(proof)

    def follow(self, point: Iterate) -> Iterator[Solution]:
        """The iterates that are worth certifying."""
        problem, control = self._problem, self._control
        system = NewtonSystem(point, self.equations)
        refinement = Refinement(point, system, self.units)
        noise = ROUNDING * max(abs(problem.value_at_zero), self.units.value)
        if self.stack.smooth:
            noise *= 1e-6  # The rounding of a square shrinks with the residual.
        free = control.accuracy.proven and not np.isfinite(problem.box).all()
        gap = point.gap
        allowed = noise
        failed = 0
        blocked = 0
        for _ in range(MAX_ITERATIONS):
            control.check()
            system.factor()
            affine = affine_direction(point, system)
            direction = centred_direction(point, system, affine)
            if self._foresees and gap < FORESIGHT * allowed:
                candidate = forecast(point, affine, direction, refinement, allowed)
                if candidate and (proof := self.certify(candidate)).certified:
                    if self.trail:
                        point.move(direction, *step_lengths(point, direction))
                        self.trail.record(point, point.gap)
                    yield self._control.counted(proof)
                    return
            if (gap < NEAR_END * allowed and control.accuracy.proven) or self.equations.inexact:
                target = max(allowed, gap / NEAR_END)
                # A free variable leaves a proof no room for error, however wide the gap.
                accurate = refinement.apply(
                    direction, target, fully=free and gap < NEAR_END * allowed
                )
                if (failed > 1 or not accurate) and self.equations.stabilise():
                    continue
            primal, dual = step_lengths(point, direction)
            point.move(direction, primal, dual)
            control.work.iterations += 1

            value, gap = point.objective(), point.gap
            if not np.isfinite(value + gap):
                return
            if self.trail:
                self.trail.record(point, gap)
            if control.observer is not None:
                control.observer(point.candidate(), value, gap)
            allowed = max(control.accuracy.gap(value, problem.value_at_zero), noise)
            feasible = point.infeasibility < 1e-12 and not self.stack.has_equalities
            if gap <= allowed and feasible and not control.accuracy.proven:
                break
            if gap <= 4 * allowed:
                yield self.certify(point.candidate())
                failed += gap <= allowed
            blocked = blocked + 1 if min(primal, dual) < BLOCKED else 0
            if max(failed, blocked) >= PATIENCE or (failed > 2 and gap < 1e-9 * allowed):
                break
        yield self.certify(point.candidate())
