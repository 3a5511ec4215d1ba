"""The main loop: one Jacobian and about one factorisation per iteration."""

from contextlib import suppress
from functools import partial

import numpy as np
import scipy.sparse as sp

from supnorm._linalg.interruption import interruptible
from supnorm._linalg.matrices.curvature import Curvature
from supnorm._linalg.matrices.protocol import NotPositiveDefinite
from supnorm._linalg.threads import single_threaded
from supnorm._minimax.context import Context
from supnorm._minimax.curvature.lagrangian import LagrangianHessian
from supnorm._minimax.interior.barrier import Step, huber_roots, iterate_at, safeguarded, stack_at
from supnorm._minimax.interior.newton import Distance, Newton
from supnorm._minimax.interior.parameter import BarrierParameter
from supnorm._minimax.interior.search import LineSearch, Move
from supnorm._minimax.interior.start import centred, inside, layout_of, unit_of
from supnorm._minimax.interior.stopping import Stopping
from supnorm._minimax.model import Model, Point
from supnorm._step.protocol import Candidate
from supnorm._step.scaling import Units
from supnorm._types import EPSILON, Floats

MARGIN = 1e-2
"""How far the start is moved inside, as a part of the variables' sizes, for a gap of one unit."""

FIRST_DAMPING, RELEASE, LEAST_DAMPING = 1e-2, 5, 1e-2
"""Damping keeps steps short, as a trust region would. It falls by `RELEASE` after a step that was
accepted at once, but not below this part of mu, lest the barrier push idle variables away."""

SHORTENING = 0.3
"""The part of the curvature that would have shortened a failed step which is added."""

GAUSS_NEWTON_STEPS, SLOW = 10, 0.8
"""Squares get the curvature of their rows only once so many steps are past, and one is slow."""


