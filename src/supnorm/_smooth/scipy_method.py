"""`scipy_method`."""

import inspect
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds, OptimizeWarning

from supnorm._model.bounds import BoundsLike
from supnorm._model.constraints import ConstraintsLike
from supnorm._model.monitor import Callback, Monitor
from supnorm._model.result import Result, Status
from supnorm._smooth.minimize import minimize

OWN = ("method", "lp", "x_scale", "workers", "tol", "max_iter", "max_time", "verbose", "options")
RENAMED = {"maxiter": "max_iter", "ftol": "tol"}


def scipy_method(
    fun: Callable[..., Any],
    x0: ArrayLike,
    args: tuple[Any, ...] = (),
    jac: Any = None,
    hess: Any = None,
    hessp: Any = None,
    bounds: BoundsLike = None,
    constraints: ConstraintsLike = (),
    callback: Callable[..., Any] | None = None,
    **options: Any,
) -> Result:
    """`minimize` as a ``method`` of `scipy.optimize.minimize`, `basinhopping` and the like.

    Parameters
    ----------
    fun, x0, args, bounds, constraints
        As in SciPy. If `fun` is not finite at `x0`, the result is a failure and no error, so that a
        global search can go on.
    jac : callable or True, optional
        SciPy passes on no string, so ``"jax"`` and ``"cs"`` give plain differences here.
    hess, hessp
        A callable `hess` is used. In all other cases the curvature is estimated.
    callback : callable, optional
        As in SciPy it gets x, or the partial result if its parameter is ``intermediate_result``.
    **options
        Keywords of `minimize`, such as ``method`` and ``max_time``, and SciPy's ``maxiter``,
        ``ftol`` and ``disp``. Any other is ignored with a warning, as SciPy's methods do.

    Returns
    -------
    Result
        As from `minimize`.

    Examples
    --------
    >>> import scipy.optimize, supnorm
    >>> found = scipy.optimize.minimize(scipy.optimize.rosen, [0, 0], method=supnorm.scipy_method)
    >>> found.x.round(4)
    array([1., 1.])
    """
    keywords = {RENAMED.get(key, key): value for key, value in options.items() if value is not None}
    keywords.setdefault("verbose", int(bool(keywords.pop("disp", False))))
    if unknown := [key for key in keywords if key not in OWN]:
        warnings.warn(
            f"unknown solver options: {', '.join(unknown)}", OptimizeWarning, stacklevel=3
        )
    if isinstance(bounds, tuple | list | np.ndarray):
        # SciPy means pairs, and lets one serve for all.
        bounds = _as_bounds(list(bounds) * (np.size(x0) if len(bounds) == 1 else 1))
    first: list[Any] = []

    def watched(x: Any, *extra: Any) -> Any:
        value = fun(x, *extra)
        first[:] = first or [value[0] if jac is True else value]
        return value

    try:
        return minimize(
            watched,
            x0,
            jac,
            hess=hess if callable(hess) else None,
            bounds=bounds,
            constraints=constraints,
            args=args,
            callback=callback and _as_callback(callback),
            **{key: value for key, value in keywords.items() if key in OWN},
        )
    except ValueError as error:
        if np.isfinite(first).all():
            raise
        failure = Result(x=np.array(x0, dtype=float), fun=np.inf, nfev=1, njev=0)
        return Monitor().finish(failure, Status.STALLED, f"{error}.")


def _as_bounds(pairs: list[Any]) -> Bounds:
    if any(np.size(pair) != 2 for pair in pairs):
        raise ValueError("bounds must be a scipy.optimize.Bounds, or pairs (low, high)")
    return Bounds(
        [-np.inf if low is None else low for low, _ in pairs],
        [np.inf if high is None else high for _, high in pairs],
    )


def _as_callback(callback: Callable[..., Any]) -> Callback:
    with suppress(TypeError, ValueError):
        if set(inspect.signature(callback).parameters) == {"intermediate_result"}:
            return lambda partial: callback(intermediate_result=partial)
    return lambda partial: callback(partial.x)
