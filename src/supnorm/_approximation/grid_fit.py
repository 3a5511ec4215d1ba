"""The linear program of an approximation, on a grid that follows the error's peaks.

Wide gaps between the bands make the terms nearly dependent on the grid, so every fit is made
in one orthonormal basis, and for the change from the previous one.

Complex errors are cones in the objective. A limit on them is a polygon, which each peak cuts.
"""

from collections.abc import Callable

import numpy as np
import scipy.linalg
from scipy.linalg import lapack

from supnorm._approximation.design import Design
from supnorm._approximation.family import Band, Family
from supnorm._approximation.peaks import grid
from supnorm._linalg.matrices.stored import wrap
from supnorm._model.bounds import Box, as_box
from supnorm._model.complex_parts import matrix_of_parts, to_parts
from supnorm._step.choice import step_solver
from supnorm._step.feasibility import find_contradiction
from supnorm._step.losses import Lengths, Loss, Maximum
from supnorm._step.problem import StepConstraints, StepProblem
from supnorm._step.protocol import Control
from supnorm._types import Floats

FIRST_DENSITY = 2
KEPT = 0.9
"""An earlier peak stays in the grid while its error is this near the largest."""

MARGIN = 1e-5
"""Limits are met on the grid with this much to spare, so that they also hold between its points."""

POLYGON = np.exp(-0.25j * np.pi * np.arange(4))
"""Turned by each of these, the real part of a complex error is limited on both sides."""

SOUND = 1e-11
"""With a larger reciprocal condition, normal equations give the basis at a tenth of the cost."""

NULL_SPACE = 1e-12
"""Directions that the bands see less of than this are left out, as their terms are rounding."""


