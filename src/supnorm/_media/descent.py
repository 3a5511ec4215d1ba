"""Rosen's method on a plan, from one start."""

from dataclasses import dataclass

from supnorm._media.limits import Limits
from supnorm._media.model import SalesModel
from supnorm._model.function import Domain, UserFunction
from supnorm._model.monitor import Monitor
from supnorm._model.problem import NonlinearProblem
from supnorm._model.repeats import as_stated
from supnorm._model.result import Result
from supnorm._smooth.rosen.loop import Knowledge
from supnorm._smooth.rosen.method import solve_rosen
from supnorm._smooth.rosen.options import RosenOptions
from supnorm._types import Floats


@dataclass(frozen=True)
class Climb:
    """Minimises reference - log S, which ends near 1, so that `tol` is relative to the sales."""

    model: SalesModel
    limits: Limits
    options: RosenOptions
    tol: float
    reference: float

    def run(self, start: Floats, monitor: Monitor) -> Result:
        box = self.limits.box
        function = UserFunction(self._value, self._gradient, Domain(box))
        rows = as_stated(self.limits.rows, ("the plan's limits",) * 3)
        problem = NonlinearProblem(function, None, start, box, rows, [], [True] * 3, None)
        knowledge = Knowledge(
            self._curvature, lambda x: self.model.natural_sizes(x, box.upper - box.lower)
        )
        return solve_rosen(problem, self.options, self.tol, monitor, knowledge).finish(monitor)

    def _value(self, spend: Floats) -> float:
        return self.reference - self.model.log_sales(spend)

    def _gradient(self, spend: Floats) -> Floats:
        return -self.model.with_gradient(spend)[1]

    def _curvature(self, spend: Floats, direction: Floats) -> float:
        slope = self.model.with_gradient(spend)[1] @ direction
        return float(slope**2 - direction @ self.model.relative_hessian_product(spend, direction))
