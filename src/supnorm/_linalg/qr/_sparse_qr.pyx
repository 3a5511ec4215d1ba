"""Wraps csrc/sparse_qr."""

from libc.stdint cimport int32_t, int64_t
from scipy.linalg.cython_lapack cimport dlarf, dlarfb, dlarfg, dlarft

from supnorm._linalg.patterns cimport first, keep, pattern_of, sparse_pattern

import numpy as np


cdef extern from "sparse_qr.h" nogil:
    ctypedef struct householder_routines:
        void (*larfg)(int *, double *, double *, int *, double *) noexcept
        void (*larf)(
            char *, int *, int *, double *, int *, double *, double *, int *, double *
        ) noexcept
        void (*larft)(
            char *, char *, int *, int *, double *, int *, double *, double *, int *
        ) noexcept
        void (*larfb)(
            char *, char *, char *, char *, int *, int *, int *, double *, int *, double *, int *,
            double *, int *, double *, int *,
        ) noexcept

    ctypedef struct pivot_limits:
        double dependent
        double weak

    ctypedef struct triangular_factor:
        int32_t rank
        int64_t *starts
        int32_t *columns

    int factorise_columns(
        sparse_pattern, const double *, const int32_t *, const int32_t *, pivot_limits,
        householder_routines, triangular_factor *,
    )
    void solve_with_gram(const triangular_factor *, int32_t, double *, double *)
    void free_factor(triangular_factor *)


cdef class TriangularFactor:
    cdef triangular_factor factor
    cdef int32_t size

    def __cinit__(self, matrix, parents, counts, double dependent, double weak):
        kept = []
        cdef sparse_pattern pattern = pattern_of(matrix, kept)
        if not len(parents) == len(counts) == pattern.columns:
            raise ValueError("the tree does not fit the matrix")
        cdef const double[::1] entries = matrix.data
        cdef const int32_t *parent = keep(parents, kept)
        cdef const int32_t *count = keep(counts, kept)
        cdef householder_routines lapack = householder_routines(dlarfg, dlarf, dlarft, dlarfb)
        cdef pivot_limits limits = pivot_limits(dependent, max(dependent, weak))
        cdef int failed
        self.size = pattern.columns
        with nogil:
            failed = factorise_columns(
                pattern, first(entries), parent, count, limits, lapack, &self.factor
            )
        if failed:
            raise MemoryError("the sparse QR factor does not fit in memory")

    def __dealloc__(self):
        free_factor(&self.factor)

    @property
    def entries(self):
        return self.factor.starts[self.factor.rank]

    def pivots(self):
        cdef Py_ssize_t[::1] pivots = np.empty(self.factor.rank, np.intp)
        cdef int32_t row
        for row in range(self.factor.rank):
            pivots[row] = self.factor.columns[self.factor.starts[row]]
        return np.asarray(pivots)

    def solve(self, right_side):
        cdef double[:, ::1] arrays = np.empty((2, self.size + 1))
        solution = np.asarray(arrays[0, : self.size])
        solution[:] = right_side
        with nogil:
            solve_with_gram(&self.factor, self.size, &arrays[0, 0], &arrays[1, 0])
        return solution
