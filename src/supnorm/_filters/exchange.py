"""The design loop: fit on a grid, find the true peaks, add them to the grid.

A fit on any grid bounds the true ripple from below, and its peaks bound it from above.
Wide gaps between the bands make the terms nearly dependent on the grid, so every fit is made
in one orthonormal basis, and for the change from the previous one.

Complex errors are cones in the objective. A limit on them is a polygon, which each peak cuts.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy.linalg

from supnorm._filters.amplitude import Delayed, Phase
from supnorm._filters.bands import Band
from supnorm._filters.peaks import find_peaks, grid
from supnorm._linalg.matrices.stored import wrap
from supnorm._model.bounds import Box, as_box
from supnorm._model.complex_parts import matrix_of_parts, to_parts
from supnorm._model.constraints import FEASIBILITY
from supnorm._model.monitor import Monitor
from supnorm._model.result import Status
from supnorm._step.choice import step_solver
from supnorm._step.feasibility import find_contradiction
from supnorm._step.losses import Lengths, Loss, Maximum
from supnorm._step.problem import StepConstraints, StepProblem
from supnorm._step.protocol import Accuracy, Control, Solution
from supnorm._types import Floats

FIRST_DENSITY = 2
MOST_ROUNDS = 40
KEPT = 0.9
"""An earlier peak stays in the grid while its error is this near the largest."""

MARGIN = 1e-5
"""Limits are met on the grid with this much to spare, so that they also hold between its points."""

POLYGON = np.exp(-0.25j * np.pi * np.arange(4))
"""Turned by each of these, the real part of a complex error is limited on both sides."""

NOISE = 2e-14
"""An error below this part of the gain, times the number of taps, is lost in rounding."""

NULL_SPACE = 1e-12
"""Directions that the bands see less of than this are left out, as their terms are rounding."""


@dataclass(frozen=True)
class Design:
    coefficients: Floats
    peaks: list[tuple[Floats, Floats]]
    """The frequencies and heights of each band's peaks."""
    ripple: float
    violation: float


