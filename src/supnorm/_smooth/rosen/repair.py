"""Van der Klooster's modified method, which walks from an infeasible point to a feasible one.

A violated limit is relaxed to where the point is, so that nothing gets worse. Each step mixes
the steepest feasible descent of the objective with those of some of the violations.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from supnorm._model.bounds import Box
from supnorm._smooth.checked import CheckedProblem
from supnorm._smooth.rosen.cone import cone_descent
from supnorm._smooth.rosen.face import Face
from supnorm._smooth.rosen.options import VARIANTS, RosenOptions
from supnorm._smooth.rosen.path import first_breakpoint, follow
from supnorm._types import Floats, Indices

OBJECTIVE_SHARE = 0.5
OVERSHOOT = 1.5
"""A projected path repairs less than its first direction promises."""

HOPELESS = 1e-9


class Repair:
    def __init__(
        self,
        checked: CheckedProblem,
        face: Face,
        x: Floats,
        options: RosenOptions,
        report: Callable[..., Any],
    ) -> None:
        self._checked = checked
        self._face = face
        self.x = x
        self._options = options
        self._report = report
        self._variant, self._random = VARIANTS[options.variant], np.random.default_rng(options.seed)
        self._faces: dict[int, Face] = {}

    def run(self) -> bool:
        """Whether a feasible point was reached. If not, the constraints may well be
        inconsistent."""
        face, polyhedron = self._face, self._face.polyhedron
        for _ in range(100 + 10 * face.signs.size):
            excess = self._excess(self.x)
            if not excess.any():
                return True
            self._checked.monitor.check()
            values, (lower, upper) = polyhedron.values(self.x), polyhedron.limits
            relaxed = Box(np.where(excess < 0, values, lower), np.where(excess > 0, values, upper))
            if not self._step(excess, relaxed):
                break
            violation = self._checked.problem.linear.violation(self.x)
            self._report(self.x, self._checked.value(self.x), violation)
        return False

    def _excess(self, x: Floats) -> Floats:
        """Signed, and as a distance."""
        face = self._face
        values = face.polyhedron.values(x)
        excess = values - face.polyhedron.limits.clip(values)
        return np.where(
            np.abs(excess) > face.polyhedron.nearness(x, face.sizes), excess / face.units, 0.0
        )

    def _choose(self, excess: Floats) -> Indices:
        violated = np.flatnonzero(excess)
        if not self._variant.repaired:
            return self._random.choice(violated, 1)
        return violated[np.argsort(-np.abs(excess[violated]))][
            : int(min(self._variant.repaired, violated.size))
        ]

    def _unit_descent(self, key: int, gradient: Floats, relaxed: Box) -> Floats:
        """Each gradient keeps a face of its own, which changes little from step to step."""
        face = self._faces.pop(key, None) or self._face.copy()
        self._faces = {**dict(list(self._faces.items())[-20:]), key: face}
        face.set_limits(relaxed)
        direction = cone_descent(face, self.x, gradient).direction
        length = np.linalg.norm(direction)
        return (
            direction / length
            if length > HOPELESS * np.linalg.norm(gradient * face.sizes)
            else 0 * direction
        )

    def _step(self, excess: Floats, relaxed: Box) -> bool:
        face, size, chosen = self._face, self.x.size, self._choose(excess)
        normals = np.sign(excess[chosen])[:, None] * face.polyhedron.matrix[chosen - size].toarray()
        repairs = np.array(
            [
                self._unit_descent(*pair, relaxed)
                for pair in zip(chosen.tolist(), normals, strict=True)
            ]
        )
        if not repairs.any(axis=1).all():
            return False
        repair = (
            np.abs(excess[chosen]) if self._variant.weighted else np.ones(chosen.size)
        ) @ repairs
        gradient = self._checked.gradient(self.x)
        downhill = self._unit_descent(-1, np.nan_to_num(gradient, posinf=0, neginf=0), relaxed)
        direction = OBJECTIVE_SHARE * downhill + (1 - OBJECTIVE_SHARE) * repair / np.linalg.norm(
            repair
        )
        speeds = -(normals @ (direction * face.sizes)) / face.units[chosen]
        direction *= OVERSHOOT * float((np.abs(excess[chosen]) / np.maximum(speeds, 1e-300)).min())

        face.set_limits(relaxed)
        face.adopt(1.0 * face.equal)
        rates, touching = face.rates(direction), face.touching(self.x)
        face.adopt(np.where(touching * rates < 0, 0.0, touching))
        blocking = first_breakpoint(face, self.x, direction)
        box = face.polyhedron.box
        straight = box.clip(self.x + min(blocking.length, 1.0) * direction * face.sizes)
        projected = (
            straight
            if self._options.original
            else box.clip(self.x + follow(face, self.x, direction) * face.sizes)
        )
        best = min(projected, straight, key=lambda x: np.abs(self._excess(x)).sum())
        moved, self.x = not np.array_equal(best, self.x), best
        return moved
