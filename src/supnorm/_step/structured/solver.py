"""The structured step solver: its warm starts from the cheapest on, and then a cold path."""

from dataclasses import replace

import numpy as np

from supnorm._linalg.matrix import NormalEquations
from supnorm._step.certificate import certify
from supnorm._step.crossover.earlier import Earlier
from supnorm._step.crossover.tableau import pivot_in_tableau
from supnorm._step.crossover.tableau_cost import first_tableau
from supnorm._step.losses import Huber, Squares
from supnorm._step.problem import StepProblem
from supnorm._step.protocol import Control, Solution
from supnorm._step.scaling import natural_units
from supnorm._step.structured.held import most_pivots
from supnorm._step.structured.kept_factor import KeptFactor
from supnorm._step.structured.path import Path
from supnorm._step.structured.restart import Trail

CHEAP, AFFORDABLE, PER_PIVOT = 2.5e6, 2.5e7, 1e5
"""A cheap tableau comes before the pivots of `homotopy`. An affordable one comes after them, once
they have cost as much as it will."""


class StructuredSolver:
    """Keeps the symbolic analysis, the factor and a few iterates from one problem to the next."""

    def __init__(self) -> None:
        self._equations: NormalEquations | None = None
        self._factor: KeptFactor | None = None
        self._trail: Trail | None = None

    def solve(self, problem: StepProblem, control: Control) -> Solution:
        if solution := self._as_squares(problem, control):
            return solution
        control.work.backend = "structured"
        control.check()
        trail, earlier, cost = self._trail, None, np.inf
        if self._factor and problem.has_matrices_of(self._factor.earlier.problem):
            if solution := self._factor.solve(problem, control):
                return solution
            earlier, cost = self._factor.earlier, first_tableau(problem)
        if earlier and cost <= CHEAP and (solution := pivot_in_tableau(problem, earlier, control)):
            return solution

        path, in_reserve = self._new_path(problem, control), CHEAP < cost <= AFFORDABLE
        if trail and trail.has_matrices_of(path.stack) and (most := most_pivots(trail.end)):
            most = min(most, int(cost / PER_PIVOT)) if in_reserve else most
            pivoted = path.best_of(path.by_pivots(trail.end, most))
            if pivoted.certified:
                return self._keeping(path, pivoted, trail)
        if earlier and in_reserve and (solution := pivot_in_tableau(problem, earlier, control)):
            return self._keeping(path, solution, trail)

        warm = None
        if trail and (point := trail.restart(path.stack, path.units)):
            warm = path.best_of(path.follow(point))
            if warm.feasible and warm.gap <= control.accuracy.leeway * warm.allowed_gap:
                return self._keeping(path, warm, path.trail)
            path = self._new_path(problem, control)
        return self._keeping(path, path.best_of(path.from_cold()).better(warm), path.trail)

    def _as_squares(self, problem: StepProblem, control: Control) -> Solution | None:
        """Far inside Huber's threshold, a multiplier is the difference of two much larger duals."""
        loss = problem.loss
        if not isinstance(loss, Huber) or isinstance(loss, Squares):
            return None
        if np.isfinite(problem.box).all() and np.abs(problem.values).max() > loss.threshold:
            return None
        squares = self.solve(replace(problem, loss=Squares()), control.unobserved())
        solution = certify(problem, squares.candidate, natural_units(problem), control.accuracy)
        if not solution.certified:
            return None
        control.show(solution)
        return solution

    def _new_path(self, problem: StepProblem, control: Control) -> Path:
        self._factor = self._trail = None
        path = Path(problem, control, self._equations)
        self._equations = path.equations.equations
        return path

    def _keeping(self, path: Path, solution: Solution, trail: Trail | None) -> Solution:
        self._trail = trail
        if trail and solution.certified and path.equations.weights.size:
            self._factor = KeptFactor(Earlier(path.stack.problem, solution), path.equations)
        return solution
