"""Two least-squares problems that serve a solve: a cheap start, and the way back to feasibility.

Both run the interior-point method on a model of their own, for a limited number of iterations that
the user is not shown.
"""

from collections.abc import Callable
from contextlib import suppress
from copy import copy
from dataclasses import replace

from supnorm._linalg.explicit import reciprocal, scale
from supnorm._minimax.context import Context
from supnorm._minimax.interior.loop import InteriorLoop
from supnorm._minimax.model import Model, Point
from supnorm._model.function import Domain, UserFunction
from supnorm._model.monitor import Halt, Monitor
from supnorm._model.result import Status
from supnorm._step.losses import Squares
from supnorm._types import Explicit, Floats

FIT_ITERATIONS, FIT_PROGRESS = 30, 0.99
"""A start needs no more iterations, nor any that leave more than this of the squares."""

FIT_SHARE, RESTORATION_SHARE = 1e-3, 1e-8
"""The first gaps. A barrier would push the point away from where it is."""


class _Enough(Exception):
    pass


def least_squares_start(model: Model, start: Point, context: Context) -> Point:
    """The least-squares fit, if it is the better point in the model's own norm."""
    squares = copy(model)
    squares.loss, squares.recent_slopes = Squares(), copy(model.recent_slopes)
    points = [squares.refresh(start)]

    def is_enough(point: Point) -> bool:
        points.append(point)
        return len(points) > 3 and point.objective > FIT_PROGRESS * points[-2].objective

    _run(squares, points[0], context, FIT_SHARE, FIT_ITERATIONS, is_enough)
    best = min(points, key=lambda point: model.loss.value(point.rows))
    return start if best is points[0] else model.refresh(best)


def restore(model: Model, start: Point, context: Context, iterations: int) -> Point | None:
    """A nearby point that meets the nonlinear constraints, or at least violates them less."""
    elastic, sizes = model.elastic, context.magnitudes.current
    scales = reciprocal(start.linear.constraints.magnitudes @ sizes)[: elastic.count]
    latest = [start.evaluations[1:]]

    def excess(x: Floats) -> Floats:
        latest[0] = elastic.evaluate(x)
        activity = elastic.activity(latest[0])
        return scales * (activity - elastic.limits.clip(activity))

    def slopes(x: Floats) -> Explicit:
        violated = (excess(x) != 0) | (elastic.limits.lower == elastic.limits.upper)
        return scale(elastic.matrix(elastic.differentiate(x, latest[0])), scales * violated)

    function = UserFunction(excess, slopes, Domain(model.box))
    problem = replace(model.problem, function=function, hess=None, nonlinear=[])
    inner, first = Model.starting_at(start.x, problem, lambda _: (Squares(), None))
    last = _run(
        inner,
        first,
        context,
        RESTORATION_SHARE,
        iterations,
        lambda point: abs(point.rows).max() < 1e-12,
    )
    return model.linearise(model.evaluate(last.x)) if last.objective < first.objective else None


def _run(
    model: Model,
    start: Point,
    context: Context,
    share: float,
    iterations: int,
    is_enough: Callable[[Point], bool],
) -> Point:
    def report(_: Model, point: Point, **__: object) -> None:
        if is_enough(point):
            raise _Enough
        if model.function.nfev >= (context.settings.options.max_nfev or float("inf")):
            raise Halt(Status.EVALUATION_LIMIT)

    monitor = Monitor(max_time=context.monitor.time_left)
    quiet = replace(context, monitor=monitor, magnitudes=copy(context.magnitudes), report=report)
    loop = InteriorLoop(model, start, quiet, share)
    with suppress(_Enough):
        loop.run(iterations)
    return loop.point
