"""What the methods of `minimize` share: the objective, the check of an answer, and the result.

The check is that of `minimax`, so `success` means the same whichever method found the point.
"""

import numpy as np

from supnorm._linalg.explicit import to_dense
from supnorm._minimax.magnitudes import Magnitudes
from supnorm._minimax.model import Model, Point
from supnorm._minimax.optimality import Optimality
from supnorm._minimax.options import Settings, TrustOptions
from supnorm._minimax.review import Ending, review
from supnorm._minimax.subproblem import Subproblem
from supnorm._minimax.termination import UNBOUNDED
from supnorm._minimax.violation import Violation
from supnorm._model.function import Evaluation
from supnorm._model.monitor import Monitor
from supnorm._model.problem import NonlinearProblem
from supnorm._model.result import Result, Status
from supnorm._step.certificate import certify
from supnorm._step.losses import Maximum
from supnorm._step.protocol import Accuracy, Candidate, Solution, Work
from supnorm._step.scaling import natural_units
from supnorm._types import Floats

STALLED_ADVICE = "Check the gradient with check_jacobian, or try method='auto'."


def one_row(count: int) -> tuple[Maximum, None]:
    if count != 1:
        raise ValueError(f"fun must return one number, got {count}; minimax takes several")
    return Maximum(np.zeros(1, dtype=bool)), None


class CheckedProblem:
    """A problem with its optimality check.

    `weights` are multipliers of the nonlinear rows and then of the linear ones.
    """

    def __init__(self, problem: NonlinearProblem, x0: Floats, tol: float, monitor: Monitor) -> None:
        self.problem = problem
        self.tol = tol
        self.monitor = monitor
        self.work = Work()
        self.model, self.start = Model.starting_at(x0, problem, one_row)
        self.magnitudes = Magnitudes(self.start)
        self.sizes = (
            problem.scale if isinstance(problem.scale, np.ndarray) else self.magnitudes.first
        )
        settings = Settings("auto", "auto", tol, TrustOptions())
        steps = Subproblem(settings, self.model, self.work, np.inf)
        steps.demand_full_accuracy()
        self._optimality = Optimality(self.model, self.magnitudes, steps, tol)
        self._violation = Violation(self.start, self.magnitudes, tol)
        self._latest: tuple[Floats, Evaluation] = self.start.x, self.start.evaluations[0]
        self._point: Point = self.start

    def value(self, x: Floats) -> float:
        """Infinite where the function is not finite."""
        value = float(self._evaluation(x).values[0])
        return value if np.isfinite(value) else np.inf

    def gradient(self, x: Floats) -> Floats:
        return to_dense(self.problem.function.differentiate(x, self._evaluation(x)))[0]

    def sharpen(self) -> bool:
        """Make the differences more accurate, if they can be."""
        sharper = self.model.sharpen(self._point)
        self._point = sharper or self._point
        return sharper is not None

    def is_unbounded(self, value: float) -> bool:
        return value < -UNBOUNDED * self.magnitudes.row

    def is_negligible(self, change: float, value: float) -> bool:
        """Whether a change of the objective is small enough to make the check worth its cost."""
        return change <= self.tol * (abs(value) + self.tol * self.magnitudes.row)

    def is_feasible(self, x: Floats) -> bool:
        point = self._linearise(x, np.empty(0))
        return point is not None and self._is_feasible(point)

    def accepts(self, x: Floats, weights: Floats, settling: bool = False) -> bool:
        """Whether x is feasible and stationary. `settling` is for when no progress is left."""
        point = self._linearise(x, weights)
        if point is None or not self._is_feasible(point):
            return False
        state = self._optimality.measure(point, self._as_evidence(point, weights))
        if settling:
            passed = self._optimality.settles(point, state)
        else:
            passed = self._optimality.holds(point, state, np.sqrt(self.tol) / 100)
        if (passed or settling) and (revised := self._optimality.review_noise(point, not passed)):
            self._point = revised
            return self.accepts(x, weights, settling)
        return passed

    def ending(
        self, x: Floats, weights: Floats, status: Status, advice: str = "", **extra: float
    ) -> Ending:
        model, problem, count = self.model, self.problem, self.model.elastic.count
        point = self._linearise(x, weights) or self.start
        evidence = self._optimality.evidence if status is Status.OPTIMAL else None
        state = self._optimality.measure(point, evidence or self._as_evidence(point, weights))
        weights = state.constraint_multipliers if status is Status.OPTIMAL else weights
        result = Result(
            x=point.x,
            fun=point.objective,
            values=point.rows,
            active=np.zeros(1, dtype=np.intp),
            multipliers=np.ones(1),
            constraint_multipliers=problem.in_order(
                problem.linear.split(weights[count:]), model.elastic.split(weights[:count])
            ),
            bound_multipliers=state.bound_multipliers,
            optimality=float(np.abs(state.residual).max()),
            constr_violation=self._violation.largest(model, point),
            lower_bound=None,
            **self.work.fields(),
            **extra,
        )
        feasible = point if status is Status.OPTIMAL or self._is_feasible(point) else None
        ending = Ending(model, feasible, result, status, advice or STALLED_ADVICE)
        return review(ending, point, self._optimality, self.start.x)

    def _evaluation(self, x: Floats) -> Evaluation:
        if not np.array_equal(x, self._latest[0]):
            self._latest = x.copy(), self.problem.function.evaluate(x)
        return self._latest[1]

    def _linearise(self, x: Floats, weights: Floats) -> Point | None:
        # An exact penalty on the remaining violation must exceed the sum of the multipliers.
        self.model.penalty = 2 * float(np.abs(weights[: self.model.elastic.count]).sum())
        same = np.array_equal(x, self._point.x)
        point = (
            self.model.refresh(self._point)
            if same
            else self.model.linearise(self.model.evaluate(x))
        )
        if point is not None:
            self._point = point
            self.magnitudes.update(point)
        return point

    def _is_feasible(self, point: Point) -> bool:
        spread = np.maximum(np.abs(self.start.x), self.magnitudes.current)
        linear_hold = self.problem.linear.hold(point.x, spread / 100, max(self.tol / 10, 1e-10))
        return linear_hold and self._violation.is_small(self.model, point)

    def _as_evidence(self, point: Point, weights: Floats) -> Solution:
        candidate = Candidate(np.zeros(point.x.size), np.ones(1), weights)
        self._optimality.evidence = certify(
            point.linear, candidate, natural_units(point.linear), Accuracy()
        )
        return self._optimality.evidence
