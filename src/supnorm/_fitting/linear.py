"""`linear_fit`."""

from collections.abc import Mapping
from typing import Any

from numpy.typing import ArrayLike

from supnorm._fitting.linear_data import LinearData
from supnorm._fitting.linear_solve import as_linear_settings
from supnorm._fitting.norms import DEFAULT_NORM, as_norm
from supnorm._model.bounds import BoundsLike
from supnorm._model.constraints import ConstraintsLike
from supnorm._model.monitor import Callback, Monitor
from supnorm._model.result import Result
from supnorm._types import MatrixLike


def linear_fit(
    A: MatrixLike,
    b: ArrayLike,
    *,
    norm: str | float = DEFAULT_NORM,
    weights: ArrayLike | None = None,
    quantile: float | None = None,
    f_scale: float | None = None,
    group: int | None = None,
    real: bool = False,
    bounds: BoundsLike = None,
    constraints: ConstraintsLike = (),
    lp: str = "auto",
    tol: float | None = 1e-8,
    max_iter: int | None = None,
    max_time: float | None = None,
    verbose: int = 0,
    callback: Callback | None = None,
    options: Mapping[str, Any] | None = None,
) -> Result:
    """Minimise a norm of ``weights * (A @ x - b)``.

    Parameters
    ----------
    A : array_like or sparse matrix, shape (m, n)
        Of any shape and rank.
    b : array_like, shape (m,)
        If `A` or `b` is complex, each residual counts by its modulus, and x is complex.
    norm : {"inf", 1, 2, "huber"}
        The largest absolute residual, their sum, the Euclidean norm, or the sum of
        ``scipy.special.huber(f_scale, residual)``.
    weights : array_like, shape (m,), optional
        Non-negative factors of the residuals. With `group` there may be one for each group.
    quantile : float, optional
        Quantile regression: the 1-norm, with points above the fit weighted by `quantile`
        and those below by ``1 - quantile``.
    f_scale : float, optional
        Where Huber's loss turns from quadratic to linear; 1 by default.
    group : int, optional
        Each `group` consecutive rows count as one residual, their Euclidean length.
    real : bool
        Keep x real although the data are complex. Only a real x can have bounds and constraints.
    bounds : scipy.optimize.Bounds, sequence of (low, high), or (lows, highs), optional
        A pair for each variable, where `None` means no limit, or two numbers or vectors as
        in `scipy.optimize.least_squares`. With two variables the last two forms can look
        alike; `Bounds` leaves no doubt.
    constraints : scipy.optimize.LinearConstraint or a sequence of them, optional
        Dense or sparse.
    lp : {"auto", "structured", "simplex", "ipm"}
        Our interior-point method, or HiGHS's simplex or interior-point method.
        ``"auto"`` chooses, and tries another if the answer fails its check. The norms
        2 and ``"huber"`` are no linear programs, and always use ``"structured"``.
        Nor are the other norms of complex or grouped rows, which refuse HiGHS's methods.
    tol : float
        Success needs ``fun - lower_bound <= tol * fun``, up to the rounding of ``A @ x - b``.
    max_iter : int, optional
        A limit on the back end's iterations or pivots.
    max_time : float, optional
        A limit in seconds.
    verbose : {0, 1, 2}
        1 prints a summary, 2 also a line per iteration.
    callback : callable, optional
        Called with a partial result after each iteration, which for HiGHS and for a
        working set is a whole solve. Raising `StopIteration` stops the fit.
    options : dict, optional
        ``working_set``: whether to solve a tall problem a few rows at a time.

    Returns
    -------
    Result
        With `lower_bound`, which no feasible point can beat.

    Examples
    --------
    >>> import numpy as np, supnorm
    >>> t = np.linspace(-1, 1, 201)
    >>> result = supnorm.linear_fit(np.vander(t, 3), np.abs(t))
    >>> round(result.fun, 6)
    0.125
    """
    monitor = Monitor(max_iter, max_time, verbose, callback)
    settings = as_linear_settings(as_norm(norm, f_scale, quantile, group), lp, tol, options)
    return LinearData(A, weights, real, bounds, constraints, settings).fit(b, monitor)
