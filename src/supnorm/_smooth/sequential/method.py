"""`minimize` by one of the three sequential methods."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from supnorm._minimax.options import MAX_ITERATIONS, as_settings
from supnorm._minimax.review import Ending
from supnorm._minimax.solve import solve_locally
from supnorm._model.function import Domain, UserFunction
from supnorm._model.monitor import Monitor
from supnorm._model.problem import NonlinearProblem
from supnorm._model.result import Status
from supnorm._model.settings import as_options
from supnorm._smooth.checked import CheckedProblem, one_row
from supnorm._smooth.sequential.kowalik import KowalikOptions, solve_by_bracketing
from supnorm._smooth.sequential.multiplier import solve_by_multipliers
from supnorm._smooth.sequential.subproblems import SequentialOptions, Subproblems
from supnorm._smooth.sequential.sumt import SumtOptions, solve_by_barrier
from supnorm._types import Floats

METHODS: dict[str, tuple[type[SequentialOptions], Any]] = {
    "sumt": (SumtOptions, solve_by_barrier),
    "multiplier": (SequentialOptions, lambda subproblems, _: solve_by_multipliers(subproblems)),
    "kowalik": (KowalikOptions, solve_by_bracketing),
}
NO_INTERIOR = "SUMT needs a point strictly inside the inequalities; try method='multiplier'."


def solve_sequential(
    problem: NonlinearProblem,
    method: str,
    options: Mapping[str, Any] | None,
    tol: float,
    monitor: Monitor,
) -> Ending:
    kind, solve = METHODS[method]
    settings = as_options(options, kind)
    checked = CheckedProblem(problem, problem.start, tol, monitor)
    subproblems, earlier = Subproblems(checked, settings), monitor.nit
    status = monitor.run(lambda: solve(subproblems, settings))
    x, weights, advice = subproblems.x, subproblems.form.users_weights(subproblems.multipliers), ""
    duals = [entry["dual_bound"] for entry in monitor.history[earlier:] if "dual_bound" in entry]
    if status is Status.STALLED and not checked.is_feasible(x):
        least = _least_violation(problem, x, monitor)
        if least.status is Status.INFEASIBLE:
            x, status = least.result.x, least.status
            weights = np.append(least.multipliers(linear=False), least.multipliers(linear=True))
    if status is Status.STALLED and duals and np.isnan(duals[-1]):
        advice = NO_INTERIOR
    return checked.ending(
        x, weights, status, advice, **({"dual_bound": duals[-1]} if duals else {})
    )


def _least_violation(problem: NonlinearProblem, x: Floats, monitor: Monitor) -> Ending:
    """A growing penalty suggests that the constraints cannot hold; this decides."""
    zero = UserFunction(lambda _: 0.0, lambda x: 0 * x, Domain(problem.box))
    inner = Monitor(MAX_ITERATIONS)
    inner.deadline = monitor.deadline
    feasibility = replace(problem, function=zero, hess=None, start=x)
    return solve_locally(feasibility, one_row, as_settings("auto", "auto", None, None), inner)
