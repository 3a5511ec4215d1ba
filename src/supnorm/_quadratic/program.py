"""Minimise x'Hx / 2 + c'x within a box and limits on A x."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from supnorm._linalg.explicit import column_sizes, power_of_two, reciprocal, scale, to_sparse
from supnorm._linalg.factor import cholesky
from supnorm._linalg.matrices.protocol import NotPositiveDefinite
from supnorm._model.bounds import Box
from supnorm._types import Floats, Sparse

ASYMMETRY = 1e-10
CONCAVITY = 2e-6
"""Negative curvature below this part of H's norm is taken for the rounding of its data."""


class Answer(NamedTuple):
    """At a solution H x + c + A'y + z = 0; y and z are positive at an upper limit."""

    x: Floats
    y: Floats
    z: Floats


@dataclass(frozen=True)
class Program:
    hessian: Sparse
    cost: Floats
    box: Box
    matrix: Sparse
    limits: Box

    @cached_property
    def transposed(self) -> Sparse:
        return to_sparse(self.matrix.T)

    def objective(self, x: Floats) -> float:
        return float(x @ (self.hessian @ x / 2 + self.cost))

    def with_bound_multipliers(self, x: Floats, y: Floats) -> Answer:
        """For a method whose x lies exactly on its active bounds."""
        z = -(self.hessian @ x + self.cost + self.transposed @ y)
        return Answer(x, y, z * np.where(z > 0, x >= self.box.upper, x <= self.box.lower))


@dataclass(frozen=True)
class Scaling:
    """The scaled program has x / columns, rows times `rows`, and the objective over `unit`."""

    columns: Floats
    rows: Floats
    unit: float

    @classmethod
    @np.errstate(over="ignore", invalid="ignore")
    def balancing(cls, program: Program) -> "Scaling":
        """Ruiz's equilibration, then units in which the solution is about 1. Powers of two."""
        hessian, matrix = abs(program.hessian), abs(program.matrix)
        # H's diagonal, and then the rows, fix the columns whatever units they came in.
        curved = hessian.diagonal() > 0
        columns = np.where(curved, reciprocal(np.sqrt(hessian.diagonal())), 0.0)
        rows = reciprocal(
            column_sizes(scale(matrix, columns=columns).T)
            + (not curved.any()) * column_sizes(matrix.T)
        )
        columns = np.where(curved, columns, reciprocal(column_sizes(scale(matrix, rows))))
        for _ in range(8):
            block = scale(matrix, rows, columns)
            sizes = np.maximum(column_sizes(block), column_sizes(scale(hessian, columns, columns)))
            columns = columns * reciprocal(np.sqrt(sizes))
            rows = rows * reciprocal(np.sqrt(column_sizes(block.T)))
        slope = float(np.abs(columns * program.cost).max())
        limits = np.abs(
            np.concatenate(
                [
                    *(limit / columns for limit in program.box),
                    *(limit * rows for limit in program.limits),
                ]
            )
        )
        limits = limits[(limits > 0) & (limits < np.inf)]
        if limits.size:
            # Limits that are zero but for rounding say nothing about the size of x.
            limits = limits[limits > 1e-13 * np.quantile(limits, 0.9)]
        forced = max(
            (program.box.excess(0 * columns) / columns).max(),
            (rows * program.limits.excess(0 * rows)).max(initial=0),
        )
        reach = min(slope if curved.any() else np.inf, np.median(limits) if limits.size else np.inf)
        size = max(forced, reach if reach < np.inf else 0.0) or 1.0
        unit = size * max(slope, size * curved.any())
        vanished = program.cost.any() and not slope and not forced
        varies = slope or curved.any()
        if vanished or (varies and not _in_range(np.append(size * columns, unit))):
            raise ValueError(
                "x or the objective would lie at the ends of the range of floating point; "
                "change the units of the variables, or of H and c"
            )
        unit = unit or 1.0
        return cls(
            power_of_two(size * columns),
            power_of_two(rows / size),
            float(power_of_two(np.array(unit))),
        )

    def apply(self, program: Program) -> Program:
        return Program(
            to_sparse(scale(program.hessian, self.columns / self.unit, self.columns)),
            program.cost * self.columns / self.unit,
            Box(*(limit / self.columns for limit in program.box)),
            to_sparse(scale(program.matrix, self.rows, self.columns)),
            Box(*(limit * self.rows for limit in program.limits)),
        )

    def undo(self, answer: Answer) -> Answer:
        return Answer(
            answer.x * self.columns,
            self.unit * answer.y * self.rows,
            self.unit * answer.z / self.columns,
        )

    def redo(self, answer: Answer) -> Answer:
        return Answer(
            answer.x / self.columns,
            answer.y / self.rows / self.unit,
            answer.z * self.columns / self.unit,
        )


def _in_range(sizes: Floats) -> bool:
    return bool(((sizes >= np.finfo(float).tiny) & (sizes < np.finfo(float).max / 2)).all())


def as_convex(hessian: Sparse) -> Sparse:
    """Checked with the diagonal scaled to one, so that units play no part."""
    diagonal = hessian.diagonal()
    scales = reciprocal(np.sqrt(np.abs(diagonal)))
    scaled = to_sparse(scale(hessian, scales, scales))
    asymmetry = abs(scaled - scaled.T).tocoo()
    if asymmetry.nnz and asymmetry.data.max() > ASYMMETRY * abs(scaled).max():
        row, column = (index[asymmetry.data.argmax()] for index in asymmetry.coords)
        raise ValueError(
            f"H must be symmetric, but H[{row}, {column}] is {hessian[row, column]:g} and "
            f"H[{column}, {row}] is {hessian[column, row]:g}"
        )
    shift = CONCAVITY * max(abs(scaled).sum(axis=1).max(), 1.0)
    upper = to_sparse(sp.triu(scaled + shift * sp.eye_array(diagonal.size)))
    try:
        if (diagonal < 0).any() or column_sizes(hessian)[diagonal == 0].any():
            raise NotPositiveDefinite
        cholesky.analyse(upper).factor(upper.data)
    except NotPositiveDefinite:
        raise ValueError(
            "H is not positive semidefinite, so the problem is not convex; minimize finds a "
            "local minimum"
        ) from None
    return to_sparse((hessian + hessian.T) / 2)
