"""Solves the unconstrained problems of a sequential method, one after the other."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import scipy.optimize

from supnorm._model.monitor import Halt
from supnorm._model.result import Status
from supnorm._model.settings import flag, one_of
from supnorm._smooth.checked import CheckedProblem
from supnorm._smooth.sequential.standard_form import StandardForm, Values
from supnorm._smooth.sequential.variables import Variables
from supnorm._smooth.unconstrained.method import METHODS, new_search
from supnorm._smooth.unconstrained.search import Objective
from supnorm._types import Floats

MANY_VARIABLES = 300


@dataclass
class SequentialOptions:
    inner: str | None = None
    line_search: str | None = None
    keep_hessian: bool = True


class Penalised(NamedTuple):
    """A function of f and g, and its derivatives by them."""

    value: float
    of_f: float
    of_g: Floats


Penalty = Callable[[Values], Penalised]


class Subproblems:
    """`x` and `multipliers` are the latest ones, and so the answer."""

    def __init__(self, checked: CheckedProblem, options: SequentialOptions) -> None:
        self.checked, self.form, self.x = checked, StandardForm(checked), checked.start.x
        self.multipliers = np.zeros(self.form.equal.size)
        self._sizes = checked.sizes.copy()
        self._keep = flag(options.keep_hessian, "keep_hessian")
        self._variables = Variables(checked.problem.box, self._sizes)
        default = "fletcher" if self.x.size <= MANY_VARIABLES else "l-bfgs-b"
        inner = one_of(options.inner or default, [*METHODS, "l-bfgs-b"], "inner")
        self._search = (
            None if inner == "l-bfgs-b" else new_search(inner, self.x.size, options.line_search)
        )

    def minimise(self, penalty: Penalty, start: Floats, accuracy: float) -> Floats | None:
        """The minimiser, or None if the penalty function seems to have none."""
        self.checked.monitor.check()
        objective = Objective(
            lambda x: self.value(penalty, x), lambda x: self._gradient(penalty, x)
        )
        x = (
            self._by_scipy(objective, start)
            if self._search is None
            else self._by_search(objective, start, accuracy)
        )
        return x if (np.abs(x) < 1e12 * self._sizes).all() else None

    def value(self, penalty: Penalty, x: Floats) -> float:
        self.checked.monitor.check_time()
        values = self.form.at(x)
        with np.errstate(all="ignore"):
            value = penalty(values).value
        return value if np.isfinite(value + values.f) else np.inf

    def conclude(self, x: Floats, multipliers: Floats, **details: Any) -> None:
        """End an iteration at x."""
        self.x, self.multipliers, checked, values = x, multipliers, self.checked, self.form.at(x)
        if checked.is_unbounded(values.f * self.form.unit) and checked.is_feasible(x):
            raise Halt(Status.UNBOUNDED)
        checked.monitor.record(
            x, values.f * self.form.unit, checked.problem.function.nfev, **details
        )

    def is_solution(self, x: Floats) -> bool:
        """The method's multipliers are tried first. They are often less exact than its point."""
        weights = self.form.users_weights(self.multipliers)
        if accepted := self.checked.accepts(x, weights, settling=True):
            self.x = x
        return accepted

    def _gradient(self, penalty: Penalty, x: Floats) -> Floats:
        with np.errstate(all="ignore"):
            _, of_f, of_g = penalty(self.form.at(x))
        return self.form.gradient(x, of_f, of_g)

    def _by_search(self, objective: Objective, start: Floats, accuracy: float) -> Floats:
        search, variables = self._search, self._variables
        assert search is not None
        mapped = Objective(
            lambda u: objective.value(variables.to_x(u)),
            lambda u: variables.slopes(u) * objective.gradient(variables.to_x(u)),
        )
        if not self._keep:
            search.forget()
        u = variables.from_x(start)
        if mapped.value(u) == np.inf:
            return start
        # A simplex or a set of directions can collapse short of the minimum, so they restart.
        for _ in range(1 if search.uses_gradient else 20):
            search.begin(mapped, u)
            before = search.value
            search.converge(accuracy)
            u = search.x
            if before - search.value <= 10 * accuracy + 1e-15 * abs(before):
                break
        return variables.to_x(u)

    def _by_scipy(self, objective: Objective, start: Floats) -> Floats:
        """L-BFGS-B gives up at an infinite value, so that is replaced by a steep bowl."""
        sizes, box = self._sizes, self.checked.problem.box
        best = objective.value(start), start

        def both(u: Floats) -> tuple[float, Floats]:
            nonlocal best
            x = box.clip(sizes * u)
            if (value := objective.value(x)) == np.inf:
                away = u - best[1] / sizes
                height = max(
                    -float(objective.gradient(best[1]) @ (sizes * away)), 1e-15 * abs(best[0])
                )
                return best[0] + height, 3 * height * away / (away @ away)
            best = min(best, (value, x), key=lambda one: one[0])
            return value, sizes * objective.gradient(x)

        bounds = scipy.optimize.Bounds(box.lower / sizes, box.upper / sizes)
        options = {"ftol": 0, "gtol": 0, "maxls": 60, "maxcor": 20}
        if best[0] < np.inf:
            scipy.optimize.minimize(
                both, start / sizes, jac=True, method="L-BFGS-B", bounds=bounds, options=options
            )
        return best[1]
