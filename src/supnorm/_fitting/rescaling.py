"""Data near the ends of the floats, brought near 1 by powers of two, which round nothing.

The solvers multiply and square the data's sizes, so they need room on both sides. The factors
themselves may lie beyond the floats, and are kept as exponents.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from supnorm._linalg.explicit import column_sizes, to_sparse
from supnorm._linalg.matrices.protocol import Matrix
from supnorm._linalg.matrices.stored import wrap
from supnorm._model.bounds import Box
from supnorm._model.constraints import LinearRows
from supnorm._model.result import Result
from supnorm._step.certificate import ROUNDING
from supnorm._types import Explicit, Floats, Indices

ORDINARY = 1e-70, 1e70
"""Within these sizes the square of a ratio of two is still a float."""

SPREAD = 200
"""The terms of a constraint are kept within this power of two of each other."""


def is_ordinary(sizes: Floats) -> bool:
    return not ((sizes > ORDINARY[1]) | ((sizes > 0) & (sizes < ORDINARY[0]))).any()


@dataclass(frozen=True)
class Rescaling:
    """The user's x is ours times 2**variables, and likewise the residuals and constraints."""

    variables: Indices
    residuals: int
    constraints: Indices

    @classmethod
    def needed(
        cls, matrix: Matrix, target: Floats, box: Box, rows: LinearRows, squares: bool
    ) -> "Rescaling | None":
        """None for ordinary data. With `squares` the residuals keep their unit."""
        largest = max(target.max(), -target.min())
        if is_ordinary(np.append(matrix.column_sizes, largest)):
            return None
        columns, used = _exponents(matrix.column_sizes), matrix.column_sizes > 0
        entries = to_sparse(rows.matrix).tocoo(copy=True)
        entries.eliminate_zeros()
        row, column = entries.coords
        coefficients = _exponents(entries.data)

        def largest_terms(variables: Floats) -> Floats:
            terms = np.full(entries.shape[0], -np.inf)
            np.maximum.at(terms, row, coefficients + variables[column])
            return terms

        # Bounds and constraints can force residuals far larger than the target.
        terms = largest_terms(np.where(used, -columns, -np.inf))
        excess = _exponents(rows.limits.excess(np.zeros(terms.size)))
        size = max(
            _exponents(largest),
            (columns + _exponents(box.excess(np.zeros(used.size)))).max(),
            (excess - np.where(terms > -np.inf, terms, np.inf)).max(initial=-np.inf),
        )
        size = size if size > -np.inf else 0.0
        width = _exponents(np.maximum(-box.lower, box.upper))
        variables = np.minimum(size - columns, np.where(width > -np.inf, width, np.inf))
        # A variable must not take a unit in which the others vanish from its constraints.
        least = np.where(excess > -np.inf, excess, np.inf)
        np.minimum.at(least, row, (coefficients + variables[column]))
        room = least[row] + SPREAD - coefficients
        np.minimum.at(variables, column, np.where(used[column], room, np.inf))
        # A variable that only the constraints hold takes its unit from them.
        known = np.isfinite(variables)
        terms = np.maximum(largest_terms(np.where(known, variables, -np.inf)), excess)
        borrowed = np.full(used.size, np.inf)
        np.minimum.at(
            borrowed, column, np.where(terms > -np.inf, terms, np.inf)[row] - coefficients
        )
        variables = _whole(np.where(known, variables, borrowed))
        return cls(
            variables, 0 if squares else int(size), _whole(largest_terms(variables.astype(float)))
        )

    def apply(
        self, matrix: Matrix, target: Floats, box: Box, rows: LinearRows
    ) -> tuple[Matrix, Floats, Box, LinearRows]:
        residuals = np.full(target.size, self.residuals)
        return (
            wrap(_shifted(matrix.explicit(), residuals, self.variables)),
            _shift(target, -self.residuals),
            Box(*(_shift(bound, -self.variables) for bound in box)),
            LinearRows(
                _shifted(rows.matrix, self.constraints, self.variables),
                Box(*(_shift(limit, -self.constraints) for limit in rows.limits)),
                rows.sizes,
            ),
        )

    def point(self, x: Floats) -> Floats:
        return _shift(x, self.variables)

    def value(self, value: float) -> float:
        return float(_shift(value, self.residuals))

    def undo(self, result: Result, matrix: Matrix, box: Box, rows: LinearRows) -> None:
        """State a result in the user's units. `matrix` is ours; the limits are the user's."""
        x, fun = box.clip(self.point(result.x)), self.value(result.fun)
        terms = matrix.column_sizes * np.abs(result.x)
        with np.errstate(invalid="ignore"):
            lost = matrix.column_sizes * np.abs(_shift(x, -self.variables) - result.x)
        beyond = ~(lost <= ROUNDING * max(terms.max(), np.abs(result.values).max()))
        if beyond.any():
            index = int(beyond.argmax())
            power = np.log10(abs(result.x[index])) + np.log10(2) * self.variables[index]
            raise ValueError(
                f"x[{index}] would be about 1e{power:+.0f}, beyond the range of floating point; "
                "change the units of its column, or of the data"
            )
        if fun == np.inf:
            raise ValueError("the norm of the residuals overflows; change the units of the data")
        weights = np.concatenate([np.empty(0), *result.constraint_multipliers])
        weights = _shift(weights, self.residuals - self.constraints)
        of_bounds = _shift(result.bound_multipliers, self.residuals - self.variables)
        result.update(
            x=x,
            fun=fun,
            values=_shift(result.values, self.residuals),
            lower_bound=self.value(result["lower_bound"]),
            constraint_multipliers=rows.split(weights),
            bound_multipliers=of_bounds,
            gradient=_shift(result["gradient"], self.residuals - self.variables),
            constr_violation=rows.violation(x),
        )


def require_weighable(data: Explicit, weights: Floats, sizes: Floats, name: str) -> None:
    """`sizes` are those of the columns once weighted, which may have left the floats."""
    small = np.flatnonzero(sizes < np.finfo(float).tiny)
    if not np.isfinite(sizes).all() or (
        small.size and (column_sizes(data[:, small][weights > 0]) > sizes[small]).any()
    ):
        raise ValueError(
            f"weights times {name} leaves the range of floating point; multiply the weights by "
            "a number that brings them nearer to 1"
        )


def weighted_target(target: Floats, weights: Floats, name: str) -> Floats:
    with np.errstate(over="ignore"):
        weighted = weights * target
    require_weighable(target[:, None], weights, np.abs(weighted).max(keepdims=True), name)
    return weighted


def _exponents(values: Floats | float) -> Floats:
    with np.errstate(divide="ignore"):
        return np.ceil(np.log2(np.abs(values)))


def _whole(exponents: Floats) -> Indices:
    return np.where(np.isfinite(exponents), exponents, 0).astype(np.intp)


def _shift(values: Floats | float, exponents: Indices | int) -> Floats:
    with np.errstate(over="ignore"):
        return np.asarray(np.ldexp(values, np.asarray(exponents, dtype=np.intc)))


def _shifted(matrix: Explicit, rows: Indices, columns: Indices) -> Explicit:
    """Rows divided and columns multiplied by powers of two, in one step lest either overflow."""
    if isinstance(matrix, np.ndarray):
        return _shift(matrix, columns - rows[:, None])
    matrix = to_sparse(matrix)
    data = _shift(matrix.data, columns[matrix.indices] - np.repeat(rows, np.diff(matrix.indptr)))
    return sp.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)
