"""`fminimax`."""

import warnings
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, OptimizeResult

from supnorm._matlab.feasibility import solve_within
from supnorm._matlab.functions import Constraints, Objective, flat, shaped
from supnorm._matlab.options import Options, is_skipped, read_options
from supnorm._matlab.progress import Progress
from supnorm._minimax.minimax import minimax
from supnorm._model.arrays import as_floats, as_matrix, as_vector
from supnorm._model.jacobian_check import check_jacobian
from supnorm._model.result import Result, Status
from supnorm._model.settings import one_of
from supnorm._types import Floats

FIELDS = ("objective", "x0", "Aineq", "bineq", "Aeq", "beq", "lb", "ub", "nonlcon", "options")
ALGORITHM = "trust-region SLP with corrective and second-order steps"
EXIT_FLAGS = {Status.OPTIMAL: 1, Status.STALLED: 4, Status.STOPPED: -1, Status.INFEASIBLE: -2}

CONSTRAINT_NAMES = {
    "constraints[0]": "A",
    "constraints[1]": "Aeq",
    "constraints[2].fun": "nonlcon",
    "constraints[2]": "nonlcon",
}


class Outputs(NamedTuple):
    x: Any
    fval: Floats
    maxfval: Any
    exitflag: int
    output: OptimizeResult
    multipliers: OptimizeResult


def fminimax(
    fun: Callable[..., Any] | Mapping[str, Any],
    x0: Any = None,
    A: Any = None,
    b: Any = None,
    Aeq: Any = None,
    beq: Any = None,
    lb: Any = None,
    ub: Any = None,
    nonlcon: Callable[..., Any] | None = None,
    options: Mapping[str, Any] | None = None,
) -> Outputs:
    """Minimise ``max(fun(x))`` with the arguments and results of MATLAB's function.

    `None` or ``[]`` skips an argument.

    Parameters
    ----------
    fun : callable or dict
        Gives F, or ``(F, G)`` with an n x m gradient under ``SpecifyObjectiveGradient``. A dict
        holds the whole problem: ``objective, x0, Aineq, bineq, Aeq, beq, lb, ub, nonlcon,
        options``.
    x0 : array_like
        Of any shape, which x keeps. Matrices act on x flattened by columns.
    A, b, Aeq, beq : array_like or sparse matrix, optional
        ``A @ x <= b`` and ``Aeq @ x == beq``.
    lb, ub : array_like, optional
        The lower and upper bounds on x.
    nonlcon : callable, optional
        Gives ``(c, ceq)``, for ``c <= 0`` and ``ceq == 0``; ``(c, ceq, GC, GCeq)`` under
        ``SpecifyConstraintGradient``.
    options : dict, optional
        MATLAB's options by their current or older names. Nothing is printed by default.

    Returns
    -------
    x, fval, maxfval
        The point, the signed rows there, and the objective.
    exitflag : int
        1 optimal and checked; 4 stopped at a small step, unchecked; 0 a limit, or unbounded;
        -1 stopped by an output function; -2 no point found within ``ConstraintTolerance``.
    output
        ``iterations, funcCount, stepsize, algorithm, firstorderopt, constrviolation, message``.
    multipliers
        ``lower, upper, ineqlin, eqlin, ineqnonlin, eqnonlin``.

    Examples
    --------
    >>> import numpy as np
    >>> from supnorm.matlab import fminimax
    >>> x, fval, *_ = fminimax(lambda x: [np.sin(x), np.cos(x)], 1)
    >>> print(x.round(4), fval.round(4))
    0.7854 [0.7071 0.7071]
    """
    if isinstance(fun, Mapping):
        if x0 is not None:
            raise TypeError("a problem given as a dict takes no other arguments")
        known = [name.lower() for name in (*FIELDS, "solver")]
        fields: dict[str, Any] = {
            one_of(key, known, "each field of the problem"): fun[key] for key in fun
        }
        return fminimax(*(fields.get(name.lower()) for name in FIELDS))  # type: ignore[arg-type]
    if not callable(fun):
        raise TypeError(f"fun must be callable, got {type(fun).__name__}")
    settings, shape = read_options(options), np.shape(x0)
    start = as_vector(flat(x0, "x0"), "x0")
    lower = _limits(lb, -np.inf, start.size, "lb")
    upper = _limits(ub, np.inf, start.size, "ub")
    if (lower > upper).any():
        return _inconsistent(shaped(start, shape), int((lower > upper).argmax()))
    start, bounds = np.clip(start, lower, upper), Bounds(lower, upper)
    objective = Objective(fun, shape, settings.objective_gradient)
    functions: dict[str, Objective | Constraints] = {"fun": objective}
    constraints = [
        _linear(A, b, start.size, equal=False),
        _linear(Aeq, beq, start.size, equal=True),
    ]
    inequalities = 0
    if nonlcon is not None and not is_skipped(nonlcon):
        rows = Constraints(nonlcon, shape, settings.constraint_gradient)
        below, equal, _ = rows.outputs(start.copy())
        if below.size or equal.size:
            inequalities, functions["nonlcon"] = below.size, rows
            floor = np.append(np.full(below.size, -np.inf), np.zeros(equal.size))
            constraints.append(
                NonlinearConstraint(rows, floor, 0.0, jac=_jac(rows, settings) or "2-point")
            )
    for name, function in functions.items():
        checked = settings.check_gradients and function.with_gradient
        if checked and not (report := check_jacobian(function, True, start, bounds=bounds)):
            raise ValueError(f"CheckGradients failed for {name}. With jac = G.T, {report}")

    progress = Progress(objective, start, settings)
    stop = progress.announce("init", Result(x=start, nit=0, nfev=0))
    solve = partial(
        minimax,
        objective,
        jac=_jac(objective, settings),
        absolute=_absolute(objective, start, settings.absolute_count),
        bounds=bounds,
        callback=progress,
    )
    keywords = settings.keywords | ({"max_iter": 0} if stop else {})
    result = solve_within(settings.constraint_tolerance, solve, start, constraints, keywords)
    progress.announce("done", result)
    flag = -1 if stop else 4 if progress.small_step else EXIT_FLAGS.get(result.status, 0)
    message = "The step was below StepTolerance." if progress.small_step else result.message
    for ours, theirs in CONSTRAINT_NAMES.items():
        message = message.replace(ours, theirs)
    if flag > 0 and result.constr_violation > settings.constraint_tolerance:
        flag = -2
        message = (
            f"The constraints are violated by {result.constr_violation:.3g}, which is above "
            f"ConstraintTolerance ({settings.constraint_tolerance:g}). Scale them down, raise the "
            "tolerance, or try another start."
        )
    if settings.notify and flag != 1:
        print(message)
    output = OptimizeResult(
        iterations=result.nit,
        funcCount=result.nfev,
        stepsize=progress.stepsize,
        algorithm=ALGORITHM,
        firstorderopt=result.optimality,
        constrviolation=result.constr_violation,
        message=message,
    )
    multipliers = _multipliers(result, inequalities)
    return Outputs(shaped(result.x, shape), result.values, result.fun, flag, output, multipliers)


