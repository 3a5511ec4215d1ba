"""A rational function p / q of any type, in barycentric form.

With nodes t_0, t_1, ..., the numerator of degree m is (x - t_0)...(x - t_m) sum a_j / (x - t_j),
and the denominator likewise has the first n + 1 nodes. The factors that the two share cancel.
Nodes that crowd where the poles do keep every digit, where a polynomial basis would lose them all.
"""

from dataclasses import dataclass

import numpy as np
import scipy.linalg

from supnorm._types import EPSILON, Floats, Numbers

AT_NODE = 1e-100
"""Stands in for a distance of zero, so that the node's own terms outweigh all others."""

POLISHING_ROUNDS = 60
BLOCK_ENTRIES = 2**16


@dataclass(frozen=True)
class Basis:
    """The terms of the numerators and denominators of one type."""

    nodes: Floats
    degrees: tuple[int, int]
    unit: float
    """Of length: about a quarter of the interval, so that long products stay near 1."""

    @classmethod
    def among(
        cls, points: Floats, logarithms: Floats, degrees: tuple[int, int], unit: float
    ) -> "Basis":
        """With Leja's nodes for polynomials whose size at the points has these logarithms."""
        nodes, merits = np.empty(max(degrees) + 1), -logarithms
        for index in range(nodes.size):
            nodes[index] = points[merits.argmax()]
            with np.errstate(divide="ignore"):
                merits = merits + np.log(np.abs(points - nodes[index]))
        return cls(nodes, degrees, unit)

    def terms(self, points: Floats) -> tuple[Floats, Floats]:
        """For each point those of p and of q, without their common factor."""
        distances, (above, below) = self._distances(points), self.degrees
        inverses = 1 / distances
        extra = distances[:, min(above, below) + 1 :].prod(axis=1, keepdims=True)
        if above > below:
            return extra * inverses, inverses[:, : below + 1]
        return inverses[:, : above + 1], inverses if above == below else extra * inverses

    def common_factor(self, points: Floats) -> tuple[Floats, Floats]:
        """Its sign, and the logarithm of its size."""
        distances = self._distances(points)[:, : min(self.degrees) + 1]
        return np.sign(distances).prod(axis=1), np.log(np.abs(distances)).sum(axis=1)

    def scaled_terms(self, points: Floats, logarithms: Floats) -> tuple[Floats, Floats]:
        """Those of p and q themselves, each row divided by a size with this logarithm."""
        signs, of_factor = self.common_factor(points)
        exponents = of_factor - logarithms
        factors = (signs * np.exp(exponents - exponents.max()))[:, None]
        above, below = self.terms(points)
        return factors * above, factors * below

    def _distances(self, points: Floats) -> Floats:
        distances = (points[:, None] - self.nodes) / self.unit
        distances[np.abs(distances) < AT_NODE] = AT_NODE
        return distances


@dataclass(frozen=True)
class Rational:
    basis: Basis
    above: Floats
    below: Floats

    def __call__(self, points: Floats) -> Floats:
        values, count = np.empty(points.size), BLOCK_ENTRIES // self.basis.nodes.size + 1
        with np.errstate(all="ignore"):
            for start in range(0, points.size, count):
                above, below = self.basis.terms(points[start : start + count])
                values[start : start + count] = (above @ self.above) / (below @ self.below)
        return values

    def rounding(self, points: Floats) -> Floats:
        """About how wrong its computed values may be."""
        above, below = self.basis.terms(points)
        with np.errstate(all="ignore"):
            terms = np.abs(above) @ np.abs(self.above)
            terms += np.abs(self(points)) * (np.abs(below) @ np.abs(self.below))
            return EPSILON / 2 * terms / np.abs(below @ self.below)

    def denominator(self, points: Floats) -> tuple[Floats, Floats]:
        """Its sign, and the logarithm of its size."""
        signs, logarithms = self.basis.common_factor(points)
        sums = self.basis.terms(points)[1] @ self.below
        with np.errstate(divide="ignore"):
            return signs * np.sign(sums), logarithms + np.log(np.abs(sums))

    def poles(self, polished: bool = True) -> Numbers:
        return self._roots(self.below, polished)

    def zeros(self) -> Numbers:
        return self._roots(self.above, polished=True)

    def _roots(self, weights: Floats, polished: bool) -> Numbers:
        """The eigenvalues of an arrowhead pencil."""
        nodes, unit = self.basis.nodes[: weights.size], self.basis.unit
        if weights.size < 2 or not weights.any():
            return np.empty(0, complex)
        roots = np.sqrt(np.abs(weights) / np.abs(weights).max())
        arrow = np.diag(np.append(0.0, (nodes - nodes[0]) / unit))
        arrow[0, 1:], arrow[1:, 0] = np.sign(weights) * roots, roots
        mass = np.diag(np.append(0.0, np.ones(nodes.size)))
        above, below = scipy.linalg.eigvals(arrow, mass, homogeneous_eigvals=True)
        finite = np.abs(above) * 1e3 * EPSILON < np.abs(below)
        found = above[finite] / below[finite]
        found = nodes[0] + unit * found[np.argsort(np.abs(found))][: nodes.size - 1]
        return np.sort_complex(_polished(found, nodes, weights) if polished else found)


def _polished(roots: Numbers, nodes: Floats, weights: Floats) -> Numbers:
    """By Aberth's method. Eigenvalues are exact only on the scale of the whole interval."""
    for _ in range(POLISHING_ROUNDS):
        with np.errstate(all="ignore"):
            inverses, apart = 1 / (roots[:, None] - nodes), roots[:, None] - roots
            np.fill_diagonal(apart, np.inf)
            sums = inverses @ weights
            slopes = inverses.sum(axis=1) - inverses**2 @ weights / sums
            steps = 1 / (slopes - (1 / apart).sum(axis=1))
            moving = np.abs(sums) > 4 * nodes.size * EPSILON * (np.abs(inverses) @ np.abs(weights))
        if not (moving := moving & np.isfinite(steps)).any():
            break
        roots = roots - np.where(moving, steps, 0.0)
    return roots
