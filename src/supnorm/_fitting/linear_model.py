"""`LinearModel`."""

from collections.abc import Iterator, Mapping
from copy import deepcopy
from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from supnorm._fitting.linear_data import LinearData
from supnorm._fitting.linear_solve import WarmStart, as_linear_settings
from supnorm._fitting.norms import DEFAULT_NORM, as_norm
from supnorm._model.bounds import BoundsLike
from supnorm._model.constraints import ConstraintsLike
from supnorm._model.monitor import Callback, Monitor
from supnorm._model.result import Result
from supnorm._types import MatrixLike


class LinearModel:
    """A matrix for many linear fits, as in Monte Carlo runs and time steps.

    Each fit reuses the ordering and the symbolic analysis, and starts from the basis or the path of
    the one before. Its answer is checked like that of `linear_fit`. Where several x are optimal,
    the earlier fits may decide which of them it finds.

    The model keeps a copy of its arguments. Threads may share it, and it can be pickled, which
    drops the warm start.

    Parameters
    ----------
    A, norm, weights, quantile, f_scale, group, real, bounds, constraints, lp, tol, options
        As in `linear_fit`.
    max_iter, max_time, verbose, callback
        As in `linear_fit`, for each fit.

    Examples
    --------
    >>> import numpy as np, supnorm
    >>> t = np.linspace(-1, 1, 201)
    >>> model = supnorm.LinearModel(np.vander(t, 3))
    >>> [round(model.fit(size * np.abs(t)).fun, 6) for size in (1, 2)]
    [0.125, 0.25]
    """

    def __init__(
        self,
        A: MatrixLike,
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
    ) -> None:
        self._new_monitor = partial(Monitor, max_iter, max_time, verbose, callback)
        self._new_monitor()
        settings = as_linear_settings(as_norm(norm, f_scale, quantile, group), lp, tol, options)
        A, weights, bounds, constraints = map(_copied, (A, weights, bounds, constraints))
        self._data = LinearData(A, weights, real, bounds, constraints, settings)
        self._data.prepare(self._data.is_complex)
        self._warm_starts: dict[bool, WarmStart] = {}
        self._arguments = {
            "A": A, "norm": settings.norm.name, "weights": weights, "quantile": quantile,
            "f_scale": f_scale, "group": group, "real": real, "bounds": bounds,
            "constraints": constraints, "lp": lp, "tol": tol, "max_iter": max_iter,
            "max_time": max_time, "verbose": verbose, "callback": callback,
            "options": None if options is None else dict(options),
        }  # fmt: skip

    def fit(self, b: ArrayLike) -> Result:
        """Minimise the norm of ``weights * (A @ x - b)``.

        Parameters
        ----------
        b : array_like, shape (m,)
            The data, real or complex.

        Returns
        -------
        Result
            As from `linear_fit`.
        """
        return self._data.fit(b, self._new_monitor(), self._warm_starts)

    def __reduce__(self) -> tuple[Any, ...]:
        # Only public names are stored, so that a pickle outlives the private layout.
        return partial(type(self), **self._arguments), ()


def _copied(argument: Any) -> Any:
    return deepcopy(list(argument) if isinstance(argument, Iterator) else argument)


LinearModel.__module__ = "supnorm"