def _jac(function: Objective | Constraints, settings: Options) -> bool | str | None:
    return function.with_gradient or settings.scheme


def _limits(given: Any, missing: float, size: int, name: str) -> Floats:
    limits = flat(given, name)
    if limits.size > size:
        raise ValueError(f"{name} has {limits.size} entries, but x0 only {size}")
    if 0 < limits.size < size:
        warnings.warn(
            f"{name} is shorter than x0, so as in MATLAB it limits only the first {limits.size}",
            stacklevel=3,
        )
    return np.append(limits, np.full(size - limits.size, missing))


def _linear(matrix: Any, limits: Any, size: int, equal: bool) -> LinearConstraint:
    name, limits_name = ("Aeq", "beq") if equal else ("A", "b")
    if is_skipped(matrix):
        matrix = np.empty((0, size))
    matrix = as_matrix(
        matrix if sp.issparse(matrix) else np.atleast_2d(as_floats(matrix, name)), name
    )
    limits = flat(limits, limits_name)
    if matrix.shape != (limits.size, size):
        raise ValueError(
            f"{name} must have shape {(limits.size, size)} to match {limits_name} and x0, "
            f"got {matrix.shape}"
        )
    return LinearConstraint(matrix, limits if equal else -np.inf, limits)


def _absolute(objective: Objective, start: Floats, count: int) -> Any:
    if not count:
        return False
    returned = objective(start.copy())
    rows = (returned[0] if objective.with_gradient else returned).size
    if count > rows:
        raise ValueError(f"AbsoluteMaxObjectiveCount is {count}, but fun has only {rows} values")
    return np.arange(rows) < count


def _multipliers(result: Result, inequalities: int) -> OptimizeResult:
    below, equal, curved, *_ = *result.constraint_multipliers, np.empty(0)
    return OptimizeResult(
        lower=np.maximum(-result.bound_multipliers, 0.0),
        upper=np.maximum(result.bound_multipliers, 0.0),
        ineqlin=below,
        eqlin=equal,
        ineqnonlin=curved[:inequalities],
        eqnonlin=curved[inequalities:],
    )


def _inconsistent(x0: Any, index: int) -> Outputs:
    empty = np.empty(0)
    output = OptimizeResult(
        iterations=0,
        funcCount=0,
        stepsize=empty,
        algorithm=ALGORITHM,
        firstorderopt=empty,
        constrviolation=empty,
        message=f"The bounds are inconsistent: lb exceeds ub at index {index}.",
    )
    names = ("lower", "upper", "ineqlin", "eqlin", "ineqnonlin", "eqnonlin")
    return Outputs(x0, empty, empty, -2, output, OptimizeResult(dict.fromkeys(names, empty)))
