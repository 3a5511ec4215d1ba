"""When steps get curvature, and from which source (Wrobel, section 3.3.4).

With n + 1 active rows a linear step is Newton's, and needs no trust region. With fewer it is
the region that stops the step, and convergence is linear. That is the signal.
"""

import numpy as np
import scipy.sparse as sp

from supnorm._linalg.explicit import to_dense, to_sparse
from supnorm._linalg.matrices.curvature import Curvature
from supnorm._minimax.active import ActiveSet, find_active
from supnorm._minimax.curvature.convex import convex_dense, convex_sparse
from supnorm._minimax.curvature.elements import ElementHessians, measure_elements, short_rows
from supnorm._minimax.curvature.exact import ExactHessians
from supnorm._minimax.curvature.limited import LimitedMemory
from supnorm._minimax.curvature.secant import SecantHessian
from supnorm._minimax.curvature.weights import lagrangian_weights
from supnorm._minimax.model import Model, Point
from supnorm._minimax.radius import GOOD
from supnorm._minimax.region import TrustRegion
from supnorm._step.protocol import Solution
from supnorm._types import Explicit, Floats, Sparse

DENSE_ORDER = 60
"""Up to this order a quasi-Newton matrix learns fast enough, whatever the sparsity."""

REGION_SHARE = 0.01
"""The part of the predicted decrease that the region's multipliers must account for."""

NEARNESS = 1e-3


class SecondOrder:
    def __init__(self, model: Model, start: Point, enabled: bool) -> None:
        self._model, self._enabled = model, enabled
        self._exact = ExactHessians(model)
        size = start.x.size
        stored = sum(one.size for one in start.jacobians if isinstance(one, np.ndarray))
        self._dense = size <= DENSE_ORDER or 10 * stored >= size**2
        self.reset()

    def reset(self) -> None:
        self._secant = SecantHessian(self._model.box.lower.size) if self._dense else None
        self._elements: dict[int, ElementHessians] = {}
        self._limited = LimitedMemory()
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
        self._weights = lagrangian_weights(self._model, point, solution, padded=not self._dense)
        if outcome is not None:
            self._elements.clear()
            weights = self._exact.remaining(self._weights)
            if self._secant is not None:
                self._secant.add(outcome.x - point.x, point.jacobians, outcome.jacobians, weights)
            else:
                self._limited.add(point, outcome, weights, region.scale)
        if not self._needed and (gain < GOOD or point.x.size <= DENSE_ORDER):
            edge = np.abs(solution.step) >= 0.9 * region.widths
            of_region = np.abs(solution.bound_multipliers * solution.step)[edge].sum()
            self._needed = bool(of_region > REGION_SHARE * (point.value - solution.value))
        elif self._dense and gain > GOOD and _is_vertex(point, solution):
            self._needed = False

    def curvature(self, point: Point, region: TrustRegion) -> Curvature | None:
        """None for a linear step."""
        if self._needed and self._cached is None:
            self._cached = self._build(point, region)
        return self._cached

    def _build(self, point: Point, region: TrustRegion) -> Curvature | None:
        assert self._latest is not None
        earlier, solution = self._latest
        weights = self._weights
        parts: list[Explicit] = self._exact.matrices(point.x, weights)
        weights = self._exact.remaining(weights)
        nearness = (
            NEARNESS * (earlier.value - solution.value) / self._model.loss.sensitivity(point.rows)
        )

        def active() -> ActiveSet:
            return find_active(earlier.linear, solution, region.widths, nearness, strongly=True)

        if self._secant is not None:
            total = sum(map(to_dense, parts), self._secant.matrix(weights, region.scale))
            convex = convex_dense(total, point.linear, active, region.scale)
            return Curvature(convex) if convex.any() else None
        stored = sum(map(to_sparse, parts), self._element_sum(point, weights, region.scale))
        diagonal, update = self._limited.matrix()
        return Curvature(
            convex_sparse(stored, diagonal, point.linear, active, region.scale), update
        )

    def _element_sum(self, point: Point, weights: list[Floats], sizes: Floats) -> Sparse:
        total, model = sp.csr_array((sizes.size, sizes.size)), self._model
        for index, (jacobian, part) in enumerate(zip(point.jacobians, weights, strict=True)):
            if part[short_rows(jacobian)].any():
                if index not in self._elements:
                    function = model.functions[index]
                    self._elements[index] = measure_elements(
                        function, jacobian, point, model.box, sizes
                    )
                total = total + self._elements[index].weighted(part)
        return total


def _is_vertex(point: Point, solution: Solution) -> bool:
    """Whether n + 1 rows fixed the step, so that its curvature played no part."""
    weights = np.abs(solution.multipliers)
    rows = np.count_nonzero(weights > 1e-3 * weights.max())
    return not point.linear.loss.separable and rows == point.x.size + 1
