"""The variable-metric methods, which keep an estimate H of the inverse Hessian."""

import numpy as np

from supnorm._smooth.line_search import Line, Search, backtracking, quadratic
from supnorm._smooth.unconstrained.search import Objective, UnconstrainedSearch
from supnorm._types import Floats


class DavidonFletcherPowell(UnconstrainedSearch):
    """It needs nearly exact line searches."""

    uses_gradient = True
    default_search: tuple[Search] = (quadratic,)

    def forget(self) -> None:
        self._inverse: Floats | None = None

    def begin(self, objective: Objective, x: Floats) -> None:
        super().begin(objective, x)
        self._gradient = objective.gradient(x)

    def step(self) -> float:
        x, gradient, before = self.x, self._gradient, self.value
        if self._inverse is None:
            direction = -0.1 * gradient / (np.abs(gradient).max() or 1.0)
        else:
            direction = -self._inverse @ gradient
        line = Line(
            lambda length: self._objective.value(x + length * direction),
            before,
            float(gradient @ direction),
        )
        length, value = (
            (self._line_search or self.default_search[0])(line, 1.0)
            if line.slope < 0
            else (0.0, before)
        )
        if (
            length
            and np.isfinite(reached := self._objective.gradient(x + length * direction)).all()
        ):
            self.x, self.value, self._gradient = x + length * direction, value, reached
            with np.errstate(all="ignore"):
                self._learn(self.x - x, reached - gradient)
            if self._inverse is not None and not np.isfinite(self._inverse).all():
                # Near a minimum without curvature, H outgrows the floats.
                self.forget()
        elif self._inverse is not None:
            learnt, self._inverse = self._inverse, None
            # If steepest descent is stuck too, H was not to blame, and may serve the next search.
            if not self.step():
                self._inverse = learnt
        return before - self.value

    def _learn(self, step: Floats, change: Floats) -> None:
        curvature = float(step @ change)
        if not curvature > 1e-12 * np.linalg.norm(step) * np.linalg.norm(change):
            return
        if self._inverse is None:
            self._inverse = (step @ step) / curvature * np.eye(step.size)
        image = self._inverse @ change
        expected = float(change @ image)
        self._inverse += np.outer(step, step / curvature) - np.outer(image, image / expected)
        if self._takes_complement(curvature, expected):
            difference = step / curvature - image / expected
            self._inverse += expected * np.outer(difference, difference)

    def _takes_complement(self, curvature: float, expected: float) -> bool:
        return False


class Fletcher(DavidonFletcherPowell):
    """Where H proves too small it takes the complementary (BFGS) update, and so needs no more
    of a line search than a decrease."""

    default_search = (backtracking,)

    def _takes_complement(self, curvature: float, expected: float) -> bool:
        return curvature >= expected
