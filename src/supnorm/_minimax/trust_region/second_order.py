"""When steps get curvature, and from which source (Wrobel, section 3.3.4).

With n + 1 active rows a linear step is Newton's, and needs no trust region. With fewer it is
the region that stops the step, and convergence is linear. That is the signal.
"""

import numpy as np

from supnorm._linalg.explicit import to_dense
from supnorm._linalg.groups import lengths
from supnorm._linalg.matrices.curvature import Curvature
from supnorm._minimax.active import ActiveSet, find_active
from supnorm._minimax.curvature.convex import convex_dense
from supnorm._minimax.curvature.exact import ExactHessians
from supnorm._minimax.curvature.secant import SecantHessian
from supnorm._minimax.model import Model, Point
from supnorm._minimax.trust_region.radius import GOOD
from supnorm._minimax.trust_region.region import TrustRegion
from supnorm._step.protocol import Solution

DENSE_ORDER = 60
"""Up to this order a quasi-Newton matrix learns fast enough, whatever the sparsity."""

REGION_SHARE = 0.01
"""The part of the predicted decrease that the region's multipliers must account for."""

SLOW = 0.75
"""A step that leaves less of the objective is progress enough, whatever its gain."""

NEARNESS = 1e-3


class SecondOrder:
    """Quadratic steps are for small problems. In larger ones this only counts the need."""

    def __init__(self, model: Model, start: Point, enabled: bool) -> None:
        self._model, self._enabled = model, enabled
        self._exact, self._small = ExactHessians(model), start.x.size <= DENSE_ORDER
        self.steps_in_need = 0
        self.reset()

    def reset(self) -> None:
        self._secant = SecantHessian(self._model.box.lower.size)
        self._needed = False
        self._latest: tuple[Point, Solution] | None = None
        self._cached: Curvature | None = None

    def observe(
        self,
        point: Point,
        solution: Solution,
        outcome: Point | None,
        gain: float,
        region: TrustRegion,
    ) -> None:
        """Learn from a step, and from the point reached if it was accepted."""
        if not self._enabled:
            return
        self._latest, self._cached = (point, solution), None
        self._weights = self._model.lagrangian_weights(
            solution.multipliers, solution.constraint_multipliers
        )
        if outcome is not None and self._small:
            weights = self._exact.remaining(self._weights)
            self._secant.add(outcome.x - point.x, point.jacobians, outcome.jacobians, weights)
        if not self._small:
            slow = outcome is None or outcome.value < 0 or outcome.value > SLOW * point.value
            self._needed = gain < GOOD and slow and _is_held_by_region(point, solution, region)
        elif not self._needed:
            self._needed = _is_held_by_region(point, solution, region)
        elif gain > GOOD and _is_vertex(point, solution):
            self._needed = False
        self.steps_in_need += self._needed

    def curvature(self, point: Point, region: TrustRegion) -> Curvature | None:
        """None for a linear step."""
        if self._needed and self._small and self._cached is None:
            self._cached = self._build(point, region)
        return self._cached

    def _build(self, point: Point, region: TrustRegion) -> Curvature | None:
        assert self._latest is not None
        earlier, solution = self._latest
        exact = self._exact.matrices(point.x, self._weights)
        estimated = self._secant.matrix(self._exact.remaining(self._weights), region.scale)
        nearness = (
            NEARNESS * (earlier.value - solution.value) / self._model.loss.sensitivity(point.rows)
        )

        def active() -> ActiveSet:
            return find_active(earlier.linear, solution, region.widths, nearness, strongly=True)

        total = sum(map(to_dense, exact), estimated)
        convex = convex_dense(total, point.linear, active, region.scale)
        return Curvature(convex) if convex.any() else None


def _is_held_by_region(point: Point, solution: Solution, region: TrustRegion) -> bool:
    edge = np.abs(solution.step) >= 0.9 * region.widths
    of_region = np.abs(solution.bound_multipliers * solution.step)[edge].sum()
    return bool(of_region > REGION_SHARE * (point.value - solution.value))


def _is_vertex(point: Point, solution: Solution) -> bool:
    """Whether n + 1 rows fixed the step, so that its curvature played no part."""
    weights = lengths(solution.multipliers, point.linear.loss.group)
    rows = np.count_nonzero(weights > 1e-3 * weights.max())
    return not point.linear.loss.separable and rows == point.x.size + 1
