"""`minimize` by one of the four unconstrained searches."""

from dataclasses import dataclass

import numpy as np

from supnorm._minimax.review import Ending
from supnorm._model.monitor import Monitor
from supnorm._model.problem import NonlinearProblem
from supnorm._model.result import Status
from supnorm._model.settings import one_of
from supnorm._smooth.checked import CheckedProblem
from supnorm._smooth.line_search import SEARCHES
from supnorm._smooth.unconstrained.nelder_mead import NelderMead
from supnorm._smooth.unconstrained.powell import Powell
from supnorm._smooth.unconstrained.search import Objective, UnconstrainedSearch
from supnorm._smooth.unconstrained.variable_metric import DavidonFletcherPowell, Fletcher
from supnorm._types import Floats

METHODS = {
    "nelder-mead": NelderMead,
    "powell": Powell,
    "dfp": DavidonFletcherPowell,
    "fletcher": Fletcher,
}
MOST_VARIABLES = 3000
RESTARTS = 3


@dataclass
class SearchOptions:
    line_search: str | None = None


def new_search(method: str, size: int, line_search: str | None) -> UnconstrainedSearch:
    if size > MOST_VARIABLES:
        raise ValueError(
            f"{method!r} keeps an n x n matrix, so it takes at most {MOST_VARIABLES} variables; "
            "use method='auto', or inner='l-bfgs-b'"
        )
    if line_search is None:
        return METHODS[method](size, None)
    usable = {"nelder-mead": [], "powell": ["golden", "quadratic"]}.get(method, [*SEARCHES])
    if not usable:
        raise ValueError(f"{method!r} has no line_search")
    return METHODS[method](size, SEARCHES[one_of(line_search, usable, "line_search")])


def solve_unconstrained(
    problem: NonlinearProblem, method: str, options: SearchOptions, tol: float, monitor: Monitor
) -> Ending:
    if problem.constrained or problem.box.limited():
        raise ValueError(
            f"method {method!r} takes no bounds or constraints; use method='multiplier' with "
            f"options={{'inner': {method!r}}}, or method='auto'"
        )
    search = new_search(method, problem.start.size, options.line_search)
    checked = CheckedProblem(problem, problem.start, tol, monitor)
    sizes = checked.sizes.copy()
    objective = Objective(
        lambda u: checked.value(sizes * u), lambda u: sizes * checked.gradient(sizes * u)
    )
    search.begin(objective, problem.start / sizes)
    status = monitor.run(lambda: _iterate(search, objective, checked, sizes))
    return checked.ending(sizes * search.x, np.empty(0), status)


def _iterate(
    search: UnconstrainedSearch, objective: Objective, checked: CheckedProblem, sizes: Floats
) -> Status:
    monitor, none = checked.monitor, np.empty(0)
    restarts = next_check = 0
    while not checked.is_unbounded(search.value):
        monitor.check()
        change, x = search.step(), sizes * search.x
        monitor.record(x, search.value, checked.problem.function.nfev)
        if not change or (
            checked.is_negligible(change, search.value) and monitor.nit >= next_check
        ):
            next_check = monitor.nit + 1 + monitor.nit // 20
            if checked.accepts(x, none):
                return Status.OPTIMAL
        if not change:
            if not checked.sharpen() and checked.accepts(x, none, settling=True):
                return Status.OPTIMAL
            if (restarts := restarts + 1) > RESTARTS:
                return Status.STALLED
            search.forget()
            search.begin(objective, search.x)
    return Status.UNBOUNDED
