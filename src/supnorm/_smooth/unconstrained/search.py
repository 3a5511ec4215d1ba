"""What an unconstrained search is given, and what it offers."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from supnorm._smooth.line_search import Search
from supnorm._types import Floats


class Objective(NamedTuple):
    value: Callable[[Floats], float]
    """Infinite where x is too far."""
    gradient: Callable[[Floats], Floats]


class UnconstrainedSearch:
    """`x` is the best point so far, and `value` the objective there."""

    uses_gradient = False

    def __init__(self, size: int, line_search: Search | None) -> None:
        self._size, self._line_search = size, line_search
        self.forget()

    def forget(self) -> None:
        """Drop what has been learnt about the curvature."""
        raise NotImplementedError

    def begin(self, objective: Objective, x: Floats) -> None:
        self._objective, self.x, self.value = objective, x, objective.value(x)

    def step(self) -> float:
        """One iteration. Returns how much the value is still changing; 0 if it is stuck."""
        raise NotImplementedError

    def converge(self, accuracy: float) -> None:
        """Iterate until the value changes by less than `accuracy`, three times in a row."""
        quiet, window, earlier = 0, 20 * (self._size + 5), self.x
        for steps in range(1, 100 * window + 1):
            change = self.step()
            quiet = quiet + 1 if change <= max(accuracy, 4e-16 * abs(self.value)) else 0
            if not change or quiet >= 3 or not np.abs(self.x).max() < 1e15:
                return
            if self.uses_gradient and not steps % window:
                # Along the edge of the function's domain, steps can shrink and never quite end.
                if np.allclose(self.x, earlier, rtol=1e-7, atol=0):
                    return
                earlier = self.x
