"""A linear fit is one step problem. This module runs it and reports on the user's terms."""

from collections.abc import Iterator, Mapping
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from supnorm._fitting.basis import Basis, bases_to_try
from supnorm._fitting.norms import Norm
from supnorm._fitting.rescaling import Rescaling
from supnorm._fitting.weak_columns import WeakColumns
from supnorm._linalg.matrices.protocol import Matrix
from supnorm._linalg.threads import single_threaded
from supnorm._model.bounds import BoundsLike, Box, as_box
from supnorm._model.complex_parts import Presentation
from supnorm._model.constraints import ConstraintsLike, LinearRows, as_linear_rows, name_constraints
from supnorm._model.monitor import Monitor
from supnorm._model.repeats import without_repeats
from supnorm._model.result import Result, Status
from supnorm._model.settings import as_options, one_of, tolerance
from supnorm._step.certificate import ROUNDING, certify, zero_candidate
from supnorm._step.choice import BACKENDS, step_solver
from supnorm._step.feasibility import find_contradiction
from supnorm._step.losses import Loss
from supnorm._step.problem import StepConstraints, StepProblem
from supnorm._step.protocol import Accuracy, Candidate, Control, Solution, StepSolver
from supnorm._step.scaling import natural_units
from supnorm._types import Floats

ACTIVE = 100
"""A row is active within this many times the accuracy of the fit."""

POOLED_ENTRIES = 20_000
"""Below this no BLAS starts its threads."""

CLOSE = 0.5

CANCELLATION = 1e-8
"""Rounding excuses a gap only up to this part of the data. Beyond it, the coefficients are
so large that they cancel away the digits of the answer."""

IMBALANCE = 1e-6
"""Multipliers from another basis prove nothing if they leave this part of the user's gradient."""

STALLED_ADVICE = (
    "The optimum lies between lower_bound and fun. Try another lp or a larger tol; "
    "if the columns are nearly dependent, a better basis helps most."
)


@dataclass(frozen=True)
class LinearProblem:
    """Minimise loss(matrix @ x - target) within the box and the constraints."""

    matrix: Matrix
    target: Floats
    loss: Loss
    box: Box
    constraints: LinearRows


@dataclass(frozen=True)
class LinearOptions:
    working_set: bool | None = None


@dataclass(frozen=True)
class LinearSettings:
    norm: Norm
    lp: str
    tol: float
    options: LinearOptions

    def new_solver(self, loss: Loss) -> StepSolver:
        return step_solver(self.lp, self.options.working_set, loss)


def as_linear_settings(
    norm: Norm, lp: str, tol: float | None, options: Mapping[str, Any] | None
) -> LinearSettings:
    return LinearSettings(
        norm, one_of(lp, BACKENDS, "lp"), tolerance(tol), as_options(options, LinearOptions)
    )


@dataclass
class WarmStart:
    """What a fit leaves for the next one with the same matrix."""

    basis: Basis | None = None
    solver: StepSolver | None = None


