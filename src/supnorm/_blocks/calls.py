"""`blocks.linear_fit` and `blocks.minimax`."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds

from supnorm._blocks.inputs import as_rows
from supnorm._blocks.source import Source, require_finite_rows
from supnorm._blocks.sums import SampledSum
from supnorm._blocks.worst_rows import RowGeneration, RowProblem
from supnorm._fitting.linear import linear_fit as fit_in_memory
from supnorm._fitting.norms import as_norm
from supnorm._minimax.minimax import minimax as minimax_in_memory
from supnorm._model.arrays import as_floats, as_vector
from supnorm._model.bounds import BoundsLike, as_box
from supnorm._model.constraints import ConstraintsLike, name_constraints
from supnorm._model.function import Call, JacobianLike, as_arguments
from supnorm._model.monitor import Callback, Monitor
from supnorm._model.result import MESSAGES, Result
from supnorm._model.settings import flag, tolerance
from supnorm._step.rows.sampling import LOOSEST
from supnorm._types import Floats


def linear_fit(
    A: Any,
    b: Any,
    *,
    norm: str | float = "inf",
    weights: Any = None,
    bounds: BoundsLike = None,
    constraints: ConstraintsLike = (),
    lp: str = "auto",
    tol: float | None = 1e-8,
    max_iter: int | None = None,
    max_time: float | None = None,
    verbose: int = 0,
    callback: Callback | None = None,
) -> Result:
    """Minimise a norm of ``weights * (A @ x - b)`` in a few passes over blocks of rows.

    Parameters
    ----------
    A : Dask array, Dask DataFrame or NumPy memory map, shape (m, n)
        Dask's blocks are computed on the current scheduler, and must give the same values in
        every pass. Sparse blocks are made dense, one at a time.
    b, weights : Dask array, Dask Series, memory map or array_like, shape (m,)
        The data, and non-negative factors of the residuals.
    norm : {"inf", 1}
        The largest absolute residual, or their sum.
    bounds, constraints, lp, tol, max_iter, max_time, verbose, callback
        As in `supnorm.linear_fit`. An iteration is a pass, which a limit does not cut short.

    Returns
    -------
    Result
        `fun` and `lower_bound` are over all rows. `values` and `multipliers` are only those of
        the rows in `active`. ``passes`` counts the passes.

    Examples
    --------
    >>> import numpy as np, supnorm
    >>> t = np.linspace(-1, 1, 100_001)
    >>> round(supnorm.blocks.linear_fit(np.vander(t, 3), np.abs(t)).fun, 6)
    0.125
    """
    monitor = Monitor(max_iter, max_time, verbose, callback)
    tol = tolerance(tol)
    name = as_norm(norm).name
    if name not in ("inf", "1"):
        raise ValueError(f"norm must be 'inf' or 1 for a fit over blocks, got {norm!r}")
    b = as_rows(b, "b")
    if weights is not None and not np.ndim(weights):
        weights = np.broadcast_to(weights, b.shape)
    source = Source({"A": A, "b": b} | ({} if weights is None else {"weights": weights}))
    for label, shape, dimensions in zip(source.names, source.shapes, (2, 1, 1), strict=False):
        if len(shape) != dimensions:
            raise ValueError(
                f"{label} must be a {'matrix' if dimensions == 2 else 'vector'}, got shape {shape}"
            )
    box = as_box(bounds, source.shapes[0][1])
    start = box.clip(np.zeros(box.lower.size))
    limits: dict[str, Any] = {
        "bounds": Bounds(*box),
        "constraints": [*name_constraints(constraints).values()],
        "lp": lp,
    }

    closeness = (min(tol, LOOSEST) if name == "1" else tol) / 4

    def solve(matrix: Floats, target: Floats) -> Result:
        return fit_in_memory(
            matrix, target, norm=name, tol=closeness, max_time=monitor.time_left, **limits
        )

    if name == "1":
        return _finish(
            SampledSum(source, _weigh, _check_linear, solve, start, tol, monitor), source, monitor
        )
    problem = RowProblem(
        _linear_heights, lambda _, *rows: solve(*_weigh(*rows)), _check_linear, "A @ x - b"
    )
    return _finish(RowGeneration(source, problem, start, tol, monitor), source, monitor)


def minimax(
    fun: Callable[..., Any],
    x0: ArrayLike,
    jac: JacobianLike = None,
    *,
    data: Any,
    absolute: bool = False,
    args: tuple[Any, ...] = (),
    bounds: BoundsLike = None,
    constraints: ConstraintsLike = (),
    lp: str = "auto",
    tol: float | None = 1e-8,
    max_iter: int | None = None,
    max_time: float | None = None,
    verbose: int = 0,
    callback: Callback | None = None,
    **keywords: Any,
) -> Result:
    """Minimise the largest value of a function of the rows of some data, block by block.

    Parameters
    ----------
    fun : callable
        ``fun(x, *blocks, *args)`` gives a value for each row of the blocks. It must treat each
        row by itself, as it is also called on rows picked from several blocks.
    x0 : array_like, shape (n,)
        The start.
    jac : callable, True, "2-point", "3-point" or "cs", optional
        Called like `fun`, and only on the rows picked.
    data : Dask array, DataFrame or Series, memory map, or a tuple of them
        With the same number of rows. `fun` gets their blocks as dense float64 arrays.
    absolute : bool
        Whether the rows count by their magnitude.
    args, bounds, constraints, lp, tol, max_iter, max_time, verbose, callback
        As in `supnorm.minimax`. An iteration is a pass over the data.
    **keywords
        Passed to `supnorm.minimax`, such as `method` and `x_scale`.

    Returns
    -------
    Result
        As from `linear_fit` in this module, without a lower bound.

    Examples
    --------
    >>> import numpy as np, supnorm
    >>> t = np.linspace(0, 3, 100_000)
    >>> misfit = lambda x, t, y: x[0] * np.exp(-x[1] * t) - y
    >>> data = (t, 5 * np.exp(-2 * t))
    >>> supnorm.blocks.minimax(misfit, [1, 1], data=data, absolute=True).x.round(6)
    array([5., 2.])
    """
    monitor = Monitor(max_iter, max_time, verbose, callback)
    tol = tolerance(tol)
    extra = as_arguments(args)
    arrays = data if isinstance(data, tuple) else (data,)
    source = Source({f"data[{index}]": one for index, one in enumerate(arrays)})
    start = as_vector(x0, "x0")
    box = as_box(bounds, start.size, start)
    keywords |= {"absolute": flag(absolute, "absolute"), "lp": lp, "tol": tol / 2}
    keywords["bounds"] = Bounds(*box)
    keywords["constraints"] = [*name_constraints(constraints).values()]

    def solve(x: Floats, *rows: Floats) -> Result:
        return minimax_in_memory(
            fun, x, jac, args=rows + extra, max_time=monitor.time_left, **keywords
        )

    heights = partial(_nonlinear_heights, fun, jac is True, absolute, extra)
    problem = RowProblem(heights, solve, lambda *_: None, "fun(x0)")
    return _finish(RowGeneration(source, problem, box.clip(start), tol, monitor), source, monitor)


def _finish(method: RowGeneration | SampledSum, source: Source, monitor: Monitor) -> Result:
    status = monitor.run(method.run)
    advice = (
        method.result.get("message", "").removeprefix(MESSAGES[status]).strip()
        if status is method.result.get("status")
        else ""
    )
    defaults = {"active": np.empty(0, dtype=np.intp), "nfev": 0, "njev": 0}
    return monitor.finish(Result(defaults | method.result, passes=source.passes), status, advice)


def _weigh(matrix: Floats, target: Floats, weights: Floats | None = None) -> tuple[Floats, Floats]:
    return (matrix, target) if weights is None else (weights[:, None] * matrix, weights * target)


def _linear_heights(
    x: Floats, matrix: Floats, target: Floats, weights: Floats | float = 1.0
) -> Floats:
    return weights * np.abs(matrix @ x - target)


def _nonlinear_heights(
    fun: Callable[..., Any],
    paired: bool,
    absolute: bool,
    args: tuple[Any, ...],
    x: Floats,
    *blocks: Floats,
) -> Floats:
    returned = Call(fun, blocks + args)(x)
    values = as_floats(returned[0] if paired else returned, "the value of fun")
    if values.shape != blocks[0].shape[:1]:
        raise ValueError(
            f"fun must return a value for each of the {len(blocks[0])} rows, got shape "
            f"{values.shape}"
        )
    return np.abs(values) if absolute else values


def _check_linear(first: int, *blocks: Floats) -> None:
    for block, name in zip(blocks, ("A", "b", "weights"), strict=False):
        require_finite_rows(block, name, first)
    if len(blocks) > 2 and blocks[2].min() < 0:
        raise ValueError(
            f"weights must not be negative, but are in row {first + blocks[2].argmin()}"
        )
