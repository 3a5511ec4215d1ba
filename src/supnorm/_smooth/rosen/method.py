"""`minimize(method="rosen")`: prepare the constraints, reach a feasible point, descend."""

import numpy as np

from supnorm._linalg.threads import single_threaded
from supnorm._minimax.review import Ending
from supnorm._model.arrays import as_hessian
from supnorm._model.monitor import Monitor
from supnorm._model.problem import NonlinearProblem
from supnorm._model.result import Status
from supnorm._smooth.checked import CheckedProblem
from supnorm._smooth.rosen.face import Face
from supnorm._smooth.rosen.loop import Knowledge, RosenLoop
from supnorm._smooth.rosen.options import VARIANTS, RosenOptions
from supnorm._smooth.rosen.polyhedron import merge_parallel, remove_redundant
from supnorm._smooth.rosen.repair import Repair
from supnorm._step.projection import Projection, project
from supnorm._step.protocol import Work
from supnorm._types import Floats


def solve_rosen(
    problem: NonlinearProblem,
    options: RosenOptions,
    tol: float,
    monitor: Monitor,
    knowledge: Knowledge | None = None,
) -> Ending:
    if problem.nonlinear:
        raise ValueError(
            "method 'rosen' takes only bounds and LinearConstraint, but "
            f"{problem.nonlinear[0].name} is nonlinear; use method='auto'"
        )
    run = _Run(problem, options, tol, monitor, knowledge or _from_hessian(problem))
    with single_threaded():
        return run.ending(monitor.run(run.solve))


def _from_hessian(problem: NonlinearProblem) -> Knowledge:
    if (hess := problem.hess) is None:
        return Knowledge()

    def curvature(x: Floats, direction: Floats) -> float:
        return float(direction @ (as_hessian(hess(x, np.ones(1)), x.size, "hess") @ direction))

    return Knowledge(curvature)


class _Run:
    def __init__(
        self,
        problem: NonlinearProblem,
        options: RosenOptions,
        tol: float,
        monitor: Monitor,
        knowledge: Knowledge,
    ) -> None:
        self._problem = problem
        self._options = options
        self._knowledge = knowledge
        self._monitor = monitor
        self._repairs = VARIANTS[options.variant].repaired is not None
        self._start = (
            Projection(problem.start) if self._repairs else self._by_program(problem.start)
        )
        self._checked = CheckedProblem(problem, self._start.x, tol, monitor)
        self._stage: Repair | RosenLoop | None = None

    def solve(self) -> Status:
        checked, options, problem = self._checked, self._options, self._problem
        if self._start.failure is not None:
            return self._start.failure
        polyhedron = merge_parallel(problem.box, problem.linear)
        if options.remove_redundant:
            polyhedron = remove_redundant(polyhedron, self._monitor)
        x = self._start.x
        sizes = self._knowledge.sizes(x) if self._knowledge.sizes else checked.sizes
        if self._repairs:
            self._stage = repair = Repair(
                checked, Face(polyhedron, sizes, options.by_svd), x, options, self._report
            )
            repaired = repair.run() and problem.linear.hold(repair.x, checked.sizes)
            self._start = Projection(repair.x) if repaired else self._by_program(repair.x)
            self._stage = None
            if self._start.failure is not None:
                return self._start.failure
        face = Face(polyhedron, sizes, options.by_svd)
        self._stage = RosenLoop(
            checked, face, self._start.x, options, self._knowledge, self._report
        )
        return self._stage.run()

    def ending(self, status: Status) -> Ending:
        stage, weights = self._stage, self._start.multipliers
        if isinstance(stage, RosenLoop):
            weights = stage.weights()
        elif weights is None:
            weights = np.zeros(self._problem.linear.matrix.shape[0])
        return self._checked.ending((stage or self._start).x, weights, status)

    def _by_program(self, x: Floats) -> Projection:
        return project(
            x,
            self._problem.box,
            self._problem.linear,
            Work(),
            self._monitor.deadline,
            by_highs=True,
        )

    def _report(self, x: Floats, value: float, violation: float = 0.0) -> None:
        self._monitor.record(x, value, self._problem.function.nfev, constr_violation=violation)