class MatrixFit:
    """All of a fit but its target. `form` tells if the real rows are the parts of complex ones."""

    def __init__(
        self,
        matrix: Matrix,
        bounds: BoundsLike,
        constraints: ConstraintsLike,
        settings: LinearSettings,
        form: Presentation,
    ) -> None:
        rows, size = matrix.shape
        self._matrix, self._settings, self._form = matrix, settings, form
        self._box = as_box(bounds, size)
        self._linear = without_repeats(as_linear_rows(name_constraints(constraints), size))
        self._loss = settings.norm.loss(rows // (1 + form.complex_rows), form.complex_rows)

    def solve(self, target: Floats, monitor: Monitor, warm: WarmStart | None = None) -> Result:
        monitor.present, linear = self._form, self._linear
        given = self._matrix, target, self._box, linear
        rescaling = Rescaling.needed(*given, self._settings.norm.smooth)
        matrix, target, box, rows = given if rescaling is None else rescaling.apply(*given)
        problem = LinearProblem(matrix, target, self._loss, box, rows)
        run = _Run(problem, self._settings, monitor, rescaling, None if rescaling else warm)
        with single_threaded() if matrix.entries >= POOLED_ENTRIES else nullcontext():
            status = monitor.run(run.solve)
        result, advice = run.result(status), STALLED_ADVICE if status is Status.STALLED else ""
        if rescaling is not None:
            rescaling.undo(result, matrix, self._box, linear)
        result.optimality = float(np.abs(result.pop("gradient")).max())
        weights = np.concatenate([np.empty(0), *result.constraint_multipliers])
        status = linear.review(result.x, weights, status, monitor.notes)
        return monitor.finish(result, status, advice)


def _rank(answer: Result) -> tuple[bool, float, float]:
    return not answer.success, 0.0 if answer.feasible else answer.constr_violation, answer.fun


class _Run:
    _original: Basis
    _basis: Basis

    def __init__(
        self,
        problem: LinearProblem,
        settings: LinearSettings,
        monitor: Monitor,
        rescaling: Rescaling | None,
        warm: WarmStart | None,
    ) -> None:
        self._rescaling, self._warm = rescaling, warm
        self._problem, self._settings, self._monitor = problem, settings, monitor
        self._centre(problem.box.clip(np.zeros(problem.matrix.shape[1])))
        problem.loss.require_in_range(self._original.problem.values)
        self._weak = WeakColumns(self._original.problem, problem.constraints)
        self._control = Control(
            Accuracy(of_value=settings.tol, leeway=30),
            deadline=monitor.deadline,
            max_iterations=monitor.max_iter,
            observer=self._observe,
        )
        self._answers: list[Result] = []
        self._iterates: dict[str, tuple[float, Candidate]] = {}
        """The lowest, the closest to a proof and the latest, of whichever solvers have run."""

    def solve(self) -> Status:
        self._monitor.check()
        if self._warm is not None and self._succeeds_from(self._warm):
            return Status.OPTIMAL
        for basis in self._bases():
            if self._succeeds(basis, self._settings.new_solver(self._problem.loss), self._control):
                return Status.OPTIMAL
        if self._problem.constraints.sizes and not any(one.feasible for one in self._answers):
            self._basis = self._original
            proof = find_contradiction(
                self._basis.problem, step_solver(self._settings.lp), self._control
            )
            if proof is not None:
                self._answers = [self._measure(self._certify(proof))]
                return Status.INFEASIBLE
        return Status.STALLED

    def result(self, status: Status) -> Result:
        """The best answer so far, with the best bound."""
        self._keep_iterates()
        answers = self._answers
        if status not in (Status.OPTIMAL, Status.INFEASIBLE):
            answers.append(self._measure(self._certify(zero_candidate(self._basis.problem))))
        best = min(answers, key=_rank)
        # Work that has yet to meet the constraints is still worth more than no work.
        if not (best.success or best.x.any() or status is Status.INFEASIBLE):
            best = min((one for one in answers if one.fun < best.fun), key=_rank, default=best)
        bound = max(answer["lower_bound"] for answer in answers)
        best.lower_bound = np.inf if status is Status.INFEASIBLE else min(bound, best.fun)
        del best["feasible"]
        best.update(nfev=0, njev=0, **self._control.work.fields())
        return best

    def _succeeds(self, basis: Basis, solver: StepSolver, control: Control) -> bool:
        self._basis = basis
        answer = self._measure(solver.solve(basis.problem, control))
        self._answers.append(answer)
        if answer.success:
            self._iterates.clear()
        self._keep_iterates()
        return answer.success

    def _succeeds_from(self, warm: WarmStart) -> bool:
        """A solver that fails, or is stopped halfway, is not used again."""
        solver, warm.solver = warm.solver or self._settings.new_solver(self._problem.loss), None
        kept = warm.basis = warm.basis or next(self._bases())
        basis = replace(kept, problem=replace(kept.problem, values=self._original.problem.values))
        if self._succeeds(basis, solver, replace(self._control, has_successor=True)):
            warm.solver = solver
        return warm.solver is not None

    def _keep_iterates(self) -> None:
        distinct = {id(candidate): candidate for _, candidate in self._iterates.values()}
        self._answers += [self._measure(self._certify(one)) for one in distinct.values()]
        self._iterates.clear()

    def _centre(self, origin: Floats) -> None:
        problem, rows = self._problem, self._problem.constraints
        start = problem.matrix.evaluate(origin, 0.0) if origin.any() else 0.0
        limits = rows.around(origin, rows.hold(origin))
        constraints = StepConstraints.hard(rows.matrix, limits)
        self._origin = origin
        self._original = self._basis = Basis(
            StepProblem(
                start - problem.target,
                problem.matrix,
                problem.loss,
                problem.box.around(origin),
                constraints,
            )
        )

    def _bases(self) -> Iterator[Basis]:
        stored = self._problem.matrix.stored
        yield from bases_to_try(self._original.problem) if stored else [self._original]
        if any(self._weak.hide_violation(one.x) for one in self._answers):
            yield Basis(self._weak.restrained())
        # Errors are in proportion to the step, so a close answer is refined by a short one.
        best = min(self._answers, key=lambda one: (not one.feasible, one.fun))
        close = best.feasible and best.fun - best["lower_bound"] <= CLOSE * best.fun
        if close:
            self._centre(best.x)
            self._control = replace(self._control, accuracy=Accuracy(self._settings.tol))
        if close and not stored:
            yield self._original
        if close or not stored:
            yield from bases_to_try(self._original.problem)

    def _observe(self, candidate: Candidate, value: float, gap: float) -> None:
        merits = {"lowest": value, "closest": gap, "latest": -self._monitor.nit}
        for name, merit in merits.items() if candidate.step.any() else ():
            if name not in self._iterates or merit < self._iterates[name][0]:
                self._iterates[name] = merit, candidate
        loss = self._problem.loss
        gap *= loss.shown_slope(value)
        x, fun = self._point(candidate.step), loss.shown(value)
        if (rescaling := self._rescaling) is not None:
            x, fun, gap = rescaling.point(x), rescaling.value(fun), rescaling.value(gap)
        self._monitor.record(x, fun, nfev=0, gap=gap)

    def _point(self, step: Floats) -> Floats:
        return self._problem.box.move(self._origin, self._basis.original(step))

    def _certify(self, candidate: Candidate) -> Solution:
        problem = self._basis.problem
        return certify(problem, candidate, natural_units(problem), self._control.accuracy)

    def _measure(self, solution: Solution) -> Result:
        """A solution in the user's variables, checked again on the user's data."""
        problem, rows = self._problem, self._problem.constraints
        x = self._point(solution.step)
        accuracy = self._settings.tol * solution.value / problem.loss.sensitivity(solution.rows)
        values = problem.matrix.evaluate(x, accuracy / 10) - problem.target
        if not problem.target.any() and problem.constraints.sizes:
            # The constraints alone set the size of the rows.
            problem.loss.require_in_range(values)
        fun, lowest = problem.loss.value(values), solution.lower_bound
        if not problem.matrix.stored:
            lowest -= float(np.abs(solution.multipliers) @ np.abs(values - solution.rows))
        weights = solution.constraint_multipliers[: rows.matrix.shape[0]]
        bound_multipliers = solution.bound_multipliers
        feasible = solution.feasible and not self._weak.hide_violation(x)
        sensitivity = problem.loss.sensitivity(values)
        data = problem.loss.scale_of_terms(problem.target, values)
        rounding = ROUNDING * (data + sensitivity * problem.matrix.largest_terms(np.abs(x)))
        allowed = max(self._settings.tol * fun, min(rounding, CANCELLATION * data or np.inf))
        if self._basis.transform is not None:
            bound_multipliers = np.zeros(x.size)
            of_bounds = solution.constraint_multipliers[weights.size :]
            bound_multipliers[problem.box.bounded()] = of_bounds
            feasible &= rows.hold(x, spread=np.abs(self._basis.transform) @ np.abs(solution.step))
        gradient = problem.matrix.multiply_transposed(solution.multipliers)
        gradient += weights @ rows.matrix + bound_multipliers
        if self._basis.transform is not None:
            terms = sensitivity * problem.matrix.column_sizes + np.abs(weights) @ abs(rows.matrix)
            moving = problem.matrix.column_sizes > 0
            if (np.abs(gradient) > IMBALANCE * (terms + np.abs(bound_multipliers)))[moving].any():
                lowest = 0.0
        nearness = max(ACTIVE * self._settings.tol * fun, 2 * allowed) / sensitivity
        slope = problem.loss.shown_slope(fun)
        bound = lowest - min(rounding, allowed) / 4
        return Result(
            x=x,
            fun=problem.loss.shown(fun),
            values=values,
            active=problem.loss.active(values, nearness),
            multipliers=slope * solution.multipliers,
            constraint_multipliers=rows.split(slope * weights),
            bound_multipliers=slope * bound_multipliers,
            gradient=slope * gradient,
            constr_violation=rows.violation(x),
            lower_bound=problem.loss.shown(max(bound, 0.0)),
            success=feasible and solution.certified and fun - lowest <= allowed,
            feasible=feasible,
        )
