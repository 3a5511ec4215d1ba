"""Projected conjugate gradients on the bounds, inside a proximal augmented Lagrangian.

With a slack s for each row, a subproblem minimises over the boxes of x and s

    x'Hx / 2 + c'x + y'(A x - s) + rho |A x - s|^2 / 2 + |x - last x|^2 / (2 PROXIMAL rho^2).
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from supnorm._model.bounds import Box
from supnorm._quadratic.program import Answer, Program
from supnorm._types import Floats

FIRST_RHO, LAST_RHO = 1.0, 1e5
PROXIMAL = 100.0
FACES = 50
CUT = 1e-2
"""A subproblem is solved once its projected gradient has fallen this far."""


def conjugate_gradients(program: Program, check_time: Callable[[], None]) -> Iterator[Answer]:
    size = program.cost.size
    box = program.box.followed_by(program.limits)
    point = box.clip(np.zeros(box.lower.size))
    y = np.zeros(program.matrix.shape[0])
    rho, last = FIRST_RHO, np.inf
    while True:
        quadratic = _Quadratic(program, rho)
        linear = np.append(
            program.cost + program.transposed @ y - quadratic.proximal * point[:size], -y
        )
        point, solved = _minimise_in_box(quadratic, linear, box, point, check_time)
        residual = program.matrix @ point[:size] - point[size:]
        y = y + rho * residual * solved
        active = np.where(
            y > 0, point[size:] >= program.limits.upper, point[size:] <= program.limits.lower
        )
        yield program.with_bound_multipliers(point[:size], y * active)
        error = float(np.abs(residual).max(initial=0.0))
        if solved and (error > last / 2 or not error):
            rho = min(2 * rho, LAST_RHO)
        last = error


@dataclass(frozen=True)
class _Quadratic:
    program: Program
    rho: float

    @property
    def proximal(self) -> float:
        return 1 / (PROXIMAL * self.rho**2)

    def __call__(self, vector: Floats) -> Floats:
        program, x = self.program, vector[: self.program.cost.size]
        multipliers = self.rho * (program.matrix @ x - vector[x.size :])
        return np.concatenate(
            [
                program.hessian @ x + program.transposed @ multipliers + self.proximal * x,
                -multipliers,
            ]
        )

    def diagonal(self) -> Floats:
        matrix = self.program.matrix
        of_x = self.program.hessian.diagonal() + self.rho * (matrix * matrix).sum(axis=0)
        return np.append(of_x + self.proximal, np.full(matrix.shape[0], self.rho))


def _minimise_in_box(
    quadratic: _Quadratic, linear: Floats, box: Box, point: Floats, check_time: Callable[[], None]
) -> tuple[Floats, bool]:
    """Conjugate gradients on a face, then a search along the projection of their step."""
    inverse, enough = 1 / quadratic.diagonal(), None
    for _ in range(FACES):
        check_time()
        gradient = quadratic(point) + linear
        free = np.where(gradient > 0, point > box.lower, point < box.upper)
        error = float(np.abs(free * gradient).max())
        enough = enough or max(
            CUT * error, 1e-14 * (np.abs(linear).max() + quadratic.rho * np.abs(point).max())
        )
        if error <= enough:
            return point, True
        step = _on_face(quadratic, gradient, free * inverse, box.around(point), enough)
        for _ in range(60):
            move = box.move(point, step) - point
            if move @ (gradient + quadratic(move) / 2) <= 1e-2 * (move @ gradient) < 0:
                break
            step /= 2
        point = box.move(point, step)
    return point, False


def _on_face(
    quadratic: _Quadratic, gradient: Floats, inverse: Floats, room: Box, enough: float
) -> Floats:
    """`inverse` preconditions, and is zero off the face."""
    step, residual = np.zeros(gradient.size), -gradient * (inverse > 0)
    direction = inverse * residual
    size, best = float(residual @ direction), 0.0
    for _ in range(min(5 * step.size, 2000)):
        image = quadratic(direction) * (inverse > 0)
        length = size / float(direction @ image)
        step += length * direction
        residual -= length * image
        best = max(best, length * size)
        # Once the step has left the box, more accuracy on this face is wasted.
        if np.abs(residual).max() <= enough / 2 or (
            length * size < 0.1 * best and room.excess(step).any()
        ):
            break
        size, previous = float(residual @ (inverse * residual)), size
        direction = inverse * residual + size / previous * direction
    return step
