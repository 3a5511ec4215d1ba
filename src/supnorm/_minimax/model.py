"""A nonlinear problem under its exact penalty, and what is known about it at a point."""

from collections import deque
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from supnorm._linalg.explicit import scale, stack_rows
from supnorm._linalg.matrices.stored import wrap
from supnorm._minimax.elastic import ElasticRows
from supnorm._model.arrays import is_finite
from supnorm._model.function import Domain, Evaluation, UserFunction
from supnorm._model.problem import NonlinearProblem
from supnorm._step.losses import Loss, Maximum
from supnorm._step.problem import StepConstraints, StepProblem
from supnorm._step.protocol import Solution
from supnorm._types import Explicit, Floats

LossMaker: TypeAlias = Callable[[int], tuple[Loss, Floats | None]]
"""Gives the loss and the rows' weights, once the rows have been counted."""

VANISHING = 1e-290
"""A slope or a residual below this is the tail of something that underflows, and tells no unit."""


@dataclass(frozen=True, eq=False)
class Trial:
    """A point where the functions were evaluated."""

    x: Floats
    evaluations: tuple[Evaluation, ...]
    """Of the objective's rows, then of each nonlinear constraint."""
    rows: Floats
    """Weighted."""
    objective: float
    violation: float
    value: float
    """objective + penalty * violation; infinite if any row is not finite."""


@dataclass(frozen=True, eq=False)
class Point(Trial):
    """A point where they were differentiated too."""

    jacobians: list[Explicit]
    linear: StepProblem
    """The linearisation within the user's bounds. The elastic rows precede the linear ones."""


def linear_violation(point: Point, solution: Solution) -> float:
    """The violation that the linearisation predicts after the step."""
    constraints = point.linear.constraints
    return constraints.elastic_violation(constraints.matrix @ solution.step)


def _require_steps_in_range(start: Point) -> None:
    """A step that overflows or underflows is never taken, and the start would pass for a fit."""
    size, slopes = float(np.abs(start.rows).max()), start.linear.jacobian.column_sizes
    with np.errstate(all="ignore"):
        steps, room = size / slopes, start.linear.box.upper - start.linear.box.lower
    beyond = np.minimum(steps, room) == np.inf
    beyond |= np.maximum(steps, np.abs(start.x)) < np.finfo(float).tiny
    beyond &= np.minimum(slopes, size) > VANISHING
    if beyond.any():
        index = int(beyond.argmax())
        raise ValueError(
            f"x[{index}] would have to move by about "
            f"1e{np.log10(size) - np.log10(slopes[index]):+.0f}, beyond the range of floating "
            "point; change its units, or those of the residuals"
        )


