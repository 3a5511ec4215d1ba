"""`minimax`."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from supnorm._minimax.options import as_settings
from supnorm._minimax.solve import solve_nonlinear
from supnorm._model.bounds import BoundsLike
from supnorm._model.complex_parts import Presentation
from supnorm._model.constraints import ConstraintsLike
from supnorm._model.function import JacobianLike
from supnorm._model.monitor import Callback, Monitor
from supnorm._model.problem import ScaleLike, as_problem
from supnorm._model.result import Result
from supnorm._model.variables import flattened
from supnorm._model.workers import Workers, WorkersLike
from supnorm._step.losses import Maximum
from supnorm._types import Mask, MatrixLike


def minimax(
    fun: Callable[..., Any],
    x0: ArrayLike,
    jac: JacobianLike = None,
    *,
    absolute: ArrayLike = False,
    hess: Callable[..., Any] | None = None,
    method: str = "auto",
    lp: str = "auto",
    bounds: BoundsLike = None,
    constraints: ConstraintsLike = (),
    jac_sparsity: MatrixLike = None,
    x_scale: ScaleLike = None,
    args: tuple[Any, ...] = (),
    workers: WorkersLike = None,
    tol: float | None = 1e-8,
    max_iter: int | None = None,
    max_time: float | None = None,
    verbose: int = 0,
    callback: Callback | None = None,
    options: Mapping[str, Any] | None = None,
) -> Result:
    """Minimise the largest of several smooth functions: ``max(fun(x))``.

    Parameters
    ----------
    fun : callable
        ``fun(x, *args)`` gives the m rows, in any shape. It is never called outside `bounds`. A NaN
        or an infinity shortens the step; at `x0` it is an error.
    x0 : array_like
        The n variables. They need not be feasible, and their magnitudes set the default scale. The
        functions and the result get x in this shape, but a single column becomes a vector. Matrices
        and the result number the rows and variables as `numpy.ravel` does.
    jac : callable, True, "2-point", "3-point", "cs" or "jax", optional
        ``jac(x, *args)`` gives the dense or sparse m x n Jacobian; True if `fun` returns the
        rows and the Jacobian. The default is forward differences, turning central if needed.
        ``"jax"`` compiles a JAX function with its exact first and second derivatives.
    absolute : bool or array of bool, shape (m,)
        The rows that count by their magnitude.
    hess : callable, optional
        ``hess(x, weights, *args)`` gives the sum of the rows' Hessians times `weights`, dense
        or sparse. Without it, ``method="auto"`` estimates the curvature.
    method : {"auto", "slp", "cslp", "interior"}
        ``"slp"`` takes linear steps in a trust region, ``"cslp"`` corrects those that fail.
        ``"interior"`` is an interior-point method with curvature. ``"auto"`` begins with corrected
        linear steps, and adds curvature when fewer than n + 1 rows are active.
    lp : {"auto", "structured", "simplex", "ipm"}
        The back end of the linear steps; the last two are HiGHS.
    bounds : scipy.optimize.Bounds, sequence of (low, high), or (lows, highs), optional
        As in `linear_fit`.
    constraints : LinearConstraint, NonlinearConstraint, dict, or a sequence of them, optional
        Dicts are as in SLSQP: ``{"type": "ineq", "fun": g}`` asks for ``g(x) >= 0``.
    jac_sparsity : array_like or sparse matrix, shape (m, n), optional
        Where the Jacobian can be non-zero, so that differences take few evaluations. With more
        than 100 variables it is found if it is not given. A stored zero counts as an entry.
    x_scale : float, array_like or "jac", optional
        The size of each variable, which shapes the trust region. ``"jac"`` takes it from the
        Jacobian's columns. The default follows the variables' magnitudes and progress.
    args : tuple
        Passed on to `fun`, `jac` and `hess`.
    workers : int, executor, Dask client or map-like callable, optional
        Evaluates differences in parallel. An integer starts that many processes, -1 one per core.
    tol : float
        The relative accuracy of the objective.
    max_iter : int, optional
        By default 1000, or 20 for each variable if that is more.
    max_time : float, optional
        A limit in seconds.
    verbose : {0, 1, 2}
        1 prints a summary, 2 also a line per iteration.
    callback : callable, optional
        Called with a partial result after each iteration, accepted or not. Raising
        `StopIteration` stops the solve.
    options : dict, optional
        Settings of the trust region and of the differences.

        ``radius``
            The first radius, in units of `x_scale`; half of each variable's magnitude.
        ``radius_rule``
            ``"damped"``, ``"classical"``, ``"continuous"``, ``"madsen"``, ``"step"`` or
            ``"damped-step"``. The default is ``"step"`` for ``"auto"``, else ``"damped"``.
        ``acceptance``
            The gain ratio that a step must exceed; 0.01.
        ``corrective_jacobian``
            ``"current"`` (the default) corrects with J(x), ``"trial"`` with J(x + h).
        ``target``, ``max_nfev``
            Stop at a feasible point this good, or after this many evaluations.
        ``penalty``, ``penalty_growth``
            The first penalty on nonlinear constraints, and a fixed factor by which to raise it
            instead of the estimate.
        ``difference_step``
            The relative step of differences.
        ``working_set``
            Whether to solve tall steps a few rows at a time.

    Returns
    -------
    Result
        A local solution if `success`; `regular` tells whether the active rows alone fix it.

    Examples
    --------
    The smallest circle round three points:

    >>> import numpy as np, supnorm
    >>> points = np.array([[0, 0], [4, 0], [1, 3]])
    >>> supnorm.minimax(lambda x: ((x - points) ** 2).sum(axis=1), [0, 0]).x.round(6)
    array([2., 1.])
    """
    monitor = Monitor(max_iter, max_time, verbose, callback)
    settings = as_settings(method, lp, tol, options)
    with Workers(workers) as pools:
        problem = as_problem(
            fun,
            x0,
            jac,
            hess=hess,
            bounds=bounds,
            constraints=constraints,
            jac_sparsity=jac_sparsity,
            x_scale=x_scale,
            args=args,
            workers=pools,
            difference_step=settings.options.difference_step,
        )
        monitor.present = Presentation(shape=problem.variables.shape)

        def make_loss(count: int) -> tuple[Maximum, None]:
            return Maximum(_as_mask(flattened(absolute, problem.function.shape), count)), None

        return solve_nonlinear(problem, make_loss, settings, monitor)


def _as_mask(absolute: ArrayLike, count: int) -> Mask:
    mask = np.asarray(absolute)
    if mask.dtype != bool:
        raise TypeError(f"absolute must be True, False or an array of them, got {absolute!r}")
    if mask.shape not in ((), (count,)):
        raise ValueError(f"absolute must have {count} entries, one per row, got shape {mask.shape}")
    return np.broadcast_to(mask, count).copy()
