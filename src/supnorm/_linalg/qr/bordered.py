"""Shortest solutions of  A v - e t = b,  where the epigraph variable t is free and costs nothing.

The column e, like any long column of A, would fill the triangular factor of a sparse QR.
So the QR takes the short columns S alone, and the long ones G form a border. On the rows
that are independent in S, v = p - U w with S p = b and S U = G. Each other row leaves a
condition on the border's few unknowns w, and a small dense QR picks the independent ones.
"""

import numpy as np

from supnorm._linalg.explicit import reciprocal, to_dense
from supnorm._linalg.normal.saddle import find_long_rows
from supnorm._linalg.qr.pivoted import PivotedQR
from supnorm._types import Explicit, Floats, Indices

CANCELLED = 1e-8
"""A condition whose terms cancel this far is no condition."""


class BorderedQR:
    """The independent rows of [A, -e], of which there can be one more than A has columns."""

    def __init__(self, matrix: Explicit, t_column: Floats) -> None:
        self._long = np.zeros(matrix.shape[1], dtype=bool)
        if not isinstance(matrix, np.ndarray):
            self._long = find_long_rows(matrix.T.tocsr())
        self._short = matrix[:, ~self._long] if self._long.any() else matrix
        border = to_dense(matrix[:, self._long])
        self._border = np.column_stack([border, -t_column]) if t_column.any() else border
        self._qr = PivotedQR(self._short)
        self._responses = np.empty((self._short.shape[1], self._border.shape[1]))
        for index, column in enumerate(self._border.T):
            self._responses[:, index] = self._qr.minimum_norm(column)

        conditions = self._border - self._short @ self._responses
        lengths = np.abs(self._responses).max(axis=0, initial=0.0)
        terms = np.abs(self._border) + np.outer(abs(self._short).sum(axis=1), lengths)
        conditions[np.abs(conditions) <= CANCELLED * terms] = 0.0
        if not self._qr.damped:
            conditions[self._qr.independent] = 0.0
        self._extra = _best_conditions(conditions, terms)
        self._conditions = conditions[self._extra]
        self.rank = self._qr.rank + self._extra.size

    def shortest(self, right_side: Floats) -> Floats:
        """The shortest v that satisfies the independent rows."""
        particular = self._qr.minimum_norm(right_side)
        width, count = self._border.shape[1], int(self._long.sum())
        if not width:
            return particular
        left_over = (right_side - self._short @ particular)[self._extra]
        if left_over.size == width:
            border = np.linalg.solve(self._conditions, left_over)
        else:
            system = np.zeros((width + left_over.size,) * 2)
            system[:width, :width] = self._responses.T @ self._responses
            system[:count, :count] += np.eye(count)
            system[width:, :width], system[:width, width:] = self._conditions, self._conditions.T
            wanted = np.concatenate([particular @ self._responses, left_over])
            border = np.linalg.solve(system, wanted)[:width]
        solution = np.empty(self._long.size)
        solution[~self._long] = particular - self._responses @ border
        solution[self._long] = border[:count]
        return solution


def _best_conditions(conditions: Floats, terms: Floats) -> Indices:
    """Independent rows, those first that cancellation has spared most."""
    if not conditions.any():
        return np.empty(0, dtype=np.intp)
    units = reciprocal(terms.max(axis=0))
    remaining = conditions * units * reciprocal((terms * units).max(axis=1))[:, None]
    chosen = []
    for _ in range(conditions.shape[1]):
        lengths = np.sqrt(np.square(remaining).sum(axis=1))
        best = int(lengths.argmax())
        if lengths[best] <= CANCELLED:
            break
        chosen.append(best)
        direction = remaining[best] / lengths[best]
        remaining -= np.outer(remaining @ direction, direction)
    return np.array(chosen, dtype=np.intp)
