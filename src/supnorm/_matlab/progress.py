"""What `fminimax` does after each iteration: output functions, and the test for a small step."""

import numpy as np
from scipy.optimize import OptimizeResult

from supnorm._matlab.functions import Objective, shaped
from supnorm._matlab.options import Options
from supnorm._model.result import Result
from supnorm._types import Floats


class Progress:
    def __init__(self, objective: Objective, start: Floats, options: Options) -> None:
        self._objective, self._x, self._options = objective, start, options
        self.stepsize, self.small_step = 0.0, False

    def __call__(self, partial: Result) -> None:
        moved = float(np.linalg.norm(partial.x - self._x))
        self._x, self.stepsize = partial.x, moved or self.stepsize
        if self.announce("iter", partial):
            raise StopIteration
        feasible = partial.get("constr_violation", 0) <= self._options.constraint_tolerance
        if feasible and 0 < moved < self._options.step_tolerance:
            self.small_step = True
            raise StopIteration

    def announce(self, state: str, partial: Result) -> bool:
        """Whether an output function asks to stop."""
        if not self._options.output_functions:
            return False
        returned = self._objective(partial.x.copy())
        values = OptimizeResult(
            iteration=partial.nit,
            funccount=partial.nfev,
            fval=returned[0] if self._objective.with_gradient else returned,
            stepsize=self.stepsize,
            constrviolation=partial.get("constr_violation", 0.0),
        )
        x = shaped(partial.x.copy(), self._objective.shape)
        answers = [function(x, values, state) for function in self._options.output_functions]
        return any(answers)
