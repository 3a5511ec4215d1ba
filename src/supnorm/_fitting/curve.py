"""`curve_fit`."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import lapack
from scipy.optimize import Bounds

from supnorm._fitting.curve_residual import CurveResidual, Unpacked, parameter_names
from supnorm._fitting.nonlinear import fit
from supnorm._fitting.xdata import as_xdata
from supnorm._linalg.explicit import to_dense
from supnorm._model.arrays import as_floats, as_matrix, as_positive, as_vector, require_finite
from supnorm._model.bounds import as_box
from supnorm._model.function import JacobianLike, as_arguments
from supnorm._model.result import Result
from supnorm._model.settings import flag
from supnorm._model.variables import flattened
from supnorm._types import Floats


def curve_fit(
    model: Callable[..., Any],
    xdata: Any,
    ydata: ArrayLike,
    p0: ArrayLike | None = None,
    *,
    norm: str | float = "inf",
    weights: ArrayLike | None = None,
    jac: JacobianLike = None,
    sigma: ArrayLike | None = None,
    absolute_sigma: bool = False,
    **keywords: Any,
) -> Result:
    """Minimise a norm of ``weights * (model(xdata, *params) - ydata)``.

    Parameters
    ----------
    model : callable
        ``model(xdata, *params)`` gives an array shaped like `ydata`.
    xdata : array_like or object
        A list, tuple or array is converted to double precision and must be finite. Data of pandas,
        Polars or xarray keep their type and labels, and their numbers become float64. Other objects
        are passed to `model` as they are.
    ydata : array_like
        Complex data, or a complex model, count by the modulus of their difference.
    p0 : array_like, shape (n,), optional
        The starting parameters. As in SciPy, the default has a 1 for each parameter that `model`
        names; with bounds it is their middle, or lies 1 inside a single bound.
    norm : {"inf", 1, 2, "huber"}
        As in `linear_fit`. The default is the largest residual, not least squares.
    weights : array_like, optional
        Factors of the residuals.
    jac : callable, True, "2-point", "3-point", "cs" or "jax", optional
        ``jac(xdata, *params)`` gives the model's m x n Jacobian; True if `model` returns both.
    sigma : array_like, optional
        In place of `weights`: the standard deviations of `ydata`, or their m x m covariance matrix.
        An infinite one drops its point.
    absolute_sigma : bool
        Whether `sigma` is known in the units of `ydata`. By default only its proportions count, and
        the scatter of the residuals sets the size of `covariance`.
    **keywords
        Passed to `fit`: `bounds`, `constraints`, `f_scale`, `group`, `tol` and the rest.

    Returns
    -------
    Result
        `x` has the parameters. For ``norm=2``, `covariance` has their estimated covariance.

    Examples
    --------
    >>> import numpy as np, supnorm
    >>> t = np.linspace(0, 3, 20)
    >>> fitted = supnorm.curve_fit(lambda t, a, b: a * np.exp(-b * t), t, 5 * np.exp(-2 * t),
    ...                            p0=[1, 1])
    >>> fitted.x.round(6)
    array([5., 2.])
    """
    if not callable(model):
        raise TypeError(f"model must be callable, got {type(model).__name__}")
    xdata = as_xdata(xdata)
    shape = as_floats(ydata, "ydata", allow_complex=True).shape
    target = as_vector(np.ravel(ydata), "ydata", allow_complex=True)
    if p0 is None:
        p0, keywords["bounds"] = _default_start(model, keywords)
    factors, whitening = flattened(weights, shape), None
    if sigma is not None:
        if weights is not None:
            raise ValueError("pass sigma or weights, not both; weights are 1 / sigma")
        factors, whitening = _from_sigma(flattened(sigma, shape), target.size)
    if whitening is not None and keywords.get("hess") is not None:
        raise ValueError("hess does not go with a covariance matrix as sigma")
    residual = CurveResidual(
        Unpacked(model, xdata),
        target,
        shape,
        Unpacked(jac, xdata) if callable(jac) else jac,
        whitening,
        flag(absolute_sigma, "absolute_sigma"),
    )
    start = as_vector(p0, "p0", allow_complex=True)
    slopes = residual.jacobian if callable(jac) else jac
    return fit(residual, start, slopes, norm=norm, weights=factors, **keywords)


def _default_start(model: Callable[..., Any], keywords: dict[str, Any]) -> tuple[Floats, Any]:
    """As in SciPy: ones, or a point inside the bounds. With the bounds, which are read once."""
    count = len(parameter_names(model)) - len(as_arguments(keywords.get("args", ())))
    if count < 1:
        raise ValueError("p0 is needed, as the signature of model does not name its parameters")
    if keywords.get("bounds") is None:
        return np.ones(count), None
    box = as_box(_as_in_scipy(keywords["bounds"]), count)
    (low, high), (below, above) = np.nan_to_num(box, posinf=0, neginf=0), np.isfinite(box)
    choices = [low / 2 + high / 2, low + 1, high - 1]
    return np.select([below & above, below, above], choices, 1.0), Bounds(*box)


def _as_in_scipy(bounds: Any) -> Any:
    """With no start to tell two pairs from (lows, highs), a tuple means what it does in SciPy."""
    if isinstance(bounds, tuple) and len(bounds) == 2:
        with suppress(TypeError, ValueError):
            lows, highs = (np.asarray(one, dtype=float) for one in bounds)
            if (lows < highs).all():
                return Bounds(lows, highs)
    return bounds


def _from_sigma(sigma: ArrayLike, count: int) -> tuple[Floats | None, Floats | None]:
    """The weights of independent errors, or the matrix that makes correlated ones independent."""
    if np.shape(sigma) != (count, count):
        given = as_floats(np.squeeze(sigma), "sigma")
        used = given != np.inf
        return used / as_positive(np.where(used, given, 1.0), "sigma", count), None
    covariance = to_dense(as_matrix(sigma, "sigma"))
    require_finite(covariance, "sigma")
    factor, failed = lapack.dpotrf(covariance, lower=1)
    if failed or np.abs(covariance - covariance.T).max() > 1e-10 * covariance.max():
        raise ValueError("sigma, as a covariance matrix, must be symmetric and positive definite")
    return None, lapack.dtrtri(factor, lower=1)[0]
