"""`curve_fit`."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from supnorm._fitting.nonlinear import fit
from supnorm._fitting.xdata import as_xdata
from supnorm._model.arrays import as_floats, as_vector
from supnorm._model.function import JacobianLike
from supnorm._model.result import Result
from supnorm._types import Floats

LANDMARKS = 64


def curve_fit(
    model: Callable[..., Any],
    xdata: Any,
    ydata: ArrayLike,
    p0: ArrayLike,
    *,
    norm: str | float = "inf",
    weights: ArrayLike | None = None,
    jac: JacobianLike = None,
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
    p0 : array_like, shape (n,)
        The starting parameters.
    norm : {"inf", 1, 2, "huber"}
    weights : array_like, optional
        Factors of the residuals: 1 / sigma for data with standard deviations sigma.
    jac : callable, True, "2-point", "3-point" or "cs", optional
        ``jac(xdata, *params)`` gives the model's m x n Jacobian; True if `model` returns both.
    **keywords
        Passed to `fit`: `bounds`, `constraints`, `f_scale`, `group`, `tol` and the rest.

    Returns
    -------
    Result
        `x` has the parameters.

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
    return fit(
        _Residual(_Unpacked(model, xdata), target, shape, paired=jac is True),
        as_vector(p0, "p0", allow_complex=True),
        _Unpacked(jac, xdata) if callable(jac) else jac,
        norm=norm,
        weights=np.ravel(weights)
        if weights is not None and np.shape(weights) == shape
        else weights,
        **keywords,
    )


def _parameter_names(model: Callable[..., Any]) -> tuple[str, ...]:
    try:
        parameters = inspect.signature(model).parameters.values()
    except (TypeError, ValueError):
        return ()
    return tuple(one.name for one in parameters if one.kind < one.VAR_POSITIONAL)[1:]


def _landmarks(xdata: Any) -> tuple[float, ...]:
    """Places among the data, where a peak or a threshold may belong."""
    if getattr(xdata, "dtype", None) != np.float64:
        return ()
    places = np.asarray(xdata)
    spread = np.linspace(0, places.size - 1, min(places.size, LANDMARKS)).astype(np.intp)
    return tuple(places.flat[spread].tolist())


@dataclass(frozen=True)
class _Unpacked:
    function: Callable[..., Any]
    xdata: Any

    def __call__(self, parameters: Floats, *args: Any) -> Any:
        # A copy, since a model that writes to its argument would change the data.
        xdata = self.xdata.copy() if isinstance(self.xdata, np.ndarray) else self.xdata
        return self.function(xdata, *parameters, *args)


@dataclass(frozen=True)
class _Residual:
    model: _Unpacked
    target: Floats
    shape: tuple[int, ...]
    paired: bool

    name_in_messages = "model"

    @property
    def hints_on_variables(self) -> dict[str, Any]:
        return {
            "variable_names": _parameter_names(self.model.function),
            "landmarks": _landmarks(self.model.xdata),
        }

    def __call__(self, parameters: Floats, *args: Any) -> Any:
        returned = self.model(parameters, *args)
        values = np.asarray(returned[0] if self.paired else returned)
        if values.shape not in ((), self.shape, self.target.shape):
            raise ValueError(
                f"model must return the shape of ydata, {self.shape}, got {values.shape}"
            )
        values = as_floats(values, "the value of model", allow_complex=True)
        residual = values.ravel() - self.target
        return (residual, returned[1]) if self.paired else residual
