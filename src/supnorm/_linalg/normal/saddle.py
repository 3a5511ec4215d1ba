"""The normal equations with their stiffest and longest rows R kept out of the product:

    [ N    R'  ] [x]   [b]
    [ R  -1/W  ] [.] = [0],      N = the rest of J'DJ + C'WC + B + E.

Adding R'WR to N would round away the small part of N, and the Woodbury identity has the
same fault. A pivoted LU of this system does not, but costs several Cholesky factorisations.
"""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from supnorm._linalg.explicit import reciprocal, scale, stack_rows, to_sparse
from supnorm._linalg.matrices.protocol import NotPositiveDefinite
from supnorm._linalg.normal.gram import weighted_gram
from supnorm._linalg.normal.sparse import find_long_rows
from supnorm._types import Explicit, Floats, Mask

OUTSIDE_SHARE = 1e-8
"""How much R counts in the scaling of the variables. At 1 the LU loses the small part of N
again; near 0 it loses the small entries of R."""


class SaddleEquations:
    """See `NormalEquations`. `stiff` marks rows of the constraints."""

    name = "superlu"
    inexact = True

    def __init__(
        self, jacobian: Explicit, constraints: Explicit, curvature: Explicit | None, stiff: Mask
    ) -> None:
        rows = stack_rows([jacobian, constraints])
        self._apart = np.append(np.zeros(jacobian.shape[0], dtype=bool), stiff)
        if not isinstance(rows, np.ndarray) or rows.shape[0] < rows.shape[1]:
            rows = to_sparse(rows)
            self._apart |= find_long_rows(rows)
        self._inside, self._outside = rows[~self._apart], to_sparse(rows[self._apart])
        self._curvature = curvature

    def assemble(self, weights: Floats, constraint_weights: Floats, diagonal: Floats) -> None:
        weights = np.concatenate([weights, constraint_weights])
        inside, kept = self._inside, weights[~self._apart]
        if isinstance(inside, np.ndarray):
            normal = to_sparse(weighted_gram(inside, kept))
        else:
            normal = to_sparse(inside.T @ scale(inside, rows=kept))
        normal = normal + sp.diags_array(diagonal)
        if self._curvature is not None:
            normal = normal + to_sparse(self._curvature)
        outside = scale(self._outside, rows=np.sqrt(weights[self._apart]))
        # Pivoting compares entries, so variables and rows are brought to one size.
        sizes = normal.diagonal() + OUTSIDE_SHARE * (outside * outside).sum(axis=0)
        self._columns = reciprocal(np.sqrt(sizes))
        self._normal = scale(to_sparse(normal).tocsr(), self._columns, self._columns)
        self._unused = sizes == 0
        outside = scale(outside, columns=self._columns)
        self._rows = reciprocal(np.sqrt((outside * outside).sum(axis=1)))
        self._scaled_outside = scale(outside, rows=self._rows)

    def factor(self, shift: float) -> None:
        proximal = sp.diags_array(
            shift * np.maximum(self._normal.diagonal(), OUTSIDE_SHARE) + self._unused
        )
        blocks = [
            [self._normal + proximal, self._scaled_outside.T],
            [self._scaled_outside, sp.diags_array(-(self._rows**2))],
        ]
        try:
            self._factors = splu(sp.block_array(blocks, format="csc"))
        except RuntimeError as error:
            raise NotPositiveDefinite from error

    def solve(self, right_side: Floats) -> Floats:
        padded = np.zeros((self._factors.shape[0], *right_side.shape[1:]))
        padded[: len(right_side)] = (self._columns * right_side.T).T
        return (self._columns * self._factors.solve(padded)[: len(right_side)].T).T
