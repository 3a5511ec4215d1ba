"""Accepts a step that improves either the barrier function or the infeasibility, on the present
point and on each earlier one that is remembered (Wächter and Biegler, 2006)."""

from supnorm._minimax.interior.barrier import Primal
from supnorm._types import EPSILON

MARGIN, ARMIJO, ROUNDING = 1e-5, 1e-4, 10 * EPSILON

NEARLY_FEASIBLE = 1e-4


class Filter:
    """Infeasibility is in relative moves of the variables, and `unit` is the objective's."""

    def __init__(self, start: Primal, unit: float) -> None:
        self._unit = unit
        self._small = NEARLY_FEASIBLE * max(start.infeasibility, 1.0)
        self._largest = max(10 * start.infeasibility, int(start.layout.curved.sum()))
        self._entries: list[tuple[float, float]] = []

    def clear(self) -> None:
        self._entries.clear()

    def accepts(
        self, start: Primal, trial: Primal, mu: float, decrease: float, length: float
    ) -> bool:
        """`decrease` is what the barrier function's slope promises for a full step."""
        if trial.infeasibility > self._largest:
            return False
        if not all(self._improves(*entry, trial, mu) for entry in self._entries):
            return False
        descending = decrease > 0 and (
            length ** (1 / 2.3) * decrease / self._unit > start.infeasibility ** (1.1 / 2.3)
        )
        before = start.barrier(mu)
        sufficient = trial.barrier(mu) <= before - ARMIJO * length * decrease + ROUNDING * abs(
            before
        )
        if descending and start.infeasibility <= self._small:
            return sufficient
        if not self._improves(start.infeasibility, start.barrier(mu), trial, mu):
            return False
        if not (descending and sufficient):
            self._entries.append((start.infeasibility, start.barrier(mu)))
        return True

    def _improves(self, infeasibility: float, barrier: float, trial: Primal, mu: float) -> bool:
        margin = MARGIN * self._unit * infeasibility - ROUNDING * abs(barrier)
        return (
            trial.infeasibility < (1 - MARGIN) * infeasibility
            or trial.barrier(mu) <= barrier - margin
        )
