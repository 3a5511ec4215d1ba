"""Restarts around any local solver: they mend patterns, leave saddles and revive parameters."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from supnorm._minimax.dead import NEGLIGIBLE, find_dead, moved, variable_sizes
from supnorm._minimax.model import Point, Trial
from supnorm._minimax.probes import Findings, Prober
from supnorm._minimax.review import FLAT_ADVICE, Ending
from supnorm._minimax.saddles import way_down
from supnorm._model.monitor import Halt, Monitor
from supnorm._model.problem import NonlinearProblem
from supnorm._model.quiet import excursion
from supnorm._model.result import Result, Status
from supnorm._types import Floats, Indices

LocalSolver: TypeAlias = Callable[[NonlinearProblem], Ending]

MOST_ROUNDS = 4
MOST_STARTS, STARTS_IN_A_VALLEY = 6, 2
PATIENCE = 50
"""The iterations that a restart has to beat the answer, unless the first solve took more."""

FLAT_START = "No small step from x0 changed any row, so the rows may be piecewise constant."

SADDLE_ADVICE = "x is stationary, but lower points lie near it. Try another start."

MOST_NAMED = 6
SETTLED = (Status.OPTIMAL, Status.STALLED)
CONCLUSIONS = (*SETTLED, Status.INFEASIBLE)


def solve_reviving(
    problem: NonlinearProblem,
    solve: LocalSolver,
    tol: float,
    monitor: Monitor,
    max_nfev: int | None = None,
) -> Result:
    """All restarts share the monitor, so the limits and the history cover them."""
    revival = _Revival(problem, solve, tol, monitor, max_nfev)
    began_flat = revival.best.advice == FLAT_ADVICE
    if revival.best.status in CONCLUSIONS:
        status = monitor.run(revival.run)
        revival.best.status = status
        if began_flat and FLAT_ADVICE not in revival.best.advice:
            revival.best.advice += f" {FLAT_START}"
    return revival.best.finish(monitor)


class _Revival:
    def __init__(
        self,
        problem: NonlinearProblem,
        solve: LocalSolver,
        tol: float,
        monitor: Monitor,
        max_nfev: int | None,
    ) -> None:
        self._problem, self._solve, self._tol, self._monitor = problem, solve, tol, monitor
        self._max_nfev = np.inf if max_nfev is None else max_nfev
        self.best = solve(problem)
        self._patience = max(PATIENCE, monitor.nit)

    def run(self) -> Status:
        for rounds_left in reversed(range(MOST_ROUNDS + 1)):
            self._mend_patterns()
            ending, point = self.best, self.best.point
            if point is None or ending.status not in SETTLED:
                break
            if (lower := self._way_down(ending, point)) is not None:
                if rounds_left and self._improve([lower]):
                    continue
                if not ending.model.elastic.count:
                    ending.advice = SADDLE_ADVICE
                    return Status.STALLED
            dead = find_dead(ending, point)
            if not dead.size:
                break
            found, starts = Findings(), []
            if not self._is_perfect(ending):
                found = self._explore(point, point, dead)
                starts = found.starts()[: MOST_STARTS if found.doubtful else STARTS_IN_A_VALLEY]
                starts += self._starts_off_zero(point, dead, found)
            if not (rounds_left and self._improve(starts)):
                return self._final_status(point, dead, found)
        return self.best.status

    def _mend_patterns(self) -> None:
        """No conclusion stands on differences that lacked an entry."""
        functions = [self._problem.function, *(part.function for part in self._problem.nonlinear)]
        while self.best.status in CONCLUSIONS and not self._is_perfect(self.best):
            x = self.best.result.x
            misled = [function.pattern_misled(x) for function in functions]
            if not any(misled):
                return
            self.best = self._solve(replace(self._problem, start=x))

    def _way_down(self, ending: Ending, point: Point) -> Floats | None:
        optimality, model = ending.optimality, ending.model
        if (
            ending.status is not Status.OPTIMAL
            or ending.result.get("regular")
            or self._is_perfect(ending)
        ):
            return None
        if optimality is None or optimality.evidence is None:
            return None
        state = optimality.measure(point, optimality.evidence)
        with excursion():
            return way_down(model, point, state, variable_sizes(model, point.x))
        return None

    def _explore(self, point: Point, base: Trial, dead: Indices) -> Findings:
        prober = Prober(self.best.model, point, base, self.best.result.active, self._check)
        return prober.explore(dead)

    def _starts_off_zero(self, point: Point, dead: Indices, found: Findings) -> list[Floats]:
        """An amplitude that rests at zero hides its rate, though another rate might lift it."""
        model, room = self.best.model, point.linear.box
        sizes = variable_sizes(model, point.x)
        resting = (np.abs(point.x) <= 1e-6 * sizes) & (room.lower < room.upper)
        resting[dead] = False
        hidden = np.setdiff1d(dead, _joined(found.responsive))
        if hidden.size and resting.any():
            step = resting * sizes * np.where(room.upper >= -room.lower, 0.1, -0.1)
            with excursion():
                base = model.evaluate(moved(model, point.x, step))
                if base.value < np.inf:
                    return self._explore(point, base, hidden).starts()[:MOST_STARTS]
        return []

    def _improve(self, starts: list[Floats]) -> bool:
        before = self.best
        for start in starts:
            self._check()
            self._monitor.check()
            with excursion(RuntimeWarning):
                self._restart(start)
            if self._is_perfect(self.best):
                break
        if self.best.status is Status.ITERATION_LIMIT:
            self._monitor.check()
            self.best = self._solve_from(self.best.result.x)
        return self.best is not before

    def _restart(self, start: Floats) -> None:
        monitor, limit, earlier = self._monitor, self._monitor.max_iter, self._monitor.nit
        monitor.max_iter = min(limit, monitor.nit + self._patience)
        try:
            ending = self._solve_from(start)
        finally:
            monitor.max_iter = limit
        at_once = ending.status is Status.OPTIMAL and monitor.nit == earlier
        if at_once and self.best.advice == FLAT_ADVICE and not self._is_perfect(ending):
            # From one flat place to another: a slope there is a difference across a jump.
            ending.status, ending.advice = Status.STALLED, FLAT_ADVICE
        if self._beats_best(ending):
            self.best = ending
        elif ending.status is Status.UNBOUNDED:
            return
        if ending.status is Status.ITERATION_LIMIT:
            monitor.check()
        elif ending.status not in CONCLUSIONS:
            raise Halt(ending.status)

    def _solve_from(self, start: Floats) -> Ending:
        for function in self.best.model.functions:
            function.restart()
        return self._solve(replace(self._problem, start=start))

    def _beats_best(self, ending: Ending) -> bool:
        fun, best = ending.result.fun, self.best.result.fun
        margin = 10 * self._tol * abs(best)
        if self.best.status is Status.ITERATION_LIMIT and ending.status is Status.OPTIMAL:
            margin = -margin
        return ending.point is not None and fun < best - margin

    @staticmethod
    def _is_perfect(ending: Ending) -> bool:
        """Whether the loss is so near its floor that no point can do better."""
        point, loss = ending.point, ending.model.loss
        if point is None or loss.floor < 0 or ending.status is not Status.OPTIMAL:
            return False
        terms = point.linear.jacobian.largest_terms(np.abs(point.x))
        return loss.typical_row(point.rows) <= NEGLIGIBLE * terms

    def _check(self) -> None:
        self._monitor.check_time()
        if self._problem.function.nfev >= self._max_nfev:
            raise Halt(Status.EVALUATION_LIMIT)

    def _final_status(self, point: Point, dead: Indices, found: Findings) -> Status:
        ending = self.best
        if found.doubtful:
            advice = (
                f"The function is flat in {self._name(dead)} near x, but changes with "
                f"{self._name(_joined(found.doubtful))} further off. Give a better start."
            )
            ending.advice = f"{advice} {FLAT_ADVICE}" if ending.advice == FLAT_ADVICE else advice
            return Status.STALLED
        constraints = point.linear.constraints
        free = dead[(np.ones(constraints.count) @ constraints.magnitudes)[dead] == 0]
        if free.size:
            verb, pronoun = ("has", "it") if free.size == 1 else ("have", "them")
            ending.notes.append(
                f"Near x, {self._name(free)} {verb} no effect, so nothing determines {pronoun}."
            )
        return ending.status

    def _name(self, variables: Indices) -> str:
        names = [self._problem.name_of(index) for index in variables[:MOST_NAMED]]
        if variables.size > MOST_NAMED:
            names.append(f"{variables.size - MOST_NAMED:,} more")
        return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _joined(groups: list[Indices]) -> Indices:
    return np.concatenate([np.empty(0, dtype=np.intp), *groups])
