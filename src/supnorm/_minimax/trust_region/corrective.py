"""The corrective step (Wrobel, section 3.2).

A step h makes the active rows equal in the linearisation, but curvature pulls them apart at
x + h. The correction v is the shortest move that brings them together again, and the active
constraints back to where the step meant them to be.
"""

from dataclasses import replace

import numpy as np

from supnorm._linalg.explicit import scale
from supnorm._linalg.qr.bordered import BorderedQR
from supnorm._minimax.active import ActiveSet, find_active, signs_of
from supnorm._minimax.model import Model, Point, Trial, linear_violation
from supnorm._minimax.options import Settings
from supnorm._minimax.subproblem import is_large
from supnorm._minimax.trust_region.radius import GOOD, POOR
from supnorm._minimax.trust_region.region import TrustRegion
from supnorm._step.problem import StepProblem
from supnorm._step.protocol import Solution
from supnorm._types import Floats

NEARNESS = 1e-6
"""A row is active within this part of the predicted decrease, which is free of scale."""

LONGEST = 0.9
"""A longer correction, relative to the step, could lead straight back to x."""

SHORTEST = 0.5
"""A correction that leaves less of the step does nothing that a smaller radius will not."""


ROUNDS = 8
CONVERGING = 0.25
"""Unless corrections are thorough, another follows only if so little of the shortfall was left."""

PATIENCE = 10
"""So many steps of a small problem may be corrected in vain before it is treated as a large one."""

HOPELESS = 1e30
"""A trial that loses this many times the predicted gain is beyond repair, and could overflow it."""


class Corrector:
    """`"cslp"` corrects a step that would be rejected, once, and cuts it back to the region.

    `"auto"` also corrects a poor step, and repeats while that pays. It does not cut back, as
    that leaves a curved valley again; the length test keeps the step near the region.

    Thorough corrections cost more evaluations, and suit large problems. They also serve any problem
    whose steps keep failing, as where rows with tiny multipliers rise above the active ones.
    """

    def __init__(self, settings: Settings, start: Point) -> None:
        self._at_trial = settings.options.corrective_jacobian == "trial"
        self._repeated = settings.improved
        self._patience = 0 if is_large(start.linear) else PATIENCE
        self._rounds = 0 if settings.method == "slp" else ROUNDS if self._repeated else 1
        self._acceptance = settings.options.acceptance
        self.attempted = self.failed = 0

    @property
    def _thorough(self) -> bool:
        return self._repeated and self._patience <= 0

    @property
    def _tolerated_gain(self) -> float:
        return GOOD if self._thorough else POOR if self._repeated else self._acceptance

    def correct(
        self, model: Model, point: Point, solution: Solution, trial: Trial, region: TrustRegion
    ) -> Trial | None:
        """A better trial, if this one gains too little and can be corrected."""
        best, predicted, attempted = trial, point.value - solution.value, self.attempted
        for done in range(self._rounds):
            tolerated = GOOD if done else self._tolerated_gain
            if not -HOPELESS * predicted < point.value - best.value <= tolerated * predicted:
                break
            # Where steps cost far more than a Jacobian, Newton's corrections pay.
            renewed = done > 0 and self._thorough and not model.function.by_differences
            step = self._corrected_step(
                model, point, solution, best, region, self._at_trial or renewed
            )
            if step is None:
                break
            corrected = model.evaluate(model.box.move(point.x, step))
            left = (corrected.value - solution.value) / (best.value - solution.value)
            best = corrected if left < 1 else best
            if not left < (1 if self._thorough else CONVERGING):
                break
        saved = point.value - best.value > self._acceptance * predicted
        if self.attempted > attempted and not saved:
            self._patience -= 1
        return None if best is trial else best

    def _corrected_step(
        self,
        model: Model,
        point: Point,
        solution: Solution,
        trial: Trial,
        region: TrustRegion,
        at_trial: bool,
    ) -> Floats | None:
        """h + v, or None if there is no useful v."""
        linear, step = point.linear, trial.x - point.x
        predicted = point.value - solution.value
        nearness = NEARNESS * predicted + min(solution.gap + solution.allowed_gap, predicted) * 10
        active = find_active(
            linear, solution, region.widths, nearness / model.loss.sensitivity(point.rows)
        )
        errors = _errors(model, point, solution, trial, active)
        if self._thorough or active.count <= active.epigraphs:
            active, errors = _with_overshoots(model, point, solution, trial, active, errors)
        if active.count <= active.epigraphs or not active.free.any():
            return None
        self.attempted += 1
        source = model.linearise(trial) if at_trial else point
        if source is not None:
            normals = scale(active.normals(source.linear), columns=region.scale * active.free)
            correction = BorderedQR(normals, active.t_column).shortest(-errors)
            if _passes_length_test(step / region.scale, correction):
                corrected = _keep_feasible(linear, step, correction * region.scale * active.free)
                excess = 1.0 if self._repeated else region.length(corrected) / region.radius
                return corrected / max(1.0, excess)
        self.failed += 1
        return None


