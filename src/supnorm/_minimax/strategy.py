"""Which method runs when. Every rule of `method="auto"` is here.

Linear steps in a trust region are the quickest where the solution is regular, so they open. They
also close whatever the other methods leave open, since they alone can tell that a problem is
infeasible or unbounded, and cope with noise.
"""

import numpy as np

from supnorm._minimax import least_squares, quasi_newton
from supnorm._minimax.context import Context, Loop
from supnorm._minimax.interior.loop import InteriorLoop
from supnorm._minimax.interior.squares import least_squares_start, restore
from supnorm._minimax.interior.start import unit_of
from supnorm._minimax.model import Model, Point
from supnorm._minimax.noise import Noise
from supnorm._minimax.trust_region.corrective import Corrector
from supnorm._minimax.trust_region.loop import NeedsCurvature
from supnorm._minimax.trust_region.second_order import DENSE_ORDER
from supnorm._minimax.trust_region.stages import Stages
from supnorm._model.result import Status

LINEAR_PATIENCE, QUADRATIC_PATIENCE = 2, 15
"""The steps in need of curvature before the hand-over: in a large problem, and in a small one."""

TINY_PATIENCE, SMALL_BUDGET = 200, 30
"""The fewer the variables, the better quadratic steps do. Their patience is at least the first over
that number, and they take over again after the second times that number of interior iterations."""

HANDOVERS, RESTORATIONS, RESTORATION_ITERATIONS = 3, 4, 50

COLD, WARM, HOT, CAUTION = 1.0, 0.1, 1e-6, 100
"""The first duality gap in units of the objective: from the user's start, and the range from a
later point. There it is this many times what linear steps had promised."""


class Strategy:
    def __init__(self, model: Model, start: Point, context: Context) -> None:
        self._model, self._context = model, context
        self.corrector = Corrector(context.settings, start)
        self.stages = Stages(model, start, context, self.corrector)
        self._size, self._small = start.x.size, start.x.size <= DENSE_ORDER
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
            share = COLD
            try:
                if turn or not direct:
                    return self.stages.run(self._patience() * (1 + turn) ** 2)
            except NeedsCurvature as need:
                share = self._share(need.predicted)
            if self._solved_by_interior(share, fresh=not turn and share >= WARM):
                return Status.OPTIMAL
        return self.stages.run(np.inf)

    def _share(self, predicted: float) -> float:
        """Where the linear steps have nearly converged, a wide gap would undo their work."""
        model, point = self._model, self.stages.loop.point
        unit = unit_of(model, point, self._context.sizes(model), feasible=True)
        return float(np.clip(CAUTION * predicted / unit, HOT, WARM))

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
        if Noise(self._model).present:
            return np.inf
        return max(QUADRATIC_PATIENCE, TINY_PATIENCE / self._size)

    def _solved_by_interior(self, share: float, fresh: bool) -> bool:
        """If not, the trust region is set to go on from the best point."""
        model, context, penalty = self._model, self._context, self._model.penalty
        first = point = self.stages.loop.point
        if fresh and model.loss.is_norm and not (model.loss.smooth or model.elastic.count):
            point = least_squares_start(model, point, context)
        budget = (
            SMALL_BUDGET * self._size
            if self._small and context.settings.method == "auto"
            else np.inf
        )
        for _ in range(RESTORATIONS):
            self._interior = InteriorLoop(model, point, context, share)
            if self._interior.run(budget) and not self._is_worse(self._interior.point, first):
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
