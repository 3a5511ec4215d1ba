"""What every solver returns."""

import enum
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from supnorm._types import Floats, Indices


class Status(enum.IntEnum):
    """Why a solver stopped. Only `OPTIMAL` comes with ``success=True``.

    Attributes
    ----------
    OPTIMAL
        Optimality and feasibility were checked at `x`.
    STALLED
        No more progress was possible, and the checks do not hold.
    INFEASIBLE
        No feasible point was found; `x` has the least violation seen.
    UNBOUNDED
        The objective falls without limit.
    ITERATION_LIMIT, TIME_LIMIT
        `max_iter` or `max_time` was reached.
    STOPPED
        The callback raised `StopIteration`, or the user pressed Ctrl-C.
    EVALUATION_LIMIT
        The option ``max_nfev`` was reached.
    TARGET_REACHED
        `x` is feasible and as good as the option ``target``, but not known to be optimal.
    """

    OPTIMAL = 0
    STALLED = 1
    INFEASIBLE = 2
    UNBOUNDED = 3
    ITERATION_LIMIT = 4
    TIME_LIMIT = 5
    STOPPED = 6
    EVALUATION_LIMIT = 7
    TARGET_REACHED = 8

    def __str__(self) -> str:
        return self.name


SHARED_FIELDS = (
    "values", "active", "multipliers", "constraint_multipliers", "bound_multipliers",
    "optimality", "constr_violation", "lower_bound", "nfev", "njev",
)  # fmt: skip
"""Every result has these, as None where they do not apply."""

MESSAGES = {
    Status.OPTIMAL: "Optimality and feasibility hold at x.",
    Status.STALLED: "No more progress is possible, and x could not be shown to be optimal.",
    Status.INFEASIBLE: "The constraints cannot all hold; x violates them least. "
    "Relax those with non-zero constraint_multipliers.",
    Status.UNBOUNDED: "The objective falls without limit. Add bounds or constraints, "
    "or pass absolute=True if the rows are residuals.",
    Status.ITERATION_LIMIT: "The iteration limit was reached. Raise max_iter to go on.",
    Status.TIME_LIMIT: "The time limit was reached. Raise max_time to go on.",
    Status.STOPPED: "Stopped on request; x is the best point so far.",
    Status.EVALUATION_LIMIT: "The evaluation limit was reached. Raise max_nfev to go on.",
    Status.TARGET_REACHED: "The target value was reached; x need not be optimal.",
}


class Result(OptimizeResult):
    """The outcome of a solve: a dict whose keys are also attributes.

    The fields up to `history` are always there, as None where they do not apply.

    Attributes
    ----------
    x : ndarray
        The best point found.
    fun : float
        The objective at `x`; for a fit, the norm of the weighted residual.
    values : ndarray
        The rows f(x); for a fit, the weighted residual.
    active : ndarray of int
        The rows that decide the optimum; with `group`, the numbers of such groups.
    multipliers : ndarray
        A weight for each row, negative where ``-f`` is what counts, so that
        ``gradient = jacobian.T @ multipliers``. For complex rows they are complex, and the
        Jacobian is conjugated.
    constraint_multipliers : list of ndarray
        An array y for each constraint.
    bound_multipliers : ndarray
        z, with ``gradient + sum(A.T @ y) + z = 0`` at a solution. Both y and z are
        positive at an upper limit and negative at a lower one.
    optimality, constr_violation : float
        The largest entry of that sum, and the largest violation of a constraint,
        both in the user's units.
    lower_bound : float or None
        For linear fits, approximations and filters, the dual value: no feasible point does better.
    success : bool
        Whether optimality and feasibility were checked at `x`.
    status : Status
        Why the solver stopped.
    message : str
        What happened, and what to try next.
    nit, nfev, njev : int
        Iterations, and evaluations of the function and of its Jacobian.
    history : list of dict
        A record for each iteration, with at least ``nit``, ``fun`` and ``time``.
    lp, factorization : str or None
        The back end that solved the last linear program, perhaps ``"active-set"``, and the
        library (``"ldl"``, ``"lapack"``, ``"cholmod"``, ``"superlu"``) that factorised for it.
    lp_iterations, nfactor : int
        Pivots and interior-point iterations, and factorisations, in all.
    group : int
        For a fit that was given one: the rows in each group.
    covariance : ndarray or None
        From `curve_fit` with ``norm=2`` and up to 2,000 parameters. It allows for equalities and
        fixed parameters, but not for inequalities. It is infinite for a parameter that the data do
        not determine. A complex parameter has two rows: its real and its imaginary part.
    time : float
        Seconds taken.
    regular : bool
        For nonlinear problems: whether the active rows, constraints and bounds alone fix
        `x`, so that linear steps converge quadratically.
    corrections, failed_corrections : int
        For nonlinear problems: corrective steps attempted, and those too long to try.
    penalties : list of dict
        With nonlinear constraints: for each stage its ``penalty``, the ``x``, ``fun`` and
        ``constr_violation`` it ended with, and the ``trigger`` estimated there, if any.
    """

    x: Floats
    fun: float
    active: Indices
    multipliers: Floats
    constraint_multipliers: list[Floats]
    bound_multipliers: Floats
    optimality: float
    constr_violation: float
    lower_bound: float | None
    success: bool
    status: Status
    message: str
    nit: int
    nfev: int
    njev: int
    history: list[dict[str, Any]]
    lp: str | None
    factorization: str | None
    lp_iterations: int
    nfactor: int
    group: int
    time: float
    regular: bool
    corrections: int
    failed_corrections: int
    penalties: list[dict[str, Any]]
    covariance: Floats | None

    @property
    def values(self) -> Floats:
        """The field, which hides the method of a dict; that is ``dict.values(result)``."""
        if "values" not in self:
            raise AttributeError("values")
        return self["values"]

    def __repr__(self) -> str:
        shown = ("status", "message", "fun", "lower_bound", "x", "active", "nit", "nfev", "lp")
        with np.printoptions(threshold=8, edgeitems=3, linewidth=200):
            lines = [f"{key:>11}: {self[key]!s}" for key in shown if self.get(key) is not None]
        return "\n".join(lines) or f"{type(self).__name__}()"


# Pickles name the public module, so that they survive a change of the private layout.
Result.__module__ = Status.__module__ = "supnorm"
