"""A symmetric matrix B, stored or with a part of low rank."""

from dataclasses import dataclass

import numpy as np
import scipy.linalg

from supnorm._linalg.explicit import to_dense
from supnorm._linalg.matrices.protocol import NormalEquations, NotPositiveDefinite
from supnorm._types import Explicit, Floats


@dataclass(frozen=True, eq=False)
class LowRank:
    """vectors' diag(signs) vectors."""

    vectors: Floats
    signs: Floats


@dataclass(frozen=True, eq=False)
class Curvature:
    """B = matrix + update. For the step solvers both B and `matrix` are positive semidefinite."""

    matrix: Explicit
    update: LowRank | None = None

    def multiply(self, vector: Floats) -> Floats:
        product = self.matrix @ vector
        if self.update is not None:
            product += (self.update.signs * (self.update.vectors @ vector)) @ self.update.vectors
        return product

    def terms(self, sizes: Floats) -> Floats:
        """The size of the terms in a product with a vector of these sizes."""
        terms = abs(self.matrix) @ sizes
        if self.update is not None:
            magnitudes = np.abs(self.update.vectors)
            terms += (magnitudes @ sizes) @ magnitudes
        return terms

    def explicit(self) -> Explicit:
        if self.update is None:
            return self.matrix
        vectors = self.update.vectors
        return to_dense(self.matrix) + (self.update.signs * vectors.T) @ vectors


class UpdatedSolver:
    """Solves with factorised equations plus an update, by the Woodbury identity."""

    def __init__(self, equations: NormalEquations, update: LowRank, order: int) -> None:
        self._equations, self._vectors = equations, np.zeros((update.signs.size, order))
        self._vectors[:, : update.vectors.shape[1]] = update.vectors
        solved = equations.solve(self._vectors.T)
        capacitance = np.diag(update.signs) + self._vectors @ solved
        if not np.isfinite(capacitance).all():
            raise NotPositiveDefinite
        self._responses = solved @ scipy.linalg.pinvh(capacitance, rtol=0.0)

    def solve(self, right_side: Floats) -> Floats:
        solution = self._equations.solve(right_side)
        return solution - self._responses @ (self._vectors @ solution)