class Model:
    """Minimise loss(weights * function(x)) + penalty * (largest nonlinear violation) over the
    box and the linear constraints, which every point is taken to satisfy."""

    def __init__(
        self, problem: NonlinearProblem, loss: Loss, weights: Floats | None, elastic: ElasticRows
    ) -> None:
        self.problem, self.box, self.elastic = problem, problem.box, elastic
        self.function = problem.function
        self.hess = problem.hess or problem.function.hessian
        self.loss = loss
        self.weights = weights
        self.penalty = self.first_penalty = 0.0
        self.recent_slopes: deque[tuple[Floats, Floats]] = deque(maxlen=4)
        """The latest points that were linearised, with the largest slope in each variable."""
        linear = problem.linear.matrix
        self._is_elastic = np.arange(elastic.count + linear.shape[0]) < elastic.count
        self._unconstrained = (
            None if self._is_elastic.size else StepConstraints.none(linear.shape[1])
        )

    @classmethod
    def starting_at(
        cls, x: Floats, problem: NonlinearProblem, make_loss: LossMaker
    ) -> tuple["Model", Point]:
        first = problem.function.evaluate(x)
        others = tuple(part.function.evaluate(x) for part in problem.nonlinear)
        model = cls(problem, *make_loss(first.values.size), ElasticRows(problem.nonlinear, others))
        return model, model._first_point(x, (first, *others))

    @property
    def functions(self) -> list[UserFunction]:
        return [self.function, *(part.function for part in self.elastic.parts)]

    def sharpen(self, point: Point) -> Point | None:
        """The point with more accurate differences; None if they are as good as they get."""
        sharpened = [function.sharpen() for function in self.functions]
        return (self.linearise(self.evaluate(point.x)) or point) if any(sharpened) else None

    def lagrangian_weights(self, multipliers: Floats, of_constraints: Floats) -> list[Floats]:
        """The multipliers of the rows of each of the user's functions, in the user's units."""
        rows = multipliers if self.weights is None else self.weights * multipliers
        if not self.elastic.count:
            return [rows]
        return [rows, *self.elastic.split(of_constraints[: self.elastic.count])]

    def constraint_change(self, before: Trial, after: Trial) -> Floats:
        """Of the elastic rows, and then of the linear ones."""
        change = self.problem.linear.matrix @ (after.x - before.x)
        if not self.elastic.count:
            return change
        old, new = (self.elastic.activity(one.evaluations[1:]) for one in (before, after))
        return np.concatenate([new - old, change])

    def without_objective(self) -> "Model":
        """The problem of the least violation."""
        model, zero = copy(self), np.zeros((1, self.box.lower.size))
        model.function = UserFunction(lambda _: 0.0, lambda _: zero, Domain(self.box))
        model.hess, model.loss, model.weights = None, Maximum(np.ones(1, dtype=bool)), None
        model.elastic, model.penalty = copy(self.elastic), 1.0
        model.recent_slopes = deque(maxlen=0)
        return model

    def _first_point(self, x: Floats, evaluations: tuple[Evaluation, ...]) -> Point:
        """The start, where a NaN is the user's error rather than a step too far."""
        self.function.require_finite(evaluations[0].values, f"{self.function.name}(x0)")
        trial = self._trial(x, evaluations)
        self.loss.require_in_range(trial.rows)
        jacobians = self.differentiate(trial)
        for index, (function, evaluation) in enumerate(
            zip(self.functions, evaluations, strict=True)
        ):
            if function.by_differences and function.review_noise(x, evaluation, jacobians[index]):
                jacobians[index] = function.differentiate(x, evaluation)
            name = f"{function.jacobian_name}(x0)"
            if function.by_differences:
                name = f"the differences of {function.name} at x0"
            function.require_finite(jacobians[index], name)
        point = self._point(trial, jacobians)
        if self.loss.is_norm:
            _require_steps_in_range(point)
        return point

    def evaluate(self, x: Floats) -> Trial:
        return self._trial(x, (self.function.evaluate(x), *self.elastic.evaluate(x)))

    def linearise(self, trial: Trial) -> Point | None:
        """None if the values or a Jacobian are not finite."""
        if not trial.value < np.inf:
            return None
        jacobians = self.differentiate(trial)
        if not all(map(is_finite, jacobians)):
            return None
        point = self._point(trial, jacobians)
        self.recent_slopes.append((point.x, point.linear.jacobian.column_sizes))
        return point

    def refresh(self, point: Point) -> Point:
        """The same point after a change of the penalty or of the constraints' factors."""
        return self._point(self._trial(point.x, point.evaluations), point.jacobians)

    def differentiate(self, trial: Trial) -> list[Explicit]:
        jacobian = self.function.differentiate(trial.x, trial.evaluations[0])
        return [jacobian, *self.elastic.differentiate(trial.x, trial.evaluations[1:])]

    def _trial(self, x: Floats, evaluations: tuple[Evaluation, ...]) -> Trial:
        rows = evaluations[0].values
        if not all(is_finite(evaluation.values) for evaluation in evaluations):
            return Trial(x, evaluations, rows, np.inf, np.inf, np.inf)
        violation = 0.0
        with np.errstate(over="ignore"):
            rows = rows if self.weights is None else self.weights * rows
            objective = self.loss.value(rows)
            if self.elastic.count:
                activity = self.elastic.activity(evaluations[1:])
                violation = float(self.elastic.limits.excess(activity).max())
        return Trial(
            x, evaluations, rows, objective, violation, objective + self.penalty * violation
        )

    def _point(self, trial: Trial, jacobians: list[Explicit]) -> Point:
        linear = StepProblem(
            trial.rows,
            wrap(jacobians[0] if self.weights is None else scale(jacobians[0], self.weights)),
            self.loss,
            self.box.around(trial.x),
            self._unconstrained or self._constraints(trial, jacobians[1:]),
            self.penalty,
        )
        return Point(**vars(trial) | {"jacobians": jacobians, "linear": linear})

    def _constraints(self, trial: Trial, jacobians: list[Explicit]) -> StepConstraints:
        linear = self.problem.linear
        matrix, limits = linear.matrix, linear.around(trial.x, feasible=True)
        if self.elastic.count:
            matrix = stack_rows([self.elastic.matrix(jacobians), matrix])
            room = self.elastic.limits.around(self.elastic.activity(trial.evaluations[1:]))
            limits = room.followed_by(limits)
        return StepConstraints(matrix, limits, self._is_elastic)
