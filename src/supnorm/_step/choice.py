"""From the `lp` argument to a step solver. Every rule of `lp="auto"` is here."""

from collections.abc import Iterator

from supnorm._model.settings import flag, one_of
from supnorm._step.active_set.primal import PrimalSolver
from supnorm._step.active_set.warm_start import Rescued, WarmStarted
from supnorm._step.highs.solver import HighsSolver
from supnorm._step.in_turn import InTurn, OnDemand
from supnorm._step.interior.solver import StructuredSolver
from supnorm._step.losses import Loss
from supnorm._step.problem import StepProblem
from supnorm._step.protocol import Control, StepSolver
from supnorm._step.rows.sampling import SAMPLED, Sampling, sample_size
from supnorm._step.rows.working_set import WorkingSet

BACKENDS = ("auto", "structured", "simplex", "ipm")
FIT_BUDGET, STEP_BUDGET = 1.4e6, 2.8e6  # Primal multiplications: half an interior solve's overhead.
QUICK = 5e5  # Primal multiplications that cost as much as setting up a warm start.
TALL, TALL_IN_A_BOX = 500, 50  # Rows per variable for a working set; a trust region reuses it.
TINY = 1500  # Entries up to which the simplex method is the quicker with constraints.
# The dual method's efforts, in interior-point iterations, of which a solve takes about ten.
WARM_START, AFTER_PRIMAL, AFTER_INTERIOR = 4.0, 10.0, 100.0


def step_solver(lp: str, working_set: bool | None = None, loss: Loss | None = None) -> StepSolver:
    """A new solver. By default `"ipm"` has a working set, and `"auto"` where it pays."""
    lp = one_of(lp, BACKENDS, "lp")
    working_set = None if working_set is None else flag(working_set, "working_set")
    if loss is not None and loss.smooth:  # Such a loss is no linear program.
        return StructuredSolver()
    if loss is not None and loss.conic and lp in ("simplex", "ipm"):
        raise ValueError(
            f"lp={lp!r} solves linear programs, but complex or grouped rows count by their "
            "length, which makes a cone program; use lp='auto' or 'structured'"
        )
    if lp == "auto":
        automatic = Automatic(working_set)
        return WarmStarted(automatic, automatic.warm_effort)
    interior = WarmStarted(Rescued(StructuredSolver(), AFTER_INTERIOR), lambda _: WARM_START)
    solver = interior if lp == "structured" else HighsSolver(lp)
    return WorkingSet(solver) if working_set or (working_set is None and lp == "ipm") else solver


class Automatic(InTurn):
    def __init__(self, working_set: bool | None) -> None:
        self._working_set, self._simplex = working_set, OnDemand(lambda: HighsSolver("simplex"))
        self._primal = PrimalSolver(lambda ask: STEP_BUDGET if ask.has_successor else FIT_BUDGET)
        self._primal_then_dual = Rescued(self._primal, AFTER_PRIMAL)
        self._interior = Rescued(StructuredSolver(), AFTER_INTERIOR)
        self._by_rows = OnDemand(lambda: WorkingSet(step_solver("auto", working_set=False)))

    def in_order(self, problem: StepProblem, control: Control) -> Iterator[StepSolver]:
        stored, separable = problem.jacobian.stored, problem.loss.separable
        if problem.loss.conic:
            yield self._by_rows if self._is_tall(problem) and not separable else self._interior
            return
        if stored and not self._working_set and self._primal.can_solve(problem, control):
            # In a sum, the dual method would spend a pivot on every row that changes sign.
            yield self._primal if separable else self._primal_then_dual
        if self._is_tall(problem):
            sampled = separable and not self._working_set
            yield Sampling(Automatic(working_set=False)) if sampled else self._by_rows
        elif problem.curvature is not None or not stored:
            yield self._interior
        elif 0 < problem.constraints.matrix.size <= TINY - problem.jacobian.entries:
            yield from (self._simplex, self._interior)
        else:
            yield from (self._interior, self._simplex)

    def warm_effort(self, problem: StepProblem) -> float:
        """A tall problem gets its warm starts inside the working set."""
        return 0.0 if self._primal.spent < QUICK or self._is_tall(problem) else WARM_START

    def _is_tall(self, problem: StepProblem) -> bool:
        if self._working_set is not None or not problem.jacobian.stored:
            return bool(self._working_set)
        (rows, size), boxed = problem.shape, problem.box.upper.max() < float("inf")
        if problem.loss.separable:
            return rows >= SAMPLED * sample_size(size)
        return rows >= (TALL_IN_A_BOX if boxed else TALL) * size
