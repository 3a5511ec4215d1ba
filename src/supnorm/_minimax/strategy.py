"""Which method runs when. Every rule of `method="auto"` is here.

Linear steps in a trust region are the quickest where the solution is regular, so they open. They
also close whatever the other methods leave open, since they alone can tell that a problem is
infeasible or unbounded, and cope with noise.
"""

from contextlib import suppress

import numpy as np

from supnorm._minimax import least_squares, quasi_newton
from supnorm._minimax.context import Context, Loop
from supnorm._minimax.interior.loop import InteriorLoop
from supnorm._minimax.interior.squares import least_squares_start, restore
from supnorm._minimax.interior.tune import P
from supnorm._minimax.model import Model, Point
from supnorm._minimax.noise import Noise
from supnorm._minimax.trust_region.corrective import Corrector
from supnorm._minimax.trust_region.loop import NeedsCurvature
from supnorm._minimax.trust_region.second_order import DENSE_ORDER
from supnorm._minimax.trust_region.stages import Stages
from supnorm._model.result import Status

LINEAR_PATIENCE, QUADRATIC_PATIENCE = P("LP", 2), P("QP", 25)
"""The steps in need of curvature before the hand-over: in a large problem, and in a small one."""

HANDOVERS, RESTORATIONS, RESTORATION_ITERATIONS = 3, 4, 50

COLD, WARM = P("COLD", 1.0), P("WARM", 0.1)
"""The first duality gap in units of the objective: from the user's start, and from a later point."""


class Strategy:
    def __init__(self, model: Model, start: Point, context: Context) -> None:
        self._model, self._context = model, context
        self.corrector = Corrector(context.settings, start)
        self.stages = Stages(model, start, context, self.corrector)
        self._small = start.x.size <= DENSE_ORDER
        self._interior: InteriorLoop | None = None

    @property
    def loop(self) -> Loop:
        """The one whose point and multipliers are the answer."""
        return self._interior or self.stages.loop

    def run(self) -> Status:
        settings = self._context.settings
        if settings.method == "auto" and self._solved_by_scipy():
            return Status.OPTIMAL
        direct = settings.method == "interior" or self._needs_curvature_throughout()
        for turn in range(HANDOVERS if settings.improved else 0):
            if turn or not direct:
                with suppress(NeedsCurvature):
                    return self.stages.run(self._patience())
            if self._solved_by_interior(COLD if direct and not turn else WARM, fresh=not turn):
                return Status.OPTIMAL
        return self.stages.run(np.inf)

    def _solved_by_scipy(self) -> bool:
        model, loop = self._model, self.stages.loop
        if least_squares.applies(model, loop.point):
            least_squares.LeastSquaresPhase(loop, self._context).run()
        elif not self._small and quasi_newton.applies(model, loop.point):
            return quasi_newton.QuasiNewtonPhase(loop, self._context).run()
        return False

    def _needs_curvature_throughout(self) -> bool:
        model, limits = self._model, self._model.elastic.limits
        if self._small or self._context.settings.options.penalty is not None:
            return False
        return bool(model.loss.smooth or (limits.lower == limits.upper).any())

    def _patience(self) -> float:
        if not self._small:
            return LINEAR_PATIENCE
        return np.inf if Noise(self._model).present else QUADRATIC_PATIENCE

    def _solved_by_interior(self, share: float, fresh: bool) -> bool:
        """If not, the trust region is set to go on from the best point."""
        model, context, penalty = self._model, self._context, self._model.penalty
        first = point = self.stages.loop.point
        if fresh and P("LS", 1) and model.loss.is_norm and not (model.loss.smooth or model.elastic.count):
            point = least_squares_start(model, point, context)
        for _ in range(RESTORATIONS):
            self._interior = InteriorLoop(model, point, context, share)
            if self._interior.run() and not self._is_worse(self._interior.point, first):
                return True
            point, share = self._interior.point, WARM
            if context.violation.is_small(model, point):
                break
            if (restored := restore(model, point, context, RESTORATION_ITERATIONS)) is None:
                break
            point = restored
            if not context.violation.is_small(model, point):
                break
        model.penalty = penalty
        self.stages.begin_at(model.refresh(first if self._is_worse(point, first) else point))
        self._interior = None
        return False

    def _is_worse(self, point: Point, first: Point) -> bool:
        """A barrier can lead to another local minimum."""
        margin = 100 * self._context.settings.tol * abs(first.objective)
        margin += 1e-12 * self._context.magnitudes.row
        is_small = self._context.violation.is_small
        return is_small(self._model, first) and (
            point.objective > first.objective + margin or not is_small(self._model, point)
        )
