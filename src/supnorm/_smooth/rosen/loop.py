"""Rosen's method from a feasible point.

In its original form it drops one limit at a time, descends steepest, and stops at the first
limit met. By default it drops several, takes quasi-Newton directions, and slides along limits.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from supnorm._model.result import Status
from supnorm._smooth.checked import CheckedProblem
from supnorm._smooth.line_search import Line
from supnorm._smooth.rosen.cone import cone_descent
from supnorm._smooth.rosen.face import Descent, Face
from supnorm._smooth.rosen.memory import FaceMemory
from supnorm._smooth.rosen.options import RosenOptions
from supnorm._smooth.rosen.path import first_breakpoint, follow
from supnorm._types import Floats

DROPPING = 1.25
"""A limit is dropped once this many times its pull exceeds the projected gradient."""

DROPPING_SEVERAL = 20.0
"""The same where several go at once, against the largest entry of that gradient."""

RESCALED = 4.0
"""The face is rescaled when a free variable's natural size has changed by this factor."""


@dataclass(frozen=True)
class Knowledge:
    """What a caller may know about the objective's curvature."""

    curvature: Callable[[Floats, Floats], float] | None = None
    """The second derivative at x along a direction."""
    sizes: Callable[[Floats], Floats] | None = None
    """The scale at x in which the Hessian's diagonal is about even."""


class RosenLoop:
    def __init__(
        self,
        checked: CheckedProblem,
        face: Face,
        x: Floats,
        options: RosenOptions,
        knowledge: Knowledge,
        report: Callable[..., Any],
    ) -> None:
        self._checked = checked
        self.face = face
        self._options = options
        self._knowledge = knowledge
        self._report = report
        self.x = x
        self._value = checked.value(x)
        self._gradient = checked.gradient(x)
        if not np.isfinite(self._value + self._gradient.sum()):
            raise ValueError(
                "fun or its gradient is not finite at the first feasible point; tighten bounds"
            )
        self._memory, self._decrease = FaceMemory(), np.inf
        self._next_check = 0
        face.adopt(face.touching(x))

    def weights(self, descent: Descent | None = None) -> Floats:
        multipliers = (descent or self.face.descent(self._gradient)).multipliers
        return self.face.polyhedron.users_multipliers(multipliers / self.face.units)

    def run(self) -> Status:
        checked = self._checked
        while not checked.is_unbounded(self._value):
            self._rescale()
            descent = self._drop(self.face.descent(self._gradient))
            if self._is_solved(descent):
                return Status.OPTIMAL
            checked.monitor.check()
            if not self._step(descent):
                self._memory.clear()
                descent = cone_descent(self.face, self.x, self._gradient)
                if checked.accepts(self.x, self.weights(descent)):
                    return Status.OPTIMAL
                if not self._step(descent) and not self._sharpen():
                    settled = checked.accepts(self.x, self.weights(), settling=True)
                    return Status.OPTIMAL if settled else Status.STALLED
            self._report(self.x, self._value)
        return Status.UNBOUNDED

    def _rescale(self) -> None:
        if self._knowledge.sizes is not None:
            sizes = self._knowledge.sizes(self.x)
            if np.abs(np.log(sizes / self.face.sizes)).max() > np.log(RESCALED):
                self.face.rescale(sizes)

    def _drop(self, descent: Descent) -> Descent:
        pulls = self.face.pulls(descent)
        if self._options.original:
            leaving = pulls.argmax(0, keepdims=True)
            leaving = leaving[DROPPING * pulls[leaving] > np.linalg.norm(descent.direction)]
        else:
            leaving = np.flatnonzero(DROPPING_SEVERAL * pulls > np.abs(descent.direction).max())
        if not leaving.size:
            return descent
        self.face.release(leaving)
        return self.face.descent(self._gradient)

    def _is_solved(self, descent: Descent) -> bool:
        """The expensive check waits for a small decrease, and ever longer after failing."""
        checked, nit = self._checked, self._checked.monitor.nit
        small = checked.is_negligible(self._decrease, self._value)
        if not small or nit < self._next_check:
            return False
        self._next_check = nit + 1 + nit // 20
        return checked.accepts(self.x, self.weights(descent))

    def _sharpen(self) -> bool:
        if not self._checked.sharpen():
            return False
        self._gradient = self._checked.gradient(self.x)
        return True

    def _step(self, descent: Descent) -> bool:
        """False if the face allows no decrease."""
        face, memory, steepest = self.face, self._memory, descent.direction
        if not steepest.any():
            return False
        memory.length = memory.length or 0.5 / np.abs(steepest).max()
        direction = memory.direction(face, steepest)
        blocking, beyond = first_breakpoint(face, self.x, direction), None
        limit = blocking.length
        if limit < 1 and not self._options.original:
            beyond, limit = face.copy(), 1.0
            direction = follow(beyond, self.x, direction)
        line = self._line(direction * face.sizes, limit)
        length = self._options.search(line, 1.0).length if line.slope < 0 < limit else 0.0
        if not length:
            return False
        if length == limit and beyond is None:
            face.activate(blocking.items, blocking.signs)
        self.face = beyond if length == limit and beyond is not None else face
        return self._move(self.x + length * direction * face.sizes, length)

    def _line(self, direction: Floats, limit: float) -> Line:
        x, box, curvature = self.x, self._checked.problem.box, self._knowledge.curvature
        return Line(
            lambda length: self._checked.value(box.clip(x + length * direction)),
            self._value,
            float(self._gradient @ direction),
            limit,
            None if curvature is None else lambda: curvature(x, direction),
        )

    def _move(self, x: Floats, length: float) -> bool:
        checked, memory = self._checked, self._memory
        x = self.face.settle(x)
        value, gradient = checked.value(x), checked.gradient(x)
        if not (value < self._value and np.isfinite(gradient).all()):
            self.face.adopt(self.face.signs * (self.face.signs == self.face.touching(self.x)))
            return False
        if not memory.add(self.face, x - self.x, gradient - self._gradient) and memory.length:
            memory.length *= 2 * max(length, 0.5)
        if self._options.original:
            memory.clear()
        self.x, self._value, self._gradient, self._decrease = (
            x,
            value,
            gradient,
            self._value - value,
        )
        return True