def _passes_length_test(step: Floats, correction: Floats) -> bool:
    before, change, after = map(np.linalg.norm, (step, correction, step + correction))
    return bool(0 < change <= LONGEST * before and after >= SHORTEST * before)


def _errors(
    model: Model, point: Point, solution: Solution, trial: Trial, active: ActiveSet
) -> Floats:
    """How far the active rows are from what the linearisation predicted."""
    constraints, elastic = point.linear.constraints, model.elastic
    errors = np.zeros(constraints.count)
    if elastic.count:
        before, after = (elastic.activity(one.evaluations[1:]) for one in (point, trial))
        errors[: elastic.count] = (
            after - before - (constraints.matrix @ solution.step)[: elastic.count]
        )
    rows = active.rises(solution.rows, trial.rows)
    return np.concatenate([rows, errors[active.constraints]])


def _keep_feasible(linear: StepProblem, step: Floats, correction: Floats) -> Floats:
    """The step plus as much of the correction as the bounds and linear constraints allow."""
    constraints = linear.constraints
    hard = ~constraints.elastic
    if not hard.any():
        return linear.box.clip(step + correction)
    changes = np.concatenate([correction, (constraints.matrix @ correction)[hard]])
    noise = 1e-13 * np.concatenate([0 * step, (constraints.magnitudes @ np.abs(correction))[hard]])
    limits = zip(
        linear.box.around(step), constraints.limits.around(constraints.matrix @ step), strict=True
    )
    lower, upper = (np.concatenate([box, rows[hard]]) for box, rows in limits)
    moving = np.abs(changes) > noise
    fractions = np.where(changes > 0, upper, lower)[moving] / changes[moving]
    return step + max(fractions.min(initial=1.0), 0.0) * correction


def _with_overshoots(
    model: Model, point: Point, solution: Solution, trial: Trial, active: ActiveSet, errors: Floats
) -> tuple[ActiveSet, Floats]:
    """Adds the rows and constraints that only curvature has carried past their limits."""
    of_rows, of_constraints = np.split(errors, [active.rows.size])
    rows, signs, constraints = active.rows, active.signs, active.constraints
    if not model.loss.separable:
        excess = model.loss.heights(trial.rows) - model.loss.value(solution.rows)
        excess[rows] = 0.0
        new = np.flatnonzero(excess > 0)[: 2 * point.x.size]
        rows, of_rows = np.append(rows, new), np.append(of_rows, excess[new])
        signs = np.concatenate([signs, signs_of(model.loss, trial.rows, new)])
    if model.elastic.count:
        activity = model.elastic.activity(trial.evaluations[1:])
        allowed = linear_violation(point, solution)
        lower, upper = model.elastic.limits
        excess = activity - np.clip(activity, lower - allowed, upper + allowed)
        new = np.setdiff1d(np.flatnonzero(excess), constraints)
        constraints = np.append(constraints, new)
        of_constraints = np.append(of_constraints, excess[new])
    grown = replace(active, rows=rows, signs=signs, constraints=constraints)
    return grown, np.append(of_rows, of_constraints)
