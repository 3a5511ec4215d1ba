"""Refinement of a Newton direction by generalised conjugate residuals.

The factorised matrix differs from the true one in a few directions: those that the shift
holds back, those that long rows blur, and the equalities that are nearly dependent. Plain
refinement crawls along them. Choosing the best combination of all corrections so far
removes about one of them per solve.
"""

import numpy as np

from supnorm._step.interior.iterate import Direction, Iterate
from supnorm._step.interior.newton import NewtonSystem, Residual
from supnorm._step.scaling import Units
from supnorm._types import Floats

MAX_ROUNDS = 8
NEGLIGIBLE = 1e-3
"""A residual worth this part of the target gap is left alone."""

HARMLESS = 1e-2
STAGNANT = 0.9


class Refinement:
    def __init__(self, point: Iterate, system: NewtonSystem, units: Units) -> None:
        self._system, stack = system, point.stack
        problem = stack.problem
        value = units.value
        constraints = stack.gather(problem.values, units.constraints, units.variables, 1.0)
        # What a unit of each residual is worth in the objective.
        self._scales = np.concatenate(
            [
                units.variables,
                [value / epigraph.cost for epigraph in stack.epigraphs],
                value / constraints[stack.equalities],
            ]
        )
        self._splits = np.cumsum([units.variables.size, len(stack.epigraphs)])
        self._floor = 1e-15 * value

    def apply(self, direction: Direction, target: float, fully: bool) -> bool:
        """Improve the direction in place. False if its error would spoil a gap of `target`."""
        error = self._scaled(self._system.residual(direction))
        size = np.linalg.norm(error)
        enough = max(NEGLIGIBLE * target, self._floor)
        enough = min(enough, 30 * self._floor) if fully else enough
        corrections: list[tuple[Direction, Floats]] = []
        while size > enough and len(corrections) < MAX_ROUNDS:
            residual = Residual(*np.split(error / self._scales, self._splits))
            correction = self._system.correction(residual)
            effect = self._scaled(self._system.effect(correction))
            for earlier, earlier_effect in corrections:
                overlap = float(effect @ earlier_effect / (earlier_effect @ earlier_effect))
                correction.add(earlier, -overlap)
                effect -= overlap * earlier_effect
            length = float(-(error @ effect) / (effect @ effect))
            if not np.isfinite(length):
                break
            direction.add(correction, length)
            error += length * effect
            corrections.append((correction, effect))
            size, previous = np.linalg.norm(error), size
            if size > STAGNANT * previous:
                break
        return bool(size <= max(HARMLESS * target, 100 * self._floor))

    def _scaled(self, residual: Residual) -> Floats:
        return self._scales * np.concatenate(residual)
