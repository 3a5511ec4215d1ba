"""From the `lp` argument to a step solver."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from supnorm._model.settings import flag, one_of
from supnorm._step.active_set.primal import ActiveSetSolver
from supnorm._step.active_set.rescue import BEFORE_INTERIOR, Rescued
from supnorm._step.active_set.warm_start import WarmStarted
from supnorm._step.certificate import ROUNDING
from supnorm._step.highs.solver import HighsSolver
from supnorm._step.interior.solver import StructuredSolver
from supnorm._step.problem import StepProblem
from supnorm._step.protocol import Control, Solution, StepSolver
from supnorm._step.rows.sampling import SAMPLED, Sampling, sample_size
from supnorm._step.rows.working_set import WorkingSet

BACKENDS = ("auto", "structured", "simplex", "ipm")

SIMPLEX_ENTRIES = 1500
"""Up to this many entries the simplex method is as fast as the structured one, and with
constraints it is the quicker to find that they cannot hold."""

TALL, TALL_AND_WARM = 500, 50
"""From this many rows per variable on, a working set saves more than its rounds cost: for one
fit, and in a trust region, where it carries over from step to step."""


def step_solver(lp: str, working_set: bool | None = None, smooth: bool = False) -> StepSolver:
    """A new solver. By default `"ipm"` has a working set, and `"auto"` where it pays.

    A `smooth` loss is no linear program, and always goes to the structured solver.
    """
    lp = one_of(lp, BACKENDS, "lp")
    if working_set is not None:
        working_set = flag(working_set, "working_set")
    if smooth:
        return StructuredSolver()
    if lp == "auto":
        automatic = Automatic(working_set)
        return WarmStarted(automatic, automatic.is_dear)
    solver = WarmStarted(Rescued(StructuredSolver())) if lp == "structured" else HighsSolver(lp)
    return WorkingSet(solver) if working_set or (working_set is None and lp == "ipm") else solver


class Automatic:
    """Chooses by shape and sparsity, and tries another solver when an answer fails its check."""

    def __init__(self, working_set: bool | None) -> None:
        self._working_set = working_set
        self._structured = Rescued(StructuredSolver())
        self._active_set = ActiveSetSolver()
        self._small = Rescued(self._active_set, BEFORE_INTERIOR)

    @cached_property
    def _simplex(self) -> StepSolver:
        return HighsSolver("simplex")

    @cached_property
    def _tall(self) -> StepSolver:
        return WorkingSet(step_solver("auto", working_set=False))

    def solve(self, problem: StepProblem, control: Control) -> Solution:
        best = None
        for solver in self._in_order(problem, control):
            best = solver.solve(problem, control).better(best)
            if best.feasible and _is_good_enough(problem, best, control):
                break
        assert best is not None
        return best

    def is_dear(self, problem: StepProblem) -> bool:
        """Whether a warm start on all rows could save time."""
        return not self._active_set.was_quick and self._by_rows(problem) is None

    def _in_order(self, problem: StepProblem, control: Control) -> Iterator[StepSolver]:
        whole = problem.jacobian.stored and not self._working_set
        if whole and self._active_set.accepts(problem, control):
            # In a sum, the dual method would spend a pivot on every row that changes sign.
            yield self._active_set if problem.loss.separable else self._small
        if (by_rows := self._by_rows(problem)) is not None:
            yield by_rows
        elif problem.curvature is not None or not problem.jacobian.stored:
            yield self._structured
        elif 0 < problem.constraints.matrix.size <= SIMPLEX_ENTRIES - problem.jacobian.entries:
            yield self._simplex
            yield self._structured
        else:
            yield self._structured
            yield self._simplex

    def _by_rows(self, problem: StepProblem) -> StepSolver | None:
        """A solver that takes a few rows at a time, if the problem is tall enough."""
        rows, size = problem.shape
        if self._working_set is not None or not problem.jacobian.stored:
            return self._tall if self._working_set else None
        if problem.loss.separable:
            tall = rows >= SAMPLED * sample_size(size)
            return Sampling(Automatic(working_set=False)) if tall else None
        warm = problem.box.upper.max() < np.inf
        return self._tall if rows >= (TALL_AND_WARM if warm else TALL) * size else None


def _is_good_enough(problem: StepProblem, solution: Solution, control: Control) -> bool:
    """In a trust region, no solver can prove more than the rounding of a step across it."""
    accuracy = control.accuracy
    if accuracy.tolerates(solution):
        return True
    widths = problem.box.upper - problem.box.lower
    return (
        bool(np.isfinite(widths).all())
        and solution.gap <= ROUNDING * problem.jacobian.largest_terms(widths)
        and control.has_successor
    )
