"""The exact penalty method (Wrobel, chapter 4): raise the penalty until the point is feasible."""

from typing import Any

import numpy as np

from supnorm._linalg.explicit import column_sizes, power_of_two, reciprocal, scale
from supnorm._minimax.context import Context
from supnorm._minimax.dead import variable_sizes
from supnorm._minimax.magnitudes import distances
from supnorm._minimax.model import Model, Point
from supnorm._minimax.saddles import way_down
from supnorm._minimax.trust_region.corrective import Corrector
from supnorm._minimax.trust_region.loop import TrustRegionLoop
from supnorm._minimax.trust_region.trigger import estimate_trigger
from supnorm._model.quiet import excursion
from supnorm._model.result import Status
from supnorm._types import Floats

MARGIN = 1.2
"""How far beyond the estimated trigger the penalty is raised."""

BLIND_GROWTH = 10.0
"""The growth where the estimate says nothing: the point moves with any rise."""

PATIENCE = 4
"""Stages that fail to halve the violation before feasibility is sought alone."""

MOST_STAGES, MOST_SADDLES = 200, 5


class Stages:
    """`loop` is the loop whose point and multipliers are the answer."""

    def __init__(self, model: Model, start: Point, context: Context, corrector: Corrector) -> None:
        self._model, self._context, self._corrector = model, context, corrector
        self._violation = context.violation
        self._steered = bool(model.elastic.count) and context.settings.options.penalty is None
        self.begin_at(self._set_first_penalty(start) if model.elastic.count else start)
        self.records: list[dict[str, Any]] = []

    def begin_at(self, point: Point) -> None:
        self.loop = TrustRegionLoop(
            self._model, point, self._context, self._corrector, self._steered
        )

    def run(self, patience: float) -> Status:
        model, violations = self._model, []
        for _ in range(MOST_STAGES):
            start = self.loop.point
            status = self.loop.run(patience)
            point = self.loop.point
            if not model.elastic.count:
                return status
            if self._violation.is_small(model, point):
                self._record(point)
                return status
            trigger = None
            if status is Status.UNBOUNDED:
                point = start
            else:
                trigger = estimate_trigger(point, self.loop.steps, self._context.magnitudes.largest)
            self._record(point, trigger)
            violations.append(point.violation)
            stuck = len(violations) > PATIENCE and point.violation > violations[-PATIENCE - 1] / 2
            if trigger == np.inf or stuck:
                point, violations = self._restore(point), []
                if self.loop.model is not model:
                    return self._status
            model.penalty = self._next_penalty(trigger)
            self.begin_at(model.refresh(point))
        return Status.STALLED

    def _set_first_penalty(self, start: Point) -> Point:
        """The user's penalty applies to the constraints as they are. Otherwise they are brought
        to one size, and penalised by what such a change of the variables does to the objective."""
        model, first, linear = self._model, self._context.magnitudes.first, start.linear
        penalty = self._context.settings.options.penalty
        if penalty is None:
            changes = column_sizes(scale(linear.constraints.matrix, columns=first).T)
            sizes = np.maximum(changes, distances(linear.constraints))[: model.elastic.count]
            model.elastic.rescale(power_of_two(reciprocal(sizes)))
            change = linear.jacobian.largest_terms(first) or self._context.magnitudes.row
            penalty = linear.loss.sensitivity(np.abs(start.rows) + change) * change
        model.penalty = model.first_penalty = penalty
        return model.refresh(start)

    def _next_penalty(self, trigger: float | None) -> float:
        penalty, growth = self._model.penalty, self._context.settings.options.penalty_growth
        if growth is None and trigger is not None and 1.01 * penalty < trigger < np.inf:
            return MARGIN * trigger
        return (growth or BLIND_GROWTH) * penalty

    def _restore(self, point: Point) -> Point:
        """Minimise the violation alone. If that fails, `loop` is left at the least one."""
        main, model = self.loop, self._model.without_objective()
        # The status is decided on rows of one size, and the answer given in the user's units.
        for factors in (model.elastic.factors, np.ones(model.elastic.count)):
            model.elastic.rescale(factors)
            status, point = self._least_violation(model, point.x), self.loop.point
            if self._violation.is_small(model, point):
                restored = self._model.linearise(self._model.evaluate(point.x))
                if restored is not None:
                    self.loop = main
                    return restored
                status = Status.STALLED
            if factors is self._model.elastic.factors:
                self._status = Status.INFEASIBLE if status is Status.OPTIMAL else Status.STALLED
        return point

    def _least_violation(self, model: Model, x: Floats) -> Status:
        """A stationary point of the violation may be a saddle, so it is left if it can be."""
        for _ in range(MOST_SADDLES):
            if (start := model.linearise(model.evaluate(x))) is None:
                break
            self.loop = TrustRegionLoop(model, start, self._context, self._corrector)
            status, point = self.loop.run(), self.loop.point
            optimality, lower = self.loop.termination.optimality, None
            if optimality.evidence is not None and not self._violation.is_small(model, point):
                state = optimality.measure(point, optimality.evidence)
                with excursion():
                    lower = way_down(
                        model, point, state, variable_sizes(model, point.x), infeasible=True
                    )
            if lower is None:
                return status
            x = lower
        return Status.STALLED

    def _record(self, point: Point, trigger: float | None = None) -> None:
        self.records.append(
            {
                "penalty": self._model.penalty,
                "x": point.x,
                "fun": self._model.loss.shown(point.objective),
                "constr_violation": self._violation.largest(self._model, point),
                "trigger": trigger,
            }
        )
