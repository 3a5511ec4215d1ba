"""The last look at the answer to a nonlinear problem, whichever method found it."""

from dataclasses import dataclass, field

import numpy as np

from supnorm._linalg.explicit import reciprocal, stack_rows
from supnorm._minimax.audit import WRONG_JACOBIAN
from supnorm._minimax.model import Model, Point
from supnorm._minimax.optimality import Optimality
from supnorm._model.monitor import Monitor
from supnorm._model.repeats import REPEAT, dependence_note, leaned_on, name_rows
from supnorm._model.result import Result, Status
from supnorm._types import Floats

FLAT_ADVICE = (
    "The Jacobian by differences is zero: no small step changed any row. If the rows are "
    "piecewise constant or rounded, pass jac, or an x_scale at which they vary."
)
LOST_ADVICE = "The slopes in x[{}] are too small for floating point; change its units."


@dataclass
class Ending:
    """How a local solve ended, before the user is told."""

    model: Model
    point: Point | None
    """The answer, if it is feasible."""
    result: Result
    status: Status
    advice: str
    """Shown if the status is STALLED."""
    notes: list[str] = field(default_factory=list)
    optimality: Optimality | None = None
    """The check that holds the multipliers."""

    def finish(self, monitor: Monitor) -> Result:
        monitor.notes += self.notes
        self.result.update(nfev=self.model.function.nfev, njev=self.model.function.njev)
        return monitor.finish(
            self.result, self.status, self.advice if self.status is Status.STALLED else ""
        )

    def multipliers(self, linear: bool) -> Floats:
        """Of the linear or of the nonlinear constraints, in the user's units."""
        pairs = zip(self.model.problem.is_linear, self.result.constraint_multipliers, strict=True)
        return np.concatenate([np.empty(0), *(part for kind, part in pairs if kind == linear)])


def review(ending: Ending, last: Point, optimality: Optimality, start: Floats) -> Ending:
    """Withdraw a success that rests on a flat function, wrong derivatives or repeated rows.

    `last` is where the multipliers were found, and `start` satisfies the linear constraints.
    """
    model, problem, ending.optimality = ending.model, ending.model.problem, optimality
    if problem.seems_constant:
        ending.advice = FLAT_ADVICE
        if ending.status is Status.OPTIMAL and last.value > model.loss.floor:
            ending.status = Status.STALLED
    if ending.status is Status.OPTIMAL and optimality.is_misled(last, start):
        ending.status, ending.advice = Status.STALLED, WRONG_JACOBIAN
    slopes = last.linear.jacobian.column_sizes
    lost = (slopes > 0) & (reciprocal(slopes, fill=0.0) == 0) & (model.box.lower < model.box.upper)
    if ending.status is Status.OPTIMAL and last.rows.size > 1 and last.value and lost.any():
        ending.status, ending.advice = Status.STALLED, LOST_ADVICE.format(lost.argmax())
    ending.status = problem.linear.review(
        ending.result.x, ending.multipliers(linear=True), ending.status, ending.notes
    )
    if model.elastic.count and ending.status in (Status.OPTIMAL, Status.STALLED):
        _review_nonlinear_rows(ending, last)
    ending.notes += [note for function in model.functions for note in function.notes()]
    return ending


def _review_nonlinear_rows(ending: Ending, last: Point) -> None:
    """Functions cannot be set aside as repeats, since only their tangents are known."""
    problem = ending.model.problem
    matrix = stack_rows([*last.jacobians[1:], problem.linear.matrix])
    weights = np.append(ending.multipliers(linear=False), ending.multipliers(linear=True))
    found = [
        one
        for one in leaned_on(matrix, weights, ending.status)
        if one.rows.min() < ending.model.elastic.count
    ]
    if not found:
        return
    names = [*(part.name for part in problem.nonlinear), *problem.linear.names]
    sizes = [*(one.values.size for one in last.evaluations[1:]), *problem.linear.sizes]
    rows = np.concatenate([one.rows for one in found])
    ending.notes.append(dependence_note(name_rows(rows, names, sizes)))
    # Beside a repeat, points that count as feasible may be far better. Differences blur it.
    blur = 30 if any(part.function.by_differences for part in problem.nonlinear) else 1
    if ending.status is Status.OPTIMAL and any(one.remainder <= blur * REPEAT for one in found):
        ending.status, ending.advice = Status.STALLED, ""
