"""What a step solver is given, and what it returns."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Protocol

from supnorm._model.monitor import Halt
from supnorm._model.result import Status
from supnorm._step.problem import StepProblem
from supnorm._types import Floats


class Candidate(NamedTuple):
    """A step and multipliers that nobody has checked."""

    step: Floats
    multipliers: Floats
    constraint_multipliers: Floats


@dataclass(frozen=True)
class Solution:
    """A candidate measured on the unscaled problem; only `certify` makes one."""

    step: Floats
    multipliers: Floats
    constraint_multipliers: Floats
    bound_multipliers: Floats
    rows: Floats
    value: float
    lower_bound: float
    allowed_gap: float
    feasible: bool

    @property
    def candidate(self) -> Candidate:
        return Candidate(self.step, self.multipliers, self.constraint_multipliers)

    @property
    def gap(self) -> float:
        return abs(self.value - self.lower_bound)

    @property
    def certified(self) -> bool:
        return self.feasible and self.gap <= self.allowed_gap

    def better(self, other: "Solution | None") -> "Solution":
        """The one of the two that is closer to being certified."""
        if other is None:
            return self
        return min(self, other, key=lambda one: (not one.feasible, one.gap, one.value))


@dataclass(frozen=True)
class Accuracy:
    """The duality gap that is allowed: the largest of three."""

    of_value: float = 0.0
    of_decrease: float = 0.0
    absolute: float = 0.0
    leeway: float = 1.0
    """A gap up to this many times the allowed one is not worth calling a second solver."""
    blur: float = 0.0
    """The relative error of the matrices. Nor is a gap that it could hide across the box."""
    proven: bool = True
    """False if a solver's own estimate of the gap will do."""

    def gap(self, value: float, value_at_zero: float) -> float:
        decrease = value_at_zero - value
        return max(self.of_value * abs(value), self.of_decrease * decrease, self.absolute)

    def tolerates(self, solution: Solution) -> bool:
        """Whether its gap is no reason to call a second solver."""
        return solution.gap <= self.leeway * solution.allowed_gap or not self.proven


@dataclass
class Work:
    """What the solvers have done so far, and which of them ran last."""

    iterations: int = 0
    factorisations: int = 0
    backend: str | None = None
    library: str | None = None

    def fields(self) -> dict[str, object]:
        """The same under the names that a result uses."""
        return {
            "lp": self.backend,
            "factorization": self.library,
            "lp_iterations": self.iterations,
            "nfactor": self.factorisations,
        }


@dataclass(frozen=True)
class Control:
    """The caller's demands on one solve."""

    accuracy: Accuracy
    work: Work = field(default_factory=Work)
    deadline: float = math.inf
    max_iterations: float = math.inf
    observer: Callable[[Candidate, float, float], None] | None = None
    """Is shown each iterate, with its objective and gap. It may raise `Halt`."""
    likely_decrease: float = math.inf
    """A guess from the previous step, so that an interior start need not be needlessly far off."""
    has_successor: bool = False
    """Whether a similar problem will follow, so that iterates are worth their memory."""

    def check(self) -> None:
        """Halt unless more work may begin."""
        if self.work.iterations >= self.max_iterations:
            raise Halt(Status.ITERATION_LIMIT)
        self.check_time()

    def check_time(self) -> None:
        if time.perf_counter() >= self.deadline:
            raise Halt(Status.TIME_LIMIT)

    def show(self, solution: Solution) -> None:
        if self.observer is not None:
            self.observer(solution.candidate, solution.value, solution.gap)

    def counted(self, solution: Solution) -> Solution:
        """Count a solution as one iteration, however it was reached, and show it."""
        self.work.iterations += 1
        self.show(solution)
        return solution

    def unobserved(self) -> "Control":
        """For an auxiliary problem, whose iterates would mean nothing to the caller."""
        return replace(self, observer=None)


class StepSolver(Protocol):
    """Solves a sequence of related problems, keeping between them whatever helps."""

    def solve(self, problem: StepProblem, control: Control) -> Solution:
        """The best solution found, certified or not. A limit raises `Halt`."""
