"""What the phases of one nonlinear solve share, and what each offers to the others."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from supnorm._minimax.magnitudes import Magnitudes
from supnorm._minimax.model import Model, Point
from supnorm._minimax.options import Settings
from supnorm._minimax.subproblem import Subproblem
from supnorm._minimax.termination import Termination
from supnorm._minimax.violation import Violation
from supnorm._model.monitor import Monitor
from supnorm._step.protocol import Work
from supnorm._types import Floats


@dataclass(frozen=True)
class Context:
    settings: Settings
    monitor: Monitor
    magnitudes: Magnitudes
    violation: Violation
    report: Callable[..., None]
    """Is told the model, the point and the details of each iteration. It may raise `Halt`."""
    work: Work

    def sizes(self, model: Model) -> Floats:
        """Of the variables: the user's, or else their magnitudes."""
        given = model.problem.scale
        return given if isinstance(given, np.ndarray) else self.magnitudes.largest

    def subproblem(self, model: Model) -> Subproblem:
        return Subproblem(self.settings, model, self.work, self.monitor.deadline)

    def termination(self, model: Model, start: Point, steps: Subproblem) -> Termination:
        return Termination(model, start, self.magnitudes, steps, self.settings.tol)


class Loop(Protocol):
    """A method under way. Its termination holds the latest multipliers."""

    model: Model
    point: Point
    termination: Termination
