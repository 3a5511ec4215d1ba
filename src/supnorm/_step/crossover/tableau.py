"""The simplex method of csrc/tableau.h, from an earlier solution or from cold."""

import numpy as np

from supnorm._step.certificate import certify, zero_candidate
from supnorm._step.crossover import cost
from supnorm._step.crossover.earlier import Earlier
from supnorm._step.crossover.tableau_cost import cold_pivots, pays_from_cold
from supnorm._step.crossover.tableau_rows import TableauRows
from supnorm._step.problem import StepProblem
from supnorm._step.protocol import Candidate, Control, Solution
from supnorm._step.scaling import Units, natural_units

EFFORT = 10.0
"""In interior-point iterations."""

COLD_EFFORT = 3.0
"""From cold, a run may also spend this many times what its pivots are expected to cost."""

AIM = 0.5
"""The part of the allowed gap to aim for."""


class TableauSolver:
    """After a failure it returns the zero step, and stays away from those matrices."""

    _rows: TableauRows

    def __init__(self) -> None:
        self._last: Earlier | None = None
        self._declined: StepProblem | None = None

    def continues(self, problem: StepProblem) -> bool:
        """Whether it has solved a problem with these matrices."""
        return self._last is not None and problem.has_matrices_of(self._last.problem)

    def accepts(self, problem: StepProblem, control: Control) -> bool:
        """From cold. A nonlinear solve does better with the structured solver's central steps."""
        if control.accuracy.of_decrease or problem.has_matrices_of(self._declined):
            return False
        pays = pays_from_cold(problem)
        self._declined = None if pays else problem
        return pays

    def solve(self, problem: StepProblem, control: Control) -> Solution:
        control.work.backend, control.work.library = "active-set", None
        control.check()
        last = self._last if self.continues(problem) else None
        self._last = None
        with np.errstate(all="ignore"):
            units, solution = natural_units(problem), None
            if last and self._rows.resume(problem, units):
                candidate = self._rows.solve(*_limits_of_run(problem, last), refresh=False)
                solution = _proved(problem, candidate, units, control)
            if solution is None:
                self._rows = TableauRows(problem, units)
                solution = _from_new_basis(self._rows, last, units, control)
            if solution is None:
                self._declined = problem
                return _zero(problem, units, control)
        self._last = Earlier(problem, solution)
        return solution


def pivot_in_tableau(problem: StepProblem, earlier: Earlier, control: Control) -> Solution | None:
    """A certified solution, if this way leads to one from a problem with the same matrices."""
    control.check()
    # Overflow on the way to a failure is no news: the certificate judges the outcome.
    with np.errstate(all="ignore"):
        units = natural_units(problem)
        return _from_new_basis(TableauRows(problem, units), earlier, units, control)


def _from_new_basis(
    rows: TableauRows, earlier: Earlier | None, units: Units, control: Control
) -> Solution | None:
    problem = rows.problem
    control.work.factorisations += 1
    start = earlier or Earlier(problem, _zero(problem, units, control))
    if not rows.begin(start, cold=earlier is None):
        return None
    if earlier is None and (solution := _proved(problem, rows.exact_fit(), units, control)):
        return solution
    candidate = rows.solve(*_limits_of_run(problem, earlier), refresh=True)
    return _proved(problem, candidate, units, control)


def _limits_of_run(problem: StepProblem, earlier: Earlier | None) -> tuple[float, float]:
    """The gap at which it may stop, and the operations at which it must."""
    operations = EFFORT * cost.interior_iteration(problem)
    if earlier is None:
        return 0.0, operations + COLD_EFFORT * cold_pivots(problem)
    return AIM * earlier.solution.allowed_gap, operations


def _proved(
    problem: StepProblem, candidate: Candidate | None, units: Units, control: Control
) -> Solution | None:
    if candidate is None:
        return None
    solution = certify(problem, candidate, units, control.accuracy)
    return control.counted(solution) if solution.certified else None


def _zero(problem: StepProblem, units: Units, control: Control) -> Solution:
    return certify(problem, zero_candidate(problem), units, control.accuracy)
