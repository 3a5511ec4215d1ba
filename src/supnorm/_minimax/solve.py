"""One nonlinear solve, from the checked problem to the result."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from supnorm._minimax.context import Context
from supnorm._minimax.interior.squares import restore
from supnorm._minimax.magnitudes import Magnitudes
from supnorm._minimax.model import LossMaker, Model, Point, Trial
from supnorm._minimax.options import ITERATIONS_PER_VARIABLE, MAX_ITERATIONS, Settings
from supnorm._minimax.report import describe
from supnorm._minimax.review import Ending, review
from supnorm._minimax.revival import solve_reviving
from supnorm._minimax.strategy import Strategy
from supnorm._minimax.violation import Violation
from supnorm._model.monitor import Halt, Monitor
from supnorm._model.problem import NonlinearProblem
from supnorm._model.result import Result, Status
from supnorm._step.projection import project
from supnorm._step.protocol import Work

LIMITS = (Status.ITERATION_LIMIT, Status.TIME_LIMIT, Status.EVALUATION_LIMIT)

QUICK_RESTORATION, GRACE, LEAST_GRACE = 10, 0.05, 0.2
"""After a limit, feasibility gets these iterations, and this part of the time or these seconds."""

STALLED_ADVICE = "Check the Jacobian with check_jacobian, and that the functions are smooth."


def solve_nonlinear(
    problem: NonlinearProblem, make_loss: LossMaker, settings: Settings, monitor: Monitor
) -> Result:
    if monitor.max_iter == np.inf:
        monitor.max_iter = max(MAX_ITERATIONS, ITERATIONS_PER_VARIABLE * problem.start.size)
    solve = partial(solve_locally, make_loss=make_loss, settings=settings, monitor=monitor)
    return solve_reviving(problem, solve, settings.tol, monitor, settings.options.max_nfev)


def solve_locally(
    problem: NonlinearProblem, make_loss: LossMaker, settings: Settings, monitor: Monitor
) -> Ending:
    return _Run(problem, make_loss, settings, monitor).ending()


class _Run:
    def __init__(
        self, problem: NonlinearProblem, make_loss: LossMaker, settings: Settings, monitor: Monitor
    ) -> None:
        self._settings, self._monitor, work = settings, monitor, Work()
        self._start = project(problem.start, problem.box, problem.linear, work, monitor.deadline)
        x = self._start.x
        self._model, start = Model.starting_at(x, problem, make_loss)
        magnitudes = Magnitudes(start)
        self._violation = Violation(start, magnitudes, settings.tol)
        self._context = Context(settings, monitor, magnitudes, self._violation, self._report, work)
        self._strategy = Strategy(self._model, start, self._context)
        self._largest = np.abs(x)
        self._best_feasible: Trial | None = None

    def ending(self) -> Ending:
        status = self._monitor.run(self._solve)
        model, loop = self._model, self._strategy.loop
        if status is Status.OPTIMAL and not model.problem.linear.hold(loop.point.x, self._largest):
            status = Status.STALLED
        if status in LIMITS:
            self._keep_progress()
        answer = self._answer(status)
        result = describe(model, loop, self._context, answer, self._start.multipliers)
        result.constr_violation = self._violation.largest(model, answer)
        corrector, result.penalties = self._strategy.corrector, self._strategy.stages.records
        result.update(corrections=corrector.attempted, failed_corrections=corrector.failed)
        feasible = loop.point if status is Status.OPTIMAL else self._best_feasible
        if feasible is not None and not isinstance(feasible, Point):
            feasible = loop.point
        ending = Ending(model, feasible, result, status, STALLED_ADVICE)
        return review(ending, loop.point, loop.termination.optimality, self._start.x)

    def _solve(self) -> Status:
        if self._start.failure is not None:
            return self._start.failure
        self._review(self._strategy.loop.point)
        return self._strategy.run()

    def _keep_progress(self) -> None:
        """An iterate need not be feasible, but a feasible point may lie near it."""
        model, point, best = self._model, self._strategy.loop.point, self._best_feasible
        if self._strategy.loop.model is not model or not model.elastic.count:
            return
        if self._violation.is_small(model, point) or (best and best.objective <= point.objective):
            return
        monitor = self._monitor
        grace = Monitor(max_time=max(monitor.time_left, GRACE * monitor.elapsed, LEAST_GRACE))
        with suppress(Halt):
            context = replace(self._context, monitor=grace)
            if restored := restore(model, point, context, QUICK_RESTORATION):
                self._review(restored)

    def _answer(self, status: Status) -> Trial:
        """Where the solve ended, unless it was cut short and had seen a better point."""
        loop, best = self._strategy.loop, self._best_feasible
        if best is not None and status not in (Status.OPTIMAL, Status.UNBOUNDED):
            return best
        if loop.model is not self._model:
            return self._model.evaluate(loop.point.x)
        return loop.point

    def _report(self, model: Model, point: Trial, **details: Any) -> None:
        main = model is self._model
        if model.problem.constrained:
            details["constr_violation"] = self._violation.largest(model, point)
            self._largest = np.maximum(self._largest, np.abs(point.x))
        if not main:
            details["step"] = "restoring"
        objective = point.objective if main else self._model.evaluate(point.x).objective
        try:
            if main:
                self._review(point)
        finally:
            self._monitor.record(
                point.x, self._model.loss.shown(objective), self._model.function.nfev, **details
            )

    def _review(self, point: Trial) -> None:
        """Keep the best feasible point, and stop at the target or the evaluation limit."""
        options, best = self._settings.options, self._best_feasible
        # Only problems without constraints report points that were not linearised.
        if not isinstance(point, Point) or self._violation.is_small(self._model, point):
            if best is None or point.objective <= best.objective:
                self._best_feasible = point
            if (
                options.target is not None
                and self._model.loss.shown(point.objective) <= options.target
            ):
                raise Halt(Status.TARGET_REACHED)
        if options.max_nfev is not None and self._model.function.nfev >= options.max_nfev:
            raise Halt(Status.EVALUATION_LIMIT)
