"""The `"structured"` step solver: a restart from the last path if it can, else a cold path."""

from dataclasses import replace

import numpy as np

from supnorm._linalg.interruption import interruptible
from supnorm._linalg.matrices.protocol import NormalEquations
from supnorm._step.certificate import certify
from supnorm._step.interior.path import Path
from supnorm._step.interior.restart import PathHistory
from supnorm._step.problem import StepProblem
from supnorm._step.protocol import Control, Solution
from supnorm._step.scaling import natural_units


class StructuredSolver:
    """Keeps the symbolic analysis and a few iterates from one problem to the next."""

    def __init__(self) -> None:
        self._equations: NormalEquations | None = None
        self._history: PathHistory | None = None

    def solve(self, problem: StepProblem, control: Control) -> Solution:
        if solution := self._with_simpler_loss(problem, control):
            return solution
        control.work.backend = "structured"
        control.check()
        with interruptible(control.check_time):
            return self._follow_paths(problem, control)

    def _follow_paths(self, problem: StepProblem, control: Control) -> Solution:
        history, path, warm = self._history, self._new_path(problem, control), None
        if history and (point := history.restart(path.history, path.stack, path.units)):
            warm = path.best_of(path.follow(point))
            if warm.feasible and warm.gap <= control.accuracy.leeway * warm.allowed_gap:
                return warm
            path = self._new_path(problem, control)
        return path.best_of(path.from_cold()).better(warm)

    def _with_simpler_loss(self, problem: StepProblem, control: Control) -> Solution | None:
        """Far inside Huber's threshold, a multiplier is the difference of two much larger duals."""
        loss, simpler = problem.loss, problem.loss.near_zero()
        if simpler is loss:
            return None
        if (
            np.isfinite(problem.box).all()
            and loss.heights(problem.values).max() > loss.steepest_slopes[0]
        ):
            return None
        found = self.solve(replace(problem, loss=simpler), control.unobserved())
        solution = certify(problem, found.candidate, natural_units(problem), control.accuracy)
        if not solution.certified:
            return None
        control.show(solution)
        return solution

    def _new_path(self, problem: StepProblem, control: Control) -> Path:
        path = Path(problem, control, self._equations)
        self._equations, self._history = path.equations.equations, path.history
        return path
