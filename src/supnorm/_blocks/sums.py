"""The 1-norm over blocks, by the sampling of `supnorm._step.rows.sampling`.

A pass at x sums the rows by their signs, and draws rows with a chance that falls with their
distance from zero. The chance also rises with a row's size, lest a rare column be missed.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from supnorm._blocks.selection import Selection, lots
from supnorm._blocks.source import Source
from supnorm._linalg.explicit import reciprocal
from supnorm._model.monitor import Monitor
from supnorm._model.result import Result, Status
from supnorm._step.certificate import ROUNDING
from supnorm._types import Floats

MOST_PASSES, MOST_DOUBLINGS = 40, 4


@dataclass(frozen=True)
class Sums:
    value: float
    slope: Floats
    """In the first pass, the sum of each column's magnitudes."""
    sample: Selection
    """Its data are the weighted rows, their targets, and their distances."""

    def merge(self, other: "Sums") -> "Sums":
        return Sums(
            self.value + other.value, self.slope + other.slope, self.sample.merge(other.sample)
        )


class SampledSum:
    """`weigh` turns blocks into a matrix and a target, and `solve` fits such a pair."""

    def __init__(
        self,
        source: Source,
        weigh: Callable[..., tuple[Floats, Floats]],
        check: Callable[..., None],
        solve: Callable[..., Result],
        start: Floats,
        tol: float,
        monitor: Monitor,
    ) -> None:
        self._source = source
        self._weigh = weigh
        self._solve = solve
        self._tol = tol
        self._monitor = monitor
        self._most = 10_000 + 2000 * start.size
        self._first = source.sweep(
            partial(_survey, weigh, check, self._most // 4, start), Sums.merge
        )
        if not np.isfinite(np.append(self._first.slope, self._first.value)).all():
            raise ValueError(
                "the sum over the rows of A or b leaves the range of floating point; "
                "change their units"
            )
        self.result, self._bound = Result(x=start, fun=self._first.value), 0.0

    def run(self) -> Status:
        self._monitor.check()
        result = self._solve(*self._first.sample.data)
        result.update(
            active=np.empty(0, dtype=np.intp), values=np.empty(0), multipliers=np.empty(0)
        )
        best, doublings = None, 0
        for _ in range(MOST_PASSES):
            sums = self._sweep(result.x)
            if best is None or sums.value <= best.value:
                best, self.result = sums, result
            elif doublings < MOST_DOUBLINGS:
                doublings, self._most = doublings + 1, 2 * self._most
                best = self._sweep(self.result.x)
            else:
                return Status.STALLED
            self.result.update(fun=best.value, lower_bound=min(self._bound, best.value))
            self._monitor.record(
                self.result.x, best.value, self._source.passes, gap=best.value - self._bound
            )
            if result.status in (Status.INFEASIBLE, Status.TIME_LIMIT):
                return result.status
            rounding = ROUNDING * float(self._first.slope @ np.abs(self.result.x))
            if best.value - self._bound <= max(self._tol * best.value, rounding):
                return Status.OPTIMAL
            self._monitor.check()
            result = self._step(self.result.x, best)
        return Status.STALLED

    def _sweep(self, x: Floats) -> Sums:
        scales = 1 / np.maximum(self._first.slope, np.finfo(float).tiny)
        return self._source.sweep(partial(_scan, self._weigh, scales, self._most, x), Sums.merge)

    def _step(self, x: Floats, sums: Sums) -> Result:
        sample = sums.sample
        reach = sample.keys.max() if sample.keys.size == sample.most else np.inf
        matrix, target, distances = sample.data
        chances = np.where(distances > reach, reach * reciprocal(distances), 1.0)
        residual = matrix @ x - target
        signs = np.where(residual > 0, 1.0, -1.0)
        rest, height = sums.slope - (signs / chances) @ matrix, 0.01 * sums.value
        result = self._solve(
            np.vstack([matrix / chances[:, None], rest]),
            np.append(target / chances, rest @ x - height),
        )
        # With the rest's multiplier on every sign, these are multipliers of the whole problem.
        share = result.multipliers[-1]
        multipliers = share * signs + (result.multipliers[:-1] - share * signs) / chances
        offset = sums.value - float(np.abs(residual) @ (1 / chances)) - height
        excess = float(np.abs(multipliers).max(initial=1.0))
        self._bound = max(self._bound, (result["lower_bound"] + share * offset) / excess)
        shown = result.active[result.active < sample.rows.size]
        result.update(
            rows=sample.rows[shown],
            values=result.values[shown] * chances[shown],
            multipliers=multipliers[shown],
        )
        result.active = result.pop("rows")
        return result


def _survey(
    weigh: Callable[..., tuple[Floats, Floats]],
    check: Callable[..., None],
    most: int,
    x: Floats,
    first: int,
    *blocks: Floats,
) -> Sums:
    check(first, *blocks)
    matrix, target = weigh(*blocks)
    sample = Selection.of(most, lots(first, target.size), first, matrix, target)
    with np.errstate(over="ignore"):
        return Sums(float(np.abs(matrix @ x - target).sum()), np.abs(matrix).sum(axis=0), sample)


def _scan(
    weigh: Callable[..., tuple[Floats, Floats]],
    scales: Floats,
    most: int,
    x: Floats,
    first: int,
    *blocks: Floats,
) -> Sums:
    matrix, target = weigh(*blocks)
    residual = matrix @ x - target
    # A residual of zero is no surer to change its sign than one at the level of rounding.
    distances = (np.abs(residual) + ROUNDING * np.abs(target) + 1e-200) * reciprocal(
        np.abs(matrix) @ scales, fill=np.inf
    )
    sample = Selection.of(
        most, distances * lots(first, target.size), first, matrix, target, distances
    )
    return Sums(float(np.abs(residual).sum()), np.where(residual > 0, 1.0, -1.0) @ matrix, sample)