class GridFit:
    """`peaks` are those expected in each band. `multipliers` are those of the `constraints` on the
    coefficients, in the latest fit."""

    def __init__(
        self,
        family: Family,
        bands: list[Band],
        peaks: list[float],
        constraints: StepConstraints,
        lp: str,
        control: Control,
    ) -> None:
        self._family, self._bands, self._constraints = family, bands, constraints
        self._lp, self._control = lp, control
        self._base = [
            grid(band.low, band.high, count, FIRST_DENSITY)
            for band, count in zip(bands, peaks, strict=True)
        ]
        self._added = [np.empty(0) for _ in bands]
        self._turns = [np.empty(0, complex) for _ in bands]
        """What made the error real and positive at each added point, when it was added."""
        self.multipliers = np.zeros(constraints.count)

    def least_squares(self, measure: Callable[[Floats], Design], noise: float) -> Design:
        """The first fit, which may already reach the noise. It chooses the basis."""
        pairs = zip(self._bands, self._base, strict=True)
        blocks = [(band, self._real_rows(band, points)) for band, points in pairs]
        free = [block for band, block in blocks if band.limit is None]
        design = measure(self._fit(free))
        if len(free) == len(blocks) and not self._constraints.count:
            return design
        # Each row counts by how far it may move at the solution.
        size, terms = max(design.ripple, 1e3 * noise) or 1.0, self._family.size
        scaled = [
            (matrix * factor, target * factor)
            for band, (matrix, target) in blocks
            for factor in [1.0 if band.limit is None else size / band.limit]
        ]
        ridge = [(size * np.eye(terms), np.zeros(terms))] * bool(self._constraints.count)
        return measure(self._fit(scaled + ridge))

    def improve(self, design: Design, lower_bound: float) -> tuple[Floats, float]:
        """The best coefficients on the grid with the design's peaks, and a bound on the least
        error. That is infinite if the limits cannot be met."""
        self._follow_peaks(design, lower_bound)
        problem, margins = self._step_problem(design)
        solution = step_solver(self._lp, loss=problem.loss).solve(problem, self._control)
        if not solution.feasible and find_contradiction(
            problem, step_solver(self._lp), self._control
        ):
            return design.coefficients, np.inf
        of_limits, self.multipliers = np.split(solution.constraint_multipliers, [margins.size])
        bound = solution.lower_bound - float(np.abs(of_limits) @ margins)
        return design.coefficients + self._basis @ solution.step, bound

    @property
    def sees_all(self) -> bool:
        """Whether no direction was left out of the basis."""
        return self._basis.shape[1] == self._family.size

    def _fit(self, blocks: list[tuple[Floats, Floats]]) -> Floats:
        whole = np.concatenate([np.column_stack(block) for block in blocks])
        gram = whole.T @ whole
        factor, failed = lapack.dpotrf(gram[:-1, :-1])
        if (
            not failed
            and lapack.dpocon(factor, np.abs(gram[:-1, :-1]).sum(axis=0).max())[0] > SOUND
        ):
            self._basis, matrix, target = lapack.dtrtri(factor)[0], whole[:, :-1], whole[:, -1]
            first = self._basis @ (gram[-1, :-1] @ self._basis)
            return first + self._basis @ ((target - matrix @ first) @ matrix @ self._basis)
        triangle = np.asarray(np.linalg.qr(whole, mode="r"))
        left, sizes, right = scipy.linalg.svd(triangle[:, :-1], full_matrices=False)
        rank = max(int(np.count_nonzero(sizes > NULL_SPACE * sizes[0])), 1)
        self._basis = right[:rank].T / (sizes[:rank] if sizes[0] else 1.0)
        return self._basis @ (triangle[:, -1] @ left[:, :rank])

    def _real_rows(self, band: Band, points: Floats) -> tuple[Floats, Floats]:
        matrix, target = band.rows(self._family, points)
        if not self._family.is_complex:
            return matrix, target
        return matrix_of_parts(matrix, complex_variables=False), to_parts(target)

    def _grid_rows(self, index: int) -> tuple[Floats, Floats]:
        band, base, added = self._bands[index], self._base[index], self._added[index]
        if not self._family.is_complex or band.limit is None:
            return self._real_rows(band, np.union1d(base, added))
        matrix, target = band.rows(self._family, np.append(np.repeat(base, POLYGON.size), added))
        turns = np.append(np.tile(POLYGON, base.size), self._turns[index])
        return (turns[:, None] * matrix).real, (turns * target).real

    def _step_problem(self, design: Design) -> tuple[StepProblem, Floats]:
        """With what each limited row has to spare."""
        rows, errors, limits = [], [], []
        for index, band in enumerate(self._bands):
            matrix, target = self._grid_rows(index)
            rows.append(matrix)
            errors.append(matrix @ design.coefficients - target)
            limits.append(np.full(target.size, (1 - MARGIN) * (band.limit or np.nan)))
        matrix = np.concatenate(rows) @ self._basis
        error, limit = np.concatenate(errors), np.concatenate(limits)
        free, given, is_complex = np.isnan(limit), self._constraints, self._family.is_complex
        room = given.limits.around(given.matrix @ design.coefficients)
        constraints = StepConstraints.hard(
            np.concatenate([matrix[~free], given.matrix @ self._basis]),
            Box((-limit - error)[~free], (limit - error)[~free]).followed_by(room),
        )
        loss: Loss = Maximum(np.ones(np.count_nonzero(free) // (1 + is_complex), dtype=bool))
        loss, box = Lengths(loss, 2) if is_complex else loss, as_box(None, matrix.shape[1])
        problem = StepProblem(error[free], wrap(matrix[free]), loss, box, constraints)
        return problem, MARGIN / (1 - MARGIN) * limit[~free]

    def _follow_peaks(self, design: Design, lower_bound: float) -> None:
        for index, (band, curve) in enumerate(zip(self._bands, design.curves, strict=True)):
            earlier = self._added[index]
            errors = (
                band.error(self._family, design.coefficients, earlier) if earlier.size else earlier
            )
            kept = np.abs(errors) >= KEPT * (band.limit or lower_bound)
            turns = np.exp(-1j * np.angle(curve.errors[curve.peaks]))
            self._added[index] = np.append(earlier[kept], curve.points[curve.peaks])
            self._turns[index] = np.append(self._turns[index][kept], turns)
