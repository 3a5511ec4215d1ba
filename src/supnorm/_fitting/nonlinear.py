"""`fit`."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from supnorm._fitting.covariance import add_covariance
from supnorm._fitting.curve_residual import CurveResidual
from supnorm._fitting.norms import as_norm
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
from supnorm._step.losses import Loss
from supnorm._types import Floats, MatrixLike


def fit(
    residual: Callable[..., Any],
    x0: ArrayLike,
    jac: JacobianLike = None,
    *,
    hess: Callable[..., Any] | None = None,
    norm: str | float = "inf",
    weights: ArrayLike | None = None,
    f_scale: float | None = None,
    group: int | None = None,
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
    """Minimise a norm of ``weights * residual(x)``.

    Parameters
    ----------
    residual : callable
        ``residual(x, *args)`` gives m numbers, in any shape. Complex ones count by their modulus.
    x0 : array_like
        Of any shape, as in `minimax`. If it is complex, so is x, which can then have no bounds or
        constraints.
    jac, hess
        Of the unweighted residual, as in `minimax`. For complex residuals `jac` is complex, and
        for a complex x it is the complex derivative. `hess` needs a real x. For complex residuals
        it gets complex weights w, and gives the Hessian of ``(w.conj() @ residual(x)).real``.
    norm, weights, f_scale, group
        As in `linear_fit`.
    method, lp, bounds, constraints, jac_sparsity, x_scale, args, workers
        As in `minimax`.
    tol, max_iter, max_time, verbose, callback, options
        As in `minimax`.

    Returns
    -------
    Result
        `fun` is the norm, and `values` the weighted residual.

    Examples
    --------
    >>> import numpy as np, supnorm
    >>> round(supnorm.fit(lambda x: x**2 - np.array([1, 4, 100]), [1], norm=1).x.item(), 6)
    2.0
    """
    monitor = Monitor(max_iter, max_time, verbose, callback)
    settings = as_settings(method, lp, tol, options)
    chosen = as_norm(norm, f_scale, group=group)
    curve = residual if isinstance(residual, CurveResidual) else None
    with Workers(workers) as pools:
        problem = as_problem(
            residual,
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
            name="model" if curve else "residual",
            allow_complex=True,
        )

        def make_loss(count: int) -> tuple[Loss, Floats | None]:
            is_complex = problem.function.is_complex
            variables, given = problem.variables, flattened(weights, problem.function.shape)
            monitor.present = Presentation(
                is_complex, variables.is_complex, chosen.group, variables.shape
            )
            rows = count // (1 + is_complex)
            loss, factors = chosen.loss(rows, is_complex), chosen.weights(given, rows)
            return loss, None if factors is None else np.repeat(factors, 1 + is_complex)

        if curve:
            problem = replace(problem, variable_names=curve.names, landmarks=curve.landmarks)
        result = solve_nonlinear(problem, make_loss, settings, monitor)
        if curve:
            result.covariance = None
        if curve and chosen.name == "2":
            factors = make_loss(result.values.size * (1 + problem.function.is_complex))[1]
            add_covariance(result, problem, factors, curve.absolute_sigma)
        return result
