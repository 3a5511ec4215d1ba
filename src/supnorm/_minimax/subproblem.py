"""The step problem of one iteration, and how exactly it is solved."""

from dataclasses import replace

import numpy as np

from supnorm._linalg.matrices.curvature import Curvature
from supnorm._minimax.model import Model
from supnorm._minimax.options import Settings
from supnorm._model.bounds import Box
from supnorm._step.choice import step_solver
from supnorm._step.problem import StepProblem
from supnorm._step.protocol import Accuracy, Control, Solution, Work
from supnorm._types import Floats

LARGE = 5000
"""From this many entries of the Jacobian on, steps are solved only as far as they are used.
So are those with cones, where no pivot makes an exact answer cheap."""

BLUR = 1e-7
"""The usual relative error of differences. Over a step it makes up a gain, not worth resolving."""


def is_large(linear: StepProblem) -> bool:
    return linear.jacobian.entries + linear.constraints.matrix.size >= LARGE


class Subproblem:
    def __init__(self, settings: Settings, model: Model, work: Work, deadline: float) -> None:
        rest = settings.options.working_set, model.loss
        self._linear = self._quadratic = step_solver(settings.lp, *rest)
        if settings.lp in ("simplex", "ipm"):
            self._quadratic = step_solver("auto", *rest)
        self._work, self._deadline = work, deadline
        self._blur = BLUR * any(function.by_differences for function in model.functions)
        self._hidden = 0.0
        self._negligible, self._decrease = settings.tol / 10, np.inf

    def demand_full_accuracy(self) -> None:
        """From now on, resolve even a decrease that is below `tol`."""
        self._negligible = 0.0

    def solve(
        self, linear: StepProblem, widths: Floats, curvature: Curvature | None = None
    ) -> Solution:
        """The best step of the model, within the bounds and |step| <= widths."""
        box = Box(np.maximum(linear.box.lower, -widths), np.minimum(linear.box.upper, widths))
        if not (is_large(linear) or linear.loss.conic):
            accuracy = Accuracy(of_decrease=1e-9, leeway=1e3)
        else:
            # A rough quadratic step is even the better one: it keeps weak rows inactive.
            share = 1e-3 if curvature is None else 0.1
            hidden = self._hidden if self._negligible else 0.0
            accuracy = Accuracy(
                self._negligible, share, hidden, leeway=0.3 / share, blur=self._blur
            )
        solver = self._linear if curvature is None else self._quadratic
        control = Control(
            accuracy, self._work, self._deadline, likely_decrease=self._decrease, has_successor=True
        )
        solution = solver.solve(replace(linear, box=box, curvature=curvature), control)
        decrease = linear.value_at_zero - solution.value
        self._decrease = decrease if decrease > 0 else np.inf
        if self._blur:
            self._hidden = self._blur * linear.jacobian.largest_terms(np.abs(solution.step))
        return solution