class InteriorLoop:
    """`share` is the first duality gap, as a part of the objective's unit."""

    def __init__(self, model: Model, start: Point, context: Context, share: float) -> None:
        self.model, self.point, self._context, self._share = model, start, context, share
        self.termination = context.termination(model, start, context.subproblem(model))
        self._newton, self._hessian = Newton(context.work), LagrangianHessian(model, start)
        self._curved = not model.loss.smooth or model.elastic.count > 0
        self._before: Point | None = None
        self.iterations = 0

    def run(self, iterations: float) -> bool:
        """Whether it ends at a point that has passed the check."""
        failures = suppress(NotPositiveDefinite, np.linalg.LinAlgError)
        with single_threaded(), interruptible(self._context.monitor.check_time), failures:
            return self._begin() and self._iterate(iterations)
        return False

    def _iterate(self, iterations: float) -> bool:
        newton, parameter, stopping = self._newton, self._parameter, self._stopping
        while self.iterations < iterations:
            with np.errstate(all="ignore"):
                self._factor(self._curvature(), self._damping)
                step = newton.step(parameter.mu)
                distance = newton.distance(step)
            if (solved := stopping.outcome(partial(self._candidate, step), distance)) is not None:
                return solved
            self._context.monitor.check()
            if other := parameter.adapt(newton, distance, stopping.least_gap):
                step = other
                self._search.filter.clear()
            move = self._search.along(newton, self._primal, step, parameter.mu, distance)
            if move is None:
                return stopping.settles(self._candidate(step), distance)
            parameter.observe(distance, move.length)
            stopping.observe(move.length, move.step.direction.step)
            self._adapt_damping(step, distance, move.halvings)
            self._take(move)
        return False

    def _begin(self) -> bool:
        model, context = self.model, self._context
        self._sizes = context.sizes(model)
        start = inside(model, self.point, MARGIN * self._share**0.5 * self._sizes, context)
        if start is None:
            return False
        self.point, feasible = start, context.violation.is_small(model, start)
        self._unit = unit_of(model, start, self._sizes, feasible)
        self._roots = huber_roots(model.loss, start.rows, 0 * start.rows)
        stack = self._stack = stack_at(model, start, self._roots)
        layout = layout_of(model, stack, self._sizes)
        self._primal, self._duals, mu = centred(layout, stack, start, self._share * self._unit)
        self._parameter = BarrierParameter(mu, layout.pair_count)
        self._search = LineSearch(self._primal, self._unit)
        self._stopping = Stopping(self, context, self._unit)
        self._damping = FIRST_DAMPING * self._unit / self._sizes.size
        self._of_equalities = np.zeros(self._primal.missing.size)
        if layout.curved[stack.equalities].any():
            # Their curvature needs multipliers. These are a least-squares estimate.
            self._factor(self._no_curvature(), self._unit / self._sizes.size)
            pairs, primal = self._newton.iterate.pairs, self._primal
            target = pairs.aim_at_centre(pairs, mu, 0.0)
            step = self._newton.solve(target, 0 * primal.residuals, 0 * primal.missing, mu)
            self._of_equalities = step.direction.equality_multipliers
        return True

    def _factor(self, curvature: Curvature, damping: float) -> None:
        stack, sizes, parameter = self._stack, self._sizes, self._parameter
        terms = stack.problem.constraints.magnitudes @ sizes
        row = self._unit / self.model.loss.sensitivity(self.point.rows)
        units = Units(row, sizes, np.where(terms > 0, terms, 1.0), self._unit)
        least = max(
            LEAST_DAMPING * parameter.gap / max(self._primal.layout.pair_count, 1),
            EPSILON**2 * self._unit,
        )
        iterate = iterate_at(stack, self._primal, self._duals, self._of_equalities)
        self._newton.factor(self._primal, iterate, curvature, units, max(damping, least))

    def _curvature(self) -> Curvature:
        if not self._curved:
            return self._no_curvature()
        weights = self.model.lagrangian_weights(
            *self._multipliers(self._duals, self._of_equalities)
        )
        if self._before is not None:
            self._hessian.observe(self._before, self.point, weights, self._sizes)
        return self._hessian.at(self.point, weights, self._sizes)

    def _no_curvature(self) -> Curvature:
        return Curvature(sp.csr_array((self._sizes.size, self._sizes.size)))

    def _multipliers(self, duals: Floats, of_equalities: Floats) -> tuple[Floats, Floats]:
        """Of the rows, and of the constraints."""
        stack, stacked = self._stack, duals[0] - duals[1]
        stacked[stack.equalities] = of_equalities
        rows = (
            self.model.loss.admissible(self.point.rows)
            if stack.squares
            else stacked[stack.objective]
        )
        return rows + stack.linear, stack.scatter_constraints(stacked)

    def _candidate(self, step: Step) -> Candidate:
        direction = step.direction
        duals = self._duals + direction.pairs.dual
        return Candidate(
            direction.step,
            *self._multipliers(duals, self._of_equalities + direction.equality_multipliers),
        )

    def _adapt_damping(self, step: Step, distance: Distance, halvings: int) -> None:
        if not halvings:
            self._damping /= RELEASE
            return
        curvature = distance.decrement / (
            float(np.square(step.direction.step / self._sizes).sum()) or np.inf
        )
        self._damping = max(2 * self._damping, SHORTENING * curvature * min(2**halvings - 1, 10))

    def _take(self, move: Move) -> None:
        model, direction, stack, before = self.model, move.step.direction, self._stack, self.point
        duals = self._duals + move.dual_length * direction.pairs.dual
        self._duals = safeguarded(stack, move.primal, duals, self._parameter.mu)
        self._of_equalities = self._of_equalities + move.length * direction.equality_multipliers
        if self._roots is not None:
            change = self._roots.multiply(move.length * direction.activity[stack.objective])
            multipliers = model.loss.admissible(model.loss.admissible(before.rows) + change)
            self._roots = huber_roots(model.loss, move.point.rows, multipliers)
        self.iterations += 1
        slow = move.point.objective > SLOW * before.objective
        self._curved |= self.iterations >= GAUSS_NEWTON_STEPS and slow
        self._before, self.point, self._primal = before, move.point, move.primal
        self._context.magnitudes.update(self.point)
        self._sizes, self._stack = (
            self._context.sizes(model),
            stack_at(model, self.point, self._roots),
        )
        self._context.work.iterations += 1
        self._context.work.backend = "structured"
        self._context.report(model, self.point, radius=np.nan, gain=np.nan, step="interior")
