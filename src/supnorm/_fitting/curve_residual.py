"""A model and its data, as the residual function of a fit."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp

from supnorm._extras import optional
from supnorm._model.arrays import as_floats
from supnorm._types import Floats

LANDMARKS = 64


def parameter_names(model: Callable[..., Any]) -> tuple[str, ...]:
    try:
        parameters = inspect.signature(model).parameters.values()
    except (TypeError, ValueError):
        return ()
    return tuple(one.name for one in parameters if one.kind < one.VAR_POSITIONAL)[1:]


@dataclass(frozen=True)
class Unpacked:
    function: Callable[..., Any]
    xdata: Any

    def __call__(self, parameters: Floats, *args: Any) -> Any:
        # A copy, since a model that writes to its argument would change the data.
        xdata = self.xdata.copy() if isinstance(self.xdata, np.ndarray) else self.xdata
        return self.function(xdata, *parameters, *args)


@dataclass(frozen=True)
class CurveResidual:
    model: Unpacked
    target: Floats
    shape: tuple[int, ...]
    jac: Any
    whitening: Floats | None
    absolute_sigma: bool

    @property
    def names(self) -> tuple[str, ...]:
        return parameter_names(self.model.function)

    @property
    def landmarks(self) -> tuple[float, ...]:
        """Places among the data, where a peak or a threshold may belong."""
        if getattr(self.model.xdata, "dtype", None) != np.float64:
            return ()
        places = np.asarray(self.model.xdata)
        spread = np.linspace(0, places.size - 1, min(places.size, LANDMARKS)).astype(np.intp)
        return tuple(places.flat[spread].tolist())

    def __call__(self, parameters: Floats, *args: Any) -> Any:
        returned, paired = self.model(parameters, *args), self.jac is True
        values = returned[0] if paired else returned
        if isinstance(self.jac, str) and self.jac.lower() == "jax":
            values = optional("jax.numpy", "jax").asarray(values)
        else:
            values = as_floats(np.asarray(values), "the value of model", allow_complex=True)
        if values.shape not in ((), self.shape, self.target.shape):
            raise ValueError(
                f"model must return the shape of ydata, {self.shape}, got {values.shape}"
            )
        residual = self._whitened(values.ravel() - self.target)
        return (residual, self._slopes(returned[1])) if paired else residual

    def jacobian(self, parameters: Floats, *args: Any) -> Any:
        return self._slopes(self.jac(parameters, *args))

    def _slopes(self, returned: Any) -> Any:
        if not sp.issparse(returned) and np.shape(returned)[:-1] == self.shape:
            returned = np.reshape(returned, (self.target.size, -1))
        return self._whitened(returned) if np.shape(returned)[:1] == self.target.shape else returned

    def _whitened(self, rows: Any) -> Any:
        if self.whitening is None:
            return rows
        with np.errstate(all="ignore"):
            return self.whitening @ rows
