"""The main loop of the primal-dual interior-point method."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from supnorm._linalg.matrices.protocol import NormalEquations, NotPositiveDefinite
from supnorm._linalg.threads import single_threaded
from supnorm._step.certificate import certify, zero_candidate
from supnorm._step.interior.forecast import can_forecast, forecast
from supnorm._step.interior.iterate import Direction, Iterate
from supnorm._step.interior.newton import NewtonSystem
from supnorm._step.interior.normal import StackEquations
from supnorm._step.interior.predictor import affine_direction, centred_direction, step_lengths
from supnorm._step.interior.refinement import Refinement
from supnorm._step.interior.restart import PathHistory
from supnorm._step.interior.stack import RowStack
from supnorm._step.interior.start import centred_start, least_squares_step
from supnorm._step.interior.stopping import FEASIBLE, FORESIGHT, NEAR_END, WORTH_A_CHECK, Stopping
from supnorm._step.problem import StepProblem
from supnorm._step.protocol import Candidate, Control, Solution
from supnorm._step.scaling import natural_units

REACHES = 1.0, 1e4, 1e8
"""A start with too little room never becomes feasible. A linear program then has the simplex method
to fall back on, but cones start again with this much more."""


class Path:
    def __init__(
        self, problem: StepProblem, control: Control, previous: NormalEquations | None
    ) -> None:
        self._problem, self._control = problem, control
        self.units = natural_units(problem)
        self.stack = RowStack(problem)
        self.equations = StackEquations(self.stack, self.units, previous, control.work)
        recorded = control.has_successor and not (problem.loss.smooth or problem.loss.conic)
        self.history = PathHistory(self.stack) if recorded else None
        # The next step of a trust region restarts near this path's end, which a forecast cuts off.
        in_trust_region = control.has_successor and np.isfinite(problem.box).all()
        self._forecasts = not in_trust_region and can_forecast(problem)

    def certify(self, candidate: Candidate) -> Solution:
        return certify(self._problem, candidate, self.units, self._control.accuracy)

    def best_of(self, solutions: Iterator[Solution]) -> Solution:
        best = None
        # Overflow on the way to a failure is no news: the certificate checks the outcome.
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
        for reach in REACHES if problem.loss.conic else REACHES[:1]:
            point = centred_start(self.stack, step, self.units, decrease, reach)
            yield from self.follow(point)
            if point.infeasibility < FEASIBLE:
                return

    def follow(self, point: Iterate) -> Iterator[Solution]:
        """Mehrotra's predictor-corrector method. Yields the iterates that are worth certifying."""
        system = NewtonSystem(point, self.equations)
        stopping = Stopping(point, self._control.accuracy, self.units)
        refinement = Refinement(point, system, self.units)
        while not stopping.ended:
            self._control.check()
            system.factor()
            predictor = affine_direction(point, system)
            direction = centred_direction(point, system, predictor)
            if proof := self._forecast(point, predictor, direction, refinement, stopping):
                yield proof
                return
            if not self._refine(direction, refinement, stopping) and self.equations.stabilise():
                continue
            lengths = step_lengths(point, direction)
            point.move(direction, *lengths)
            stopping.update(*lengths)
            if stopping.broke_down:
                return
            self._record(point, stopping)
            if stopping.is_within(WORTH_A_CHECK) and not stopping.ended:
                yield self.certify(point.candidate())
        yield self.certify(point.candidate())

    def _forecast(
        self,
        point: Iterate,
        predictor: Direction,
        direction: Direction,
        refinement: Refinement,
        stopping: Stopping,
    ) -> Solution | None:
        if not (self._forecasts and stopping.is_within(FORESIGHT)):
            return None
        candidate = forecast(point, predictor, direction, refinement, stopping.allowed_gap)
        if candidate is None or not (proof := self.certify(candidate)).certified:
            return None
        return self._control.counted(proof)

    def _refine(self, direction: Direction, refinement: Refinement, stopping: Stopping) -> bool:
        """Where the direction's error could matter. False if the equations are too inexact."""
        proof_ahead = self._control.accuracy.proven and stopping.is_within(NEAR_END)
        if not (proof_ahead or self.equations.inexact):
            return True
        # A free variable leaves a proof no room for error, however wide the gap.
        fully = proof_ahead and not np.isfinite(self._problem.box).all()
        target = max(stopping.allowed_gap, stopping.gap / NEAR_END)
        return refinement.apply(direction, target, fully) and not stopping.keeps_failing

    def _record(self, point: Iterate, stopping: Stopping) -> None:
        self._control.work.iterations += 1
        if self.history:
            self.history.record(point, stopping.gap)
        if self._control.observer is not None:
            self._control.observer(point.candidate(), stopping.value, stopping.gap)
