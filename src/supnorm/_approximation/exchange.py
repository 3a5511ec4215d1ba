"""The best linear approximation: fit on a few points, find the true peaks, and fit on those.

A fit on any points bounds the least error from below, and its peaks bound it from above. Without
limits, n + 1 peaks of alternating sign are a vertex of the linear program: the least of them is
such a bound too (de la Vallée Poussin), and one square system gives their fit (Remez). Whenever
that makes no progress, the linear program on a grid does.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.linalg import lapack

from supnorm._approximation.design import Design
from supnorm._approximation.family import Band, Family
from supnorm._approximation.grid_fit import GridFit
from supnorm._approximation.peaks import grid, trace
from supnorm._model.constraints import FEASIBILITY
from supnorm._model.monitor import Monitor
from supnorm._model.result import Status
from supnorm._step.problem import StepConstraints
from supnorm._step.protocol import Accuracy, Control
from supnorm._types import EPSILON, Floats

MOST_FITS, MOST_VERTICES = 40, 40


@dataclass(frozen=True)
class Demands:
    density: float
    """Points for each expected peak, among which the peaks are sought."""
    lp: str
    tol: float
    rounding: float
    """An error below this part of the desired values cannot be told from zero."""
    ignores_unseen: bool = False
    """Whether a bound may leave out combinations of terms that the bands hardly see."""


class Exchange:
    """`best` is the answer so far. The `constraints` are on the coefficients."""

    def __init__(
        self,
        family: Family,
        bands: list[Band],
        constraints: StepConstraints,
        demands: Demands,
        monitor: Monitor,
    ) -> None:
        self._family, self._bands, self._constraints = family, bands, constraints
        self._demands, self._monitor = demands, monitor
        self._accuracy = demands.tol / 20
        self.control = Control(Accuracy(of_value=self._accuracy), deadline=monitor.deadline)
        covered = sum(band.high - band.low for band in bands) or 1.0
        peaks = [family.ripples * (band.high - band.low) / covered for band in bands]
        self._grids = [
            np.union1d(
                grid(band.low, band.high, count, demands.density),
                () if band.points is None else band.points,
            )
            for band, count in zip(bands, peaks, strict=True)
        ]
        self.fit = GridFit(family, bands, peaks, constraints, demands.lp, self.control)
        limited = constraints.count or any(band.limit is not None for band in bands)
        self._has_vertices = demands.lp == "auto" and not (limited or family.is_complex)
        self.lower_bound = self.noise = 0.0
        self.best = self._measure(np.zeros(family.size))
        self.noise = demands.rounding * self.best.ripple

    def run(self, guess: Callable[[], Floats | None]) -> Status:
        """From the guess if its vertices lead to the solution, or else from least squares."""
        self._monitor.check()
        start = guess() if self._has_vertices else None
        if start is not None and self._follow_vertices(self._keep(self._measure(start))):
            return Status.OPTIMAL
        design = self._keep(self.fit.least_squares(self._measure, self.noise))
        for _ in range(MOST_FITS):
            if self._follow_vertices(design):
                return Status.OPTIMAL
            self._monitor.check()
            coefficients, bound = self.fit.improve(design, self.lower_bound)
            if self.fit.sees_all or self._demands.ignores_unseen:
                self.lower_bound = max(self.lower_bound, bound)
            if self.lower_bound == np.inf:
                return Status.INFEASIBLE
            design = self._keep(self._measure(coefficients))
        return Status.OPTIMAL if self._is_done(self._demands.tol) else Status.STALLED

    def _follow_vertices(self, design: Design) -> bool:
        """While each keeps the bound. Whether the solution has been reached.

        A peak at the end of a band can have so little weight that the rise it brings is below the
        accuracy to which the peaks are found.
        """
        bound = -np.inf
        for _ in range(MOST_VERTICES):
            # A quarter of tol leaves room for the error of whoever checks the result.
            if self._is_done(self._demands.tol / 4):
                return True
            if not (self._has_vertices and design.least_peak > (1 - self._accuracy) * bound):
                break
            self._monitor.check()
            if (coefficients := self._levelled(design)) is None:
                break
            bound, design = max(design.least_peak, 0.0), self._keep(self._measure(coefficients))
        return False

    def _is_done(self, tol: float) -> bool:
        best = self.best
        return not best.violation and best.ripple <= (1 + tol) * self.lower_bound + self.noise

    def _levelled(self, design: Design) -> Floats | None:
        """The coefficients whose errors at the design's reference are equal and alternate."""
        assert design.reference is not None
        errors = design.errors_at(design.reference)
        system = np.empty((errors.size, errors.size))
        blocks = [band.rows(self._family, points)[0] for band, points in self._places(design)]
        np.concatenate(blocks, out=system[:, :-1])
        system[:, -1] = (-1.0) ** np.arange(errors.size)
        factor, pivots, singular = lapack.dgetrf(system.T, overwrite_a=1)
        change = lapack.dgetrs(factor, pivots, -errors, trans=1)[0][:-1]
        self.control.work.backend, self.control.work.library = "active-set", "lapack"
        self.control.work.factorisations += 1
        sound = not singular and np.abs(change).max() < 1e100
        return design.coefficients + change if sound else None

    def _places(self, design: Design) -> Iterator[tuple[Band, Floats]]:
        """The points of the reference in each band that has any."""
        assert design.reference is not None
        for band, curve, own in zip(self._bands, design.curves, design.reference, strict=True):
            if own.size:
                yield band, curve.points[own]

    def _measure(self, coefficients: Floats) -> Design:
        accuracy = self._accuracy
        curves = [
            trace(partial(band.error, self._family, coefficients), points, accuracy, self.noise / 2)
            for band, points in zip(self._bands, self._grids, strict=True)
        ]
        pairs = list(zip(self._bands, curves, strict=True))
        ripple = max(curve.height for band, curve in pairs if band.limit is None)
        excesses = [curve.height - band.limit for band, curve in pairs if band.limit is not None]
        rows = self._constraints
        excess = rows.limits.excess(rows.matrix @ coefficients)
        rounding = FEASIBILITY * rows.magnitudes.sum(axis=1) * np.abs(coefficients).max()
        violation = max([*excesses, float(excess.max(initial=0.0, where=excess > rounding))])
        return Design(coefficients, curves, ripple, violation)

    def _keep(self, design: Design) -> Design:
        best = self.best = min(design, self.best, key=lambda one: (one.violation, one.ripple))
        if self._has_vertices and design.reference and design.least_peak > 0:
            # The rounding of the terms alternates too, and must not pass for an error.
            weights = np.concatenate([band.weight(points) for band, points in self._places(design)])
            rounding = EPSILON * np.abs(design.coefficients).sum() * weights
            sizes = np.abs(design.errors_at(design.reference)) - rounding
            self.lower_bound = max(self.lower_bound, float(sizes.min()) - self.noise / 8)
        x, gap = self._family.shown(best.coefficients), best.ripple - self.lower_bound
        self._monitor.record(x, best.ripple, nfev=0, gap=gap, constr_violation=best.violation)
        return design
