"""SciPy's L-BFGS-B, as the first phase for one function of many variables within bounds.

Its steps cost no factorisation. It is stopped by our check, never by its own tests.
"""

from contextlib import suppress

import numpy as np
from scipy.optimize import Bounds, OptimizeResult, minimize

from supnorm._linalg.explicit import power_of_two, to_dense
from supnorm._linalg.threads import single_threaded
from supnorm._minimax.context import Context, Loop
from supnorm._minimax.model import Model, Point, Trial
from supnorm._minimax.termination import UNBOUNDED
from supnorm._model.result import Status
from supnorm._step.certificate import certify, zero_candidate
from supnorm._step.protocol import Accuracy
from supnorm._step.scaling import natural_units
from supnorm._types import EPSILON, Floats

WINDOW = 10
"""The decrease over so many steps stands for what is left to gain."""

SCALES_APART = 6
"""Sizes count as equal within this power of two. Starting values say little about curvature."""


def applies(model: Model, start: Point) -> bool:
    one_smooth_row = start.rows.size == 1 and model.loss.floor < 0
    return one_smooth_row and model.hess is None and not model.problem.constrained


class _Stop(Exception):
    pass


class QuasiNewtonPhase:
    """Moves the point of a loop that has not begun."""

    def __init__(self, loop: Loop, context: Context) -> None:
        self._loop, self._context, self._model = loop, context, loop.model
        exponents = np.log2(context.sizes(loop.model))
        middle = np.median(exponents)
        self._sizes = power_of_two(
            2 ** (middle + SCALES_APART * np.round((exponents - middle) / SCALES_APART))
        )
        self._unit = float(
            power_of_two(np.array(loop.point.linear.jacobian.largest_terms(self._sizes) or 1.0))
        )
        self._latest: Trial = loop.point
        self._accepted: Trial = loop.point
        self._values, self._next_check, self._solved = [loop.point.value], WINDOW, False

    def run(self) -> bool:
        """Whether it ends at a point that has passed the check."""
        box, sizes, never = self._model.box, self._sizes, 2**31 - 1
        options = {"maxiter": never, "maxfun": never, "ftol": 0.0, "gtol": 0.0}
        try:
            with suppress(_Stop), single_threaded():
                self._context.monitor.check()
                minimize(
                    self._value_and_gradient,
                    self._loop.point.x / sizes,
                    jac=True,
                    method="L-BFGS-B",
                    bounds=Bounds(box.lower / sizes, box.upper / sizes) if box.limited() else None,
                    callback=self._after_iteration,
                    options=options,
                )
        finally:
            self._catch_up()
        return self._solved or self._passes(settling=True)

    def _value_and_gradient(self, scaled: Floats) -> tuple[float, Floats]:
        if not np.isfinite(scaled).all():
            raise _Stop
        trial = self._latest = self._model.evaluate(self._model.box.clip(scaled * self._sizes))
        if trial.value < np.inf:
            gradient = to_dense(self._model.differentiate(trial)[0])[0]
            if np.isfinite(gradient).all():
                return trial.value / self._unit, gradient * self._sizes / self._unit
        # A value above the first makes the search shorten its step, which infinity would not.
        return self._values[0] / self._unit + 1, np.zeros(scaled.size)

    def _after_iteration(self, intermediate_result: OptimizeResult) -> None:
        context, values, trial = self._context, self._values, self._latest
        if not trial.value <= values[-1]:
            raise _Stop
        self._accepted = trial
        values.append(trial.value)
        context.report(self._model, trial, radius=np.nan, gain=np.nan, step="smooth")
        if trial.value < -UNBOUNDED * context.magnitudes.row:
            raise _Stop
        negligible = (
            context.settings.tol * abs(trial.value) + EPSILON * (values[0] - trial.value) / 100
        )
        if len(values) > self._next_check and values[-1 - WINDOW] - trial.value <= negligible / 10:
            self._next_check = len(values) + WINDOW
            self._catch_up()
            self._solved = self._passes(settling=False)
            if self._solved:
                raise _Stop
        context.monitor.check()

    def _catch_up(self) -> None:
        loop = self._loop
        if self._accepted.x is not loop.point.x and (
            point := self._model.linearise(self._accepted)
        ):
            loop.point = point
            self._context.magnitudes.update(point)

    def _passes(self, settling: bool) -> bool:
        point, termination = self._loop.point, self._loop.termination
        candidate = zero_candidate(point.linear)._replace(multipliers=np.ones(1))
        solution = certify(point.linear, candidate, natural_units(point.linear), Accuracy())
        optimality = termination.optimality
        optimality.evidence = solution
        if settling:
            passed = termination.final_status(point, solution) is Status.OPTIMAL
        else:
            error = np.sqrt(self._context.settings.tol) / 100
            passed = optimality.holds(point, optimality.measure(point, solution), error)
        revised = optimality.review_noise(point) if passed else None
        self._loop.point = revised or point
        return passed and revised is None