class Exchange:
    """`on_taps` holds linear constraints on the coefficients. `best` is the answer so far, and
    `multipliers` are those of `on_taps` in the latest fit."""

    def __init__(
        self,
        phase: Phase,
        bands: list[Band],
        on_taps: StepConstraints,
        density: int,
        lp: str,
        tol: float,
        monitor: Monitor,
    ) -> None:
        self._phase = phase
        self._bands = bands
        self._on_taps = on_taps
        self._lp, self._complex = lp, isinstance(phase, Delayed)
        self._tol = tol
        self._monitor = monitor
        self.control = Control(Accuracy(of_value=tol / 20), deadline=monitor.deadline)
        covered = sum(band.high - band.low for band in bands) or 1.0
        peaks = [phase.ripples * (band.high - band.low) / covered for band in bands]
        self._base = [
            grid(band, count, FIRST_DENSITY) for band, count in zip(bands, peaks, strict=True)
        ]
        self._fine = [grid(band, count, density) for band, count in zip(bands, peaks, strict=True)]
        self._added = [np.empty(0) for _ in bands]
        self._turns = [np.empty(0, complex) for _ in bands]
        """What makes the error real and positive at each added frequency, as it was then."""
        self.lower_bound, self.multipliers = 0.0, np.zeros(on_taps.count)
        self.best = self._measure(np.zeros(phase.size))
        self._noise = NOISE * phase.numtaps * self.best.ripple

    def run(self) -> Status:
        self._monitor.check()
        design = self._start()
        for _ in range(MOST_ROUNDS):
            # A quarter of tol leaves room for the error of whoever checks the result.
            if self._is_done(self._tol / 4):
                return Status.OPTIMAL
            self._monitor.check()
            problem = self._step_problem(design)
            solution = step_solver(self._lp, loss=problem.loss).solve(problem, self.control)
            if not solution.feasible and find_contradiction(
                problem, step_solver(self._lp), self.control
            ):
                self.lower_bound = np.inf
                return Status.INFEASIBLE
            self._raise_bound(solution)
            self.multipliers = solution.constraint_multipliers[self._margins.size :]
            design = self._measure(design.coefficients + self._basis @ solution.step)
            self._keep(design)
            self._follow_peaks(design)
        return Status.OPTIMAL if self._is_done(self._tol) else Status.STALLED

    def _is_done(self, tol: float) -> bool:
        return (
            not self.best.violation
            and self.best.ripple <= (1 + tol) * self.lower_bound + self._noise
        )

    def _start(self) -> Design:
        """Choose the basis, and fit by least squares, which may already reach the noise."""
        blocks = [
            self._real_rows(band, points)
            for band, points in zip(self._bands, self._base, strict=True)
        ]
        free = [
            block for band, block in zip(self._bands, blocks, strict=True) if band.limit is None
        ]
        matrix, target = (np.concatenate(parts) for parts in zip(*free, strict=True))
        design = self._fit(matrix, target)
        if len(free) < len(blocks) or self._on_taps.count:
            # Each row counts by how far it may move at the solution.
            size = max(design.ripple, 1e3 * self._noise) or 1.0
            factors = [1.0 if band.limit is None else size / band.limit for band in self._bands]
            matrix, target = (
                np.concatenate([factor * part for factor, part in zip(factors, parts, strict=True)])
                for parts in zip(*blocks, strict=True)
            )
            ridge = size * np.eye(matrix.shape[1])[: matrix.shape[1] * bool(self._on_taps.count)]
            design = self._fit(
                np.concatenate([matrix, ridge]), np.append(target, np.zeros(len(ridge)))
            )
        self.best = design
        self._keep(design)
        self._follow_peaks(design)
        return design

    def _fit(self, matrix: Floats, target: Floats) -> Design:
        """The least-squares design. Its factorisation gives the basis."""
        triangle = np.asarray(np.linalg.qr(np.column_stack([matrix, target]), mode="r"))
        left, sizes, right = scipy.linalg.svd(triangle[:, :-1], full_matrices=False)
        rank = max(int(np.count_nonzero(sizes > NULL_SPACE * sizes[0])), 1)
        self._basis = right[:rank].T / (sizes[:rank] if sizes[0] else 1.0)
        return self._measure(self._basis @ (triangle[:, -1] @ left[:, :rank]))

    def _rows(self, band: Band, frequencies: Floats) -> tuple[Floats, Floats]:
        weights = band.weight(frequencies)
        return weights[:, None] * self._phase.matrix(frequencies), weights * band.desired(
            frequencies
        )

    def _real_rows(self, band: Band, frequencies: Floats) -> tuple[Floats, Floats]:
        matrix, target = self._rows(band, frequencies)
        if not self._complex:
            return matrix, target
        return matrix_of_parts(matrix, complex_variables=False), to_parts(target)

    def _grid_rows(self, index: int) -> tuple[Floats, Floats]:
        band, base, added = self._bands[index], self._base[index], self._added[index]
        if not self._complex or band.limit is None:
            return self._real_rows(band, np.union1d(base, added))
        matrix, target = self._rows(band, np.append(np.repeat(base, POLYGON.size), added))
        turns = np.append(np.tile(POLYGON, base.size), self._turns[index])
        return (turns[:, None] * matrix).real, (turns * target).real

    def _step_problem(self, design: Design) -> StepProblem:
        rows, errors, limits = [], [], []
        for index, band in enumerate(self._bands):
            matrix, target = self._grid_rows(index)
            rows.append(matrix)
            errors.append(matrix @ design.coefficients - target)
            limits.append(np.full(target.size, (1 - MARGIN) * (band.limit or np.nan)))
        matrix = np.concatenate(rows) @ self._basis
        error = np.concatenate(errors)
        limit = np.concatenate(limits)
        free, taps = np.isnan(limit), self._on_taps
        self._margins = MARGIN / (1 - MARGIN) * limit[~free]
        room = taps.limits.around(taps.matrix @ design.coefficients)
        constraints = StepConstraints.hard(
            np.concatenate([matrix[~free], taps.matrix @ self._basis]),
            Box(
                np.append((-limit - error)[~free], room.lower),
                np.append((limit - error)[~free], room.upper),
            ),
        )
        loss: Loss = Maximum(np.ones(np.count_nonzero(free) // (1 + self._complex), dtype=bool))
        loss = Lengths(loss, 2) if self._complex else loss
        return StepProblem(
            error[free], wrap(matrix[free]), loss, as_box(None, matrix.shape[1]), constraints
        )

    def _raise_bound(self, solution: Solution) -> None:
        spared = np.abs(solution.constraint_multipliers[: self._margins.size]) @ self._margins
        self.lower_bound = max(self.lower_bound, solution.lower_bound - float(spared))

    def _measure(self, coefficients: Floats) -> Design:
        peaks = [
            find_peaks(partial(band.error, self._phase, coefficients), fine)
            for band, fine in zip(self._bands, self._fine, strict=True)
        ]
        ripple, violation, taps = 0.0, 0.0, self._on_taps
        for band, (_, heights) in zip(self._bands, peaks, strict=True):
            if band.limit is None:
                ripple = max(ripple, float(heights.max()))
            else:
                violation = max(violation, float(heights.max()) - band.limit)
        excess = taps.limits.excess(taps.matrix @ coefficients)
        rounding = FEASIBILITY * taps.magnitudes.sum(axis=1) * np.abs(coefficients).max()
        violation = max(violation, float(excess.max(initial=0.0, where=excess > rounding)))
        return Design(coefficients, peaks, ripple, violation)

    def _keep(self, design: Design) -> None:
        best = self.best = min(design, self.best, key=lambda one: (one.violation, one.ripple))
        taps, gap = self._phase.to_taps @ best.coefficients, best.ripple - self.lower_bound
        self._monitor.record(taps, best.ripple, nfev=0, gap=gap, constr_violation=best.violation)

    def _follow_peaks(self, design: Design) -> None:
        for index, band in enumerate(self._bands):
            earlier = self._added[index]
            errors = np.abs(band.error(self._phase, design.coefficients, earlier))
            kept, peaks = errors >= KEPT * (band.limit or self.lower_bound), design.peaks[index][0]
            turns = np.exp(-1j * np.angle(band.error(self._phase, design.coefficients, peaks)))
            self._added[index] = np.append(earlier[kept], peaks)
            self._turns[index] = np.append(self._turns[index][kept], turns)
