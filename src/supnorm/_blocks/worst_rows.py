"""A maximum over blocks: solve for a few rows, fetch those above their maximum, and repeat.

The few rows' multipliers, padded with zeros, prove the answer for all the rows.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from supnorm._blocks.selection import Selection, lots
from supnorm._blocks.source import Source, require_finite_rows
from supnorm._model.monitor import Monitor
from supnorm._model.result import Result, Status
from supnorm._types import Floats

MOST_PASSES = 100


def batch_size(size: int) -> int:
    return 2000 + 200 * size


@dataclass(frozen=True)
class Worst:
    """The highest rows, and a random share of the others above the bound: the highest are often
    near copies of each other."""

    highest: Selection
    spread: Selection

    def merge(self, other: "Worst") -> "Worst":
        return Worst(self.highest.merge(other.highest), self.spread.merge(other.spread))


@dataclass(frozen=True)
class RowProblem:
    heights: Callable[..., Floats]
    """Of x and the blocks."""
    solve: Callable[..., Result]
    """Of a start and some rows of the blocks."""
    check: Callable[..., None]
    """Of the first row's number and the blocks, in the first pass."""
    name: str


class RowGeneration:
    """`result` is that of the few rows at the best point, with `fun` over all rows."""

    def __init__(
        self, source: Source, problem: RowProblem, start: Floats, tol: float, monitor: Monitor
    ) -> None:
        self._source = source
        self._problem = problem
        self._tol = tol
        self._monitor = monitor
        found = self._sweep(start, -np.inf)
        self._rows = found.highest.union(found.spread)
        self.result = Result(x=start, fun=-float(found.highest.keys.min()))
        self._feasible = False

    def run(self) -> Status:
        for _ in range(MOST_PASSES):
            self._monitor.check()
            partial_result = self._problem.solve(self.result.x, *self._rows.data)
            bound, status = partial_result.fun, partial_result.status
            found = self._sweep(partial_result.x, bound)
            fun = -float(found.highest.keys.min())
            grown = self._rows.union(
                found.highest.take(np.flatnonzero(-found.highest.keys > bound))
            ).union(found.spread)
            done = (
                fun - bound <= self._tol / 2 * abs(fun) or grown.rows.size == self._rows.rows.size
            )
            if (
                done
                or status is Status.INFEASIBLE
                or fun < self.result.fun
                or (not self._feasible and fun < 1e300)
            ):
                self._keep(partial_result, fun)
            self._monitor.record(
                self.result.x, self.result.fun, self._source.passes, gap=fun - bound
            )
            if done or status in (Status.INFEASIBLE, Status.TIME_LIMIT):
                return status
            self._rows = grown
        return Status.STALLED

    def _sweep(self, x: Floats, bound: float) -> Worst:
        problem = self._problem  # Its solver stays here: only what a scan needs is sent.
        return self._source.sweep(
            partial(_scan, problem.heights, problem.check, problem.name, x, bound), Worst.merge
        )

    def _keep(self, result: Result, fun: float) -> None:
        """Only the active rows' values and multipliers are kept."""
        shown = np.union1d(result.active, np.flatnonzero(np.abs(result.multipliers) > 1e-12))
        result.update(
            fun=fun,
            active=self._rows.rows[shown],
            values=result.values[shown],
            multipliers=result.multipliers[shown],
        )
        self.result, self._feasible = result, True


def _scan(
    measure: Callable[..., Floats],
    check: Callable[..., None],
    name: str,
    x: Floats,
    bound: float,
    first: int,
    *blocks: Floats,
) -> Worst:
    if bound == -np.inf:
        check(first, *blocks)
    heights, most = measure(x, *blocks), batch_size(x.size)
    if bound == -np.inf:
        require_finite_rows(heights, name, first)
    # Away from the start, a row that is not finite is one that the step must learn of.
    heights = np.where(np.isfinite(heights), heights, 1e308)
    above = heights > bound
    highest = np.where(above | (heights == heights.max()), -heights, np.inf)
    spread = np.where(above, lots(first, heights.size), np.inf)
    return Worst(*(Selection.of(most, keys, first, *blocks) for keys in (highest, spread)))
