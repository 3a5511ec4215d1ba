"""Sparse Chebyshev fits that a few rows decide, solved without a factor of the whole matrix."""
