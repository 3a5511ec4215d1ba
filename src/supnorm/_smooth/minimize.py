"""`minimize`."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from supnorm._minimax.options import MAX_ITERATIONS, as_settings
from supnorm._minimax.review import Ending
from supnorm._minimax.revival import solve_reviving
from supnorm._minimax.solve import solve_nonlinear
from supnorm._model.bounds import BoundsLike
from supnorm._model.complex_parts import Presentation
from supnorm._model.constraints import ConstraintsLike
from supnorm._model.function import JacobianLike, as_arguments
from supnorm._model.monitor import Callback, Monitor
from supnorm._model.nonlinear import shaped_hessian
from supnorm._model.problem import NonlinearProblem, ScaleLike, as_problem
from supnorm._model.result import Result
from supnorm._model.settings import as_options, one_of
from supnorm._model.workers import Workers, WorkersLike
from supnorm._smooth.checked import one_row
from supnorm._smooth.rosen.method import solve_rosen
from supnorm._smooth.rosen.options import RosenOptions
from supnorm._smooth.sequential import method as sequential
from supnorm._smooth.unconstrained import method as unconstrained

SEQUENTIAL_TOLERANCE = 1e-7
ENGINE = ("auto", "interior")


def minimize(
    fun: Callable[..., Any],
    x0: ArrayLike,
    jac: JacobianLike = None,
    *,
    hess: Callable[..., Any] | None = None,
    method: str = "auto",
    lp: str = "auto",
    bounds: BoundsLike = None,
    constraints: ConstraintsLike = (),
    x_scale: ScaleLike = None,
    args: tuple[Any, ...] = (),
    workers: WorkersLike = None,
    tol: float | None = None,
    max_iter: int | None = None,
    max_time: float | None = None,
    verbose: int = 0,
    callback: Callback | None = None,
    options: Mapping[str, Any] | None = None,
) -> Result:
    """Minimise a smooth function under bounds and constraints.

    Parameters
    ----------
    fun : callable
        ``fun(x, *args)`` gives one number.
    x0 : array_like
        Of any shape, as in `minimax`.
    jac : callable, True, "2-point", "3-point", "cs" or "jax", optional
        The gradient, as in `minimax`. The searches without derivatives use it only to check
        their answer.
    hess : callable, optional
        ``hess(x, *args)`` gives the dense or sparse Hessian, for ``"auto"``, ``"interior"`` and
        the quadratic line search of ``"rosen"``.
    method : str
        One of these. The manual describes their options.

        ``"auto"``
            The engine of `minimax`, and its `options`. Prefer it.
        ``"interior"``
            The same, but with its interior-point method from the start.
        ``"rosen"``
            Gradient projection, for bounds and `LinearConstraint`. Options: ``variant``,
            ``direction``, ``line_search``, ``projector``, ``remove_redundant``, ``seed``.
        ``"sumt"``, ``"multiplier"``, ``"kowalik"``
            Sequential penalties. Options: ``inner``, ``line_search``, ``keep_hessian``; for the
            first also ``first_r``, ``reduction``, ``extrapolate``; for the last ``bracket``.
        ``"nelder-mead"``, ``"powell"``, ``"dfp"``, ``"fletcher"``
            Without bounds or constraints. Option: ``line_search``.
    lp, bounds, constraints, x_scale, args, workers
        As in `minimax`; `lp` is for ``"auto"`` and ``"interior"``.
    tol : float, optional
        The relative accuracy of the objective: 1e-8, or 1e-7 for the sequential penalties.
    max_iter : int, optional
        As in `minimax`, but 100,000 for the classical methods, of which a sequential one counts
        its subproblems.
    max_time, verbose, callback
        As in `minimax`.
    options : dict, optional
        Those listed for the method.

    Returns
    -------
    Result
        A local minimum if `success`.

    Examples
    --------
    >>> import supnorm
    >>> circle = {"type": "eq", "fun": lambda x: x @ x - 2}
    >>> supnorm.minimize(sum, [0.5, 0.0], constraints=circle).x.round(5)
    array([-1., -1.])
    """
    method = one_of(
        method, (*ENGINE, "rosen", *sequential.METHODS, *unconstrained.METHODS), "method"
    )
    if tol is None and method in sequential.METHODS:
        tol = SEQUENTIAL_TOLERANCE
    if lp != "auto" and method not in ENGINE:
        raise ValueError(f"lp goes with method='auto' or 'interior', not with method={method!r}")
    most = None if method in ENGINE else 100 * MAX_ITERATIONS
    monitor = Monitor(most if max_iter is None else max_iter, max_time, verbose, callback)
    own = method in ENGINE
    settings = as_settings(method if own else "auto", lp, tol, options if own else None)
    with Workers(workers) as pools:
        problem = as_problem(
            fun,
            x0,
            jac,
            hess=hess,
            bounds=bounds,
            constraints=constraints,
            jac_sparsity=None,
            x_scale=x_scale,
            args=args,
            workers=pools,
            difference_step=settings.options.difference_step,
        )
        monitor.present = Presentation(shape=problem.variables.shape)
        if hess is not None:
            plain = shaped_hessian(hess, as_arguments(args), problem.variables)
            problem = replace(problem, hess=lambda x, _: plain(x))
        if own:
            return solve_nonlinear(problem, one_row, settings, monitor)
        return solve_reviving(
            problem,
            lambda posed: _by_classical_method(posed, method, options, settings.tol, monitor),
            settings.tol,
            monitor,
        )


def _by_classical_method(
    problem: NonlinearProblem,
    method: str,
    options: Mapping[str, Any] | None,
    tol: float,
    monitor: Monitor,
) -> Ending:
    if method == "rosen":
        return solve_rosen(problem, as_options(options, RosenOptions), tol, monitor)
    if method in sequential.METHODS:
        return sequential.solve_sequential(problem, method, options, tol, monitor)
    search = as_options(options, unconstrained.SearchOptions)
    return unconstrained.solve_unconstrained(problem, method, search, tol, monitor)
