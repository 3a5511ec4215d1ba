"""SciPy's `least_squares` as the first phase of a smooth fit without constraints.

Its round trust region finds the way from a poor start more surely than a box does, and it
solves by the SVD. It reports convergence at a small step, so the main loop checks its answer.
"""

from contextlib import suppress

import numpy as np
from scipy.optimize import least_squares

from supnorm._linalg.explicit import power_of_two, to_dense
from supnorm._minimax.context import Context, Loop
from supnorm._minimax.model import Model, Point, Trial
from supnorm._types import Explicit, Floats

MOST_VARIABLES = 100
"""Beyond this an SVD costs several of our own steps."""


def applies(model: Model, start: Point) -> bool:
    """SciPy's sparse steps are inexact, and it knows neither fixed variables nor groups."""
    return (
        model.loss.smooth
        and not model.loss.conic
        and start.x.size <= MOST_VARIABLES
        and not model.problem.constrained
        and isinstance(start.jacobians[0], np.ndarray)
        and bool((model.box.lower < model.box.upper).all())
    )


class _Stop(Exception):
    """The main loop takes over."""


class LeastSquaresPhase:
    """Moves the point of a loop that has not begun. Each evaluation counts as an iteration."""

    def __init__(self, loop: Loop, context: Context) -> None:
        self._loop, self._context = loop, context
        self._latest: Trial = loop.point
        self._sizes, self._unit = context.magnitudes.first, context.magnitudes.row
        if isinstance(scale := loop.model.problem.scale, np.ndarray):
            self._sizes = scale
        self._sizes = power_of_two(self._sizes)
        # Some iterations are left for the main loop.
        self._last = context.monitor.max_iter * 0.9

    def run(self) -> None:
        model, sizes = self._loop.model, self._sizes
        threshold = model.loss.steepest_slopes[0]
        squares = threshold == np.inf
        plain = squares and not model.box.limited() and self._latest.rows.size >= sizes.size
        with suppress(_Stop), np.errstate(all="ignore"):
            least_squares(
                self._rows,
                self._loop.point.x / sizes,
                self._jacobian,
                bounds=(model.box.lower / sizes, model.box.upper / sizes),
                method="lm" if plain else "trf",
                x_scale=1.0,
                loss="linear" if squares else "huber",
                f_scale=1.0 if squares else threshold / self._unit,
                ftol=max(self._context.settings.tol / 1e4, 1e-15),
                xtol=1e-14,
                gtol=1e-15 if plain else None,
                max_nfev=2**31 - 1,
            )

    def _rows(self, scaled: Floats) -> Floats:
        loop, monitor = self._loop, self._context.monitor
        x, self._latest = loop.model.box.clip(scaled * self._sizes), loop.point
        if not np.array_equal(x, loop.point.x):
            if monitor.nit >= self._last or not np.isfinite(x).all():
                raise _Stop
            monitor.check()
            self._latest = trial = loop.model.evaluate(x)
            reached = loop.model.linearise(trial) if trial.value < loop.point.value else None
            if reached:
                self._latest = loop.point = reached
                self._context.magnitudes.update(reached)
            step = "smooth" if reached else "rejected"
            self._context.report(loop.model, loop.point, radius=np.nan, gain=np.nan, step=step)
        return (
            self._latest.rows / self._unit
            if self._latest.value < 1e300
            else np.full(self._latest.rows.size, np.inf)
        )

    def _jacobian(self, _: Floats) -> Explicit:
        point = (
            self._latest
            if isinstance(self._latest, Point)
            else self._loop.model.linearise(self._latest)
        )
        if point is None:
            raise _Stop
        return to_dense(point.linear.jacobian.explicit()) * (self._sizes / self._unit)
