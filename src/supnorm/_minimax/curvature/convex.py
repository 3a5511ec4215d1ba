"""Makes a Hessian positive semidefinite without slowing convergence.

At a solution it need be so only along the face on which the active rows stay active. Across
the face the rows decide the step, so curvature can be added there at no cost.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import lapack

from supnorm._linalg.explicit import reciprocal, to_dense
from supnorm._minimax.active import ActiveSet
from supnorm._step.problem import StepProblem
from supnorm._types import Floats


def convex_dense(
    hessian: Floats, linear: StepProblem, find_active: Callable[[], ActiveSet], sizes: Floats
) -> Floats:
    """Along the face negative curvature changes its sign; across it, the least is added."""
    units = sizes[:, None] * sizes
    scaled = hessian * units
    values = _eigen(scaled)[0]
    if values[0] >= 0:
        return hessian
    active = find_active()
    normals = to_dense(active.normals(linear)) * sizes
    if active.epigraphs and active.rows.size:
        normals[: active.rows.size] -= normals[0].copy()
    if not active.free.all():
        normals = np.concatenate([normals, np.eye(sizes.size)[~active.free]])
    normals *= reciprocal(np.abs(normals).max(axis=1, initial=0.0))[:, None]
    lengths, basis = _eigen(normals.T @ normals)
    width = np.count_nonzero(lengths <= 1e-12)
    along, across = basis[:, :width], basis[:, width:]
    curvatures, vectors = _eigen(along.T @ scaled @ along)
    along = along @ vectors
    coupling = along.T @ scaled @ across
    # A smooth loss brings J'J, and cones a part of it, which is curvature enough.
    curved = linear.loss.smooth or linear.loss.conic
    curvatures = np.maximum(curvatures, 0.0 if curved else -curvatures)
    # Coupling to a nearly flat direction would take a huge curvature across the face.
    least = np.square(coupling).sum(axis=1) / (10 * np.abs(values).max())
    factors = coupling * reciprocal(np.maximum(curvatures, least))[:, None]
    rest, turned = _eigen(across.T @ scaled @ across - (curvatures * factors.T) @ factors)
    along, across = along + across @ factors.T, across @ turned
    return ((curvatures * along) @ along.T + (np.maximum(rest, 0.0) * across) @ across.T) / units


def _eigen(matrix: Floats) -> tuple[Floats, Floats]:
    """At these sizes NumPy's wrapper takes longer than LAPACK."""
    return lapack.dsyevd(matrix)[:2] if matrix.size else (np.empty(0), matrix)
