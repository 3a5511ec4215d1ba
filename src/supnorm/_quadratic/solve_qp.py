"""`solve_qp`."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from supnorm._linalg.explicit import to_sparse
from supnorm._linalg.factor.ordering import check_factor
from supnorm._memory import fits_in_memory
from supnorm._model.arrays import as_matrix, as_vector, require_finite
from supnorm._model.bounds import BoundsLike, as_box
from supnorm._model.constraints import ConstraintsLike, as_linear_rows, name_constraints
from supnorm._model.monitor import Callback, Monitor
from supnorm._model.repeats import without_repeats
from supnorm._model.result import Result, Status
from supnorm._model.settings import as_options, number, one_of
from supnorm._quadratic.program import Program, as_convex
from supnorm._quadratic.residuals import absolute
from supnorm._quadratic.run import Run
from supnorm._quadratic.simplex import pivoting_order
from supnorm._types import MatrixLike

METHODS = ("auto", "hildreth", "cg", "simplex", "highs")
MOST_ENTRIES = 2 * 10**7
PIQP_BYTES = 12
MAX_ITERATIONS = 20_000
STALLED_ADVICE = (
    "optimality, constr_violation and gap tell how near it is. Try a larger tol or another method."
)
REPEATS_ADVICE = (
    "Some constraints are nearly dependent, and x misses the repeats among them by more than tol. "
    "Remove those, or give them with more digits."
)


@dataclass(frozen=True)
class _NoOptions:
    pass


def solve_qp(
    H: MatrixLike,
    c: ArrayLike,
    *,
    method: str = "auto",
    bounds: BoundsLike = None,
    constraints: ConstraintsLike = (),
    tol: float | None = None,
    max_iter: int | None = None,
    max_time: float | None = None,
    verbose: int = 0,
    callback: Callback | None = None,
    options: Mapping[str, Any] | None = None,
) -> Result:
    """Minimise the convex quadratic ``x @ H @ x / 2 + c @ x``.

    Parameters
    ----------
    H : array_like or sparse matrix, shape (n, n)
        Symmetric and positive semidefinite.
    c : array_like, shape (n,)
        The linear term.
    method : {"auto", "hildreth", "cg", "simplex", "highs"}
        ``"auto"`` is PIQP, then a polish on the active set, with fallbacks. ``"hildreth"``
        (dual coordinate ascent) and ``"simplex"`` (complementary pivoting) are dense.
        ``"cg"`` needs only products with the matrices.
    bounds, constraints
        As in `linear_fit`.
    tol : float, optional
        An absolute limit on the primal residual, the dual residual and the duality gap.
        By default each must be below 1e-8 of its terms, whatever the units.
    max_iter, max_time, verbose, callback
        As in `linear_fit`. An iteration is a subproblem, a batch of pivots, or a library's solve.
    options : dict, optional
        No method has any.

    Returns
    -------
    Result
        `constr_violation`, `optimality` and ``gap`` are the three residuals.

    Examples
    --------
    >>> import supnorm
    >>> supnorm.solve_qp([[2, 0], [0, 2]], [-2, 4], bounds=[(0, None)] * 2).x.round(9)
    array([1., 0.])
    """
    monitor = Monitor(MAX_ITERATIONS if max_iter is None else max_iter, max_time, verbose, callback)
    method = one_of(method, METHODS, "method")
    cost = as_vector(c, "c")
    hessian = as_matrix(H, "H")
    as_options(options, _NoOptions)
    if hessian.shape != (cost.size, cost.size):
        raise ValueError(
            f"H must have shape {(cost.size, cost.size)} to match c, got {hessian.shape}"
        )
    require_finite(hessian, "H")
    rows = without_repeats(as_linear_rows(name_constraints(constraints), cost.size))
    program = Program(
        as_convex(to_sparse(hessian)),
        cost,
        as_box(bounds, cost.size),
        to_sparse(rows.matrix),
        rows.limits,
    )
    _require_room(program, method)
    tol = None if tol is None else number(tol, "tol", above=0.0)
    run = Run(program, tol, monitor)
    status = monitor.run(lambda: run.solve(method))
    answer, residuals = run.best, absolute(program, run.best, exactly=True)
    value, violation = program.objective(answer.x), residuals.primal
    if not np.array_equal(rows.limits, rows.stated):
        violation = absolute(replace(program, limits=rows.stated), answer, exactly=True).primal
    result = Result(
        x=answer.x,
        fun=value,
        values=np.array([value]),
        active=np.zeros(1, dtype=np.intp),
        multipliers=np.ones(1),
        constraint_multipliers=rows.split(answer.y),
        bound_multipliers=answer.z,
        optimality=residuals.dual,
        constr_violation=violation,
        gap=residuals.gap,
        lower_bound=None,
        nfev=0,
        njev=0,
    )
    advice = STALLED_ADVICE if status is Status.STALLED else ""
    status = rows.review(answer.x, answer.y, status, monitor.notes)
    if status is Status.OPTIMAL and tol is not None and violation > tol:
        status, advice = Status.STALLED, REPEATS_ADVICE
    return monitor.finish(result, status, advice)


def _require_room(program: Program, method: str) -> None:
    count, size = program.matrix.shape
    if method == "auto" and not fits_in_memory(PIQP_BYTES * (count + size) ** 2 / 2):
        # PIQP factorises this pattern, and would find out too late that it does not fit.
        blocks = [[program.hessian, program.transposed], [None, sp.eye_array(count)]]
        check_factor(sp.block_array(blocks, format="csr"), PIQP_BYTES)
    entries = {"hildreth": size * (2 * size + count), "simplex": pivoting_order(program) ** 2}.get(
        method, 0
    )
    if entries > MOST_ENTRIES:
        raise ValueError(
            f"the problem is too large for the dense method {method!r}: it would need "
            f"{entries:,} entries, and takes {MOST_ENTRIES:,}; use 'auto' or 'cg'"
        )
