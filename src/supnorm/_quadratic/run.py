"""Runs a method, checks each answer that it offers, and keeps the best."""

from collections.abc import Iterator

import numpy as np

from supnorm._model.monitor import Monitor
from supnorm._model.result import Status
from supnorm._quadratic.conjugate import conjugate_gradients
from supnorm._quadratic.diagnosis import diagnose
from supnorm._quadratic.hildreth import hildreth
from supnorm._quadratic.libraries import by_highs, by_piqp
from supnorm._quadratic.polish import polish
from supnorm._quadratic.program import Answer, Program, Scaling
from supnorm._quadratic.residuals import absolute, admissible, relative
from supnorm._quadratic.simplex import simplex

RELATIVE = 1e-10
"""The accuracy aimed at without `tol`; a hundred times as much is accepted in the end."""

PLAUSIBLE = 1e-4
"""With `tol`, the relative error must still be this small: tiny data meet any absolute limit."""

DOUBTFUL = 50
"""The iteration at which a method that has not finished is asked whether it can."""

PATIENCE = 2000
HIGHS_SIZE = 2000


class Run:
    """Methods work on the scaled program. `best` is in the user's units."""

    def __init__(self, program: Program, tol: float | None, monitor: Monitor) -> None:
        self._program, self._tol, self._monitor = program, tol, monitor
        self._scaling = Scaling.balancing(program)
        self._scaled = self._scaling.apply(program)
        zeros = np.zeros(program.cost.size)
        self.best = Answer(program.box.clip(zeros), np.zeros(program.matrix.shape[0]), zeros)
        self._error, self._improved = np.inf, 0

    def solve(self, method: str) -> Status:
        monitor = self._monitor
        monitor.check()
        if self._starts_at_optimum():
            return Status.OPTIMAL
        for answer in self._answers(method):
            self._consider(answer)
            # PIQP's own answer is polished even if it passes, to land exactly on its limits.
            if self._error <= 1 and (method != "auto" or monitor.nit > 1):
                return Status.OPTIMAL
            if monitor.nit == DOUBTFUL and (status := self._diagnose()):
                return status
            if monitor.nit - self._improved > PATIENCE and method != "simplex":
                break
            if self._error > 1:
                monitor.check()
        if self._error <= (1 if self._tol else 100):
            return Status.OPTIMAL
        return (monitor.nit < DOUBTFUL and self._diagnose()) or Status.STALLED

    def _starts_at_optimum(self) -> bool:
        """An optimum at zero has no terms to excuse the rounding of a method's way there."""
        with np.errstate(all="ignore"):
            start = self._program.with_bound_multipliers(self.best.x, self.best.y)
            if not any(absolute(self._program, start)):
                self._consider(self._scaling.redo(start))
        return self._error <= 1

    def _answers(self, method: str) -> Iterator[Answer]:
        scaled = self._scaled
        if method == "auto":
            return self._automatic()
        if method == "highs":
            return self._polished(by_highs(scaled, self._monitor.deadline))
        if method == "cg":
            return conjugate_gradients(scaled, self._monitor.check_time)
        return hildreth(scaled) if method == "hildreth" else simplex(scaled)

    def _automatic(self) -> Iterator[Answer]:
        scaled, deadline = self._scaled, self._monitor.deadline
        if self._tol is None:
            yield from self._polished(by_piqp(scaled, RELATIVE / 10, deadline))
        if self._error > 1:
            unscaled = by_piqp(self._program, self._tol or 1e-9, deadline)
            yield from self._polished(self._scaling.redo(unscaled))
        if self._error > 1:
            yield from self._polished(by_piqp(scaled, 1e-13, deadline, careful=True))
        if self._error > 100 and sum(scaled.matrix.shape) <= HIGHS_SIZE:
            yield from self._polished(by_highs(scaled, deadline))

    def _polished(self, answer: Answer | None) -> Iterator[Answer]:
        if answer is not None and all(np.isfinite(part).all() for part in answer):
            yield answer
            yield from polish(self._scaled, answer)

    def _consider(self, scaled: Answer) -> None:
        with np.errstate(all="ignore"):
            scaled = admissible(self._scaled, scaled)
            answer = self._scaling.undo(scaled)
            error = relative(self._scaled, scaled)
            error /= RELATIVE if self._tol is None else max(PLAUSIBLE, self._tol)
            # Whatever may pass an absolute limit is measured exactly.
            residuals = absolute(self._program, answer, exactly=bool(self._tol) and error <= 1)
            value = self._program.objective(answer.x)
        if self._tol is not None:
            error = max(error, max(residuals) / self._tol)
        if error < self._error and np.isfinite(sum(residuals)):
            self.best, self._error, self._improved = answer, error, self._monitor.nit
        self._monitor.record(
            answer.x, value, nfev=0, gap=residuals.gap, constr_violation=residuals.primal
        )

    def _diagnose(self) -> Status | None:
        found = diagnose(self._program, self._scaled, self._monitor.deadline)
        if found is None:
            return None
        status, self.best = found
        return status
