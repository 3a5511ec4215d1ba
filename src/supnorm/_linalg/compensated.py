"""Sums and products in twice the working precision, from doubles alone.

A product is split without error into its rounded value and the rest (Dekker). The terms of a sum
are cut at a common power of two, so that their leading parts add up exactly in any order (Rump,
Ogita and Oishi). Only what is left, which is of the size of a rounding error, is rounded again.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from supnorm._types import Floats, Indices, Sparse

BLOCK_ENTRIES = 2**14
"""Pieces that stay in cache."""


class Doubled(NamedTuple):
    """The numbers high + low, where low is lost in rounding that sum."""

    high: Floats
    low: Floats

    def plus(self, other: Floats) -> "Doubled":
        high, error = _two_sum(self.high, other)
        return _two_sum(high, error + self.low)


def multiply(matrix: Sparse, vector: Floats) -> Doubled:
    """The product of a CSR matrix and a vector."""
    high, low = np.zeros((2, matrix.shape[0]))
    filled = np.flatnonzero(np.diff(matrix.indptr))
    starts = np.append(matrix.indptr[filled], matrix.indptr[-1])
    cuts = np.searchsorted(starts, np.arange(0, starts[-1], BLOCK_ENTRIES))
    for first, last in pairwise(sorted({*cuts, filled.size})):
        entries, rows = slice(starts[first], starts[last]), filled[first:last]
        terms = _two_product(matrix.data[entries], vector[matrix.indices[entries]])
        high[rows], low[rows] = _sums(terms, starts[first : last + 1] - starts[first])
    return Doubled(high, low)


def dot(left: Floats, right: Floats) -> float:
    return float(_sums(_two_product(left, right), np.array([0, left.size])).high[0])


def _sums(terms: Doubled, edges: Indices) -> Doubled:
    """The sum of the terms between each edge and the next. No such run may be empty."""
    starts = edges[:-1]
    _, exponents = np.frexp(np.add.reduceat(np.abs(terms.high), starts))
    shift = np.repeat(np.ldexp(2.0, exponents), np.diff(edges))
    leading = (shift + terms.high) - shift
    rest = (terms.high - leading) + terms.low
    return _two_sum(np.add.reduceat(leading, starts), np.add.reduceat(rest, starts))


def _two_sum(left: Floats, right: Floats) -> Doubled:
    total = left + right
    part = total - left
    return Doubled(total, (left - (total - part)) + (right - part))


def _two_product(left: Floats, right: Floats) -> Doubled:
    product = left * right
    (left_high, left_low), (right_high, right_low) = _halves(left), _halves(right)
    error = left_high * right_high - product + left_high * right_low + left_low * right_high
    return Doubled(product, error + left_low * right_low)


def _halves(values: Floats) -> tuple[Floats, Floats]:
    """Two parts of 26 bits. They are rounded as integers, as Dekker's factor could overflow."""
    high = ((values.view(np.int64) + 2**26) & -(2**27)).view(np.float64)
    return high, values - high
