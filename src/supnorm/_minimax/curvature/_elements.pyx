"""Wraps csrc/elements."""

from libc.stdint cimport int32_t, int64_t, uint8_t

from supnorm._linalg.patterns cimport first, keep, pattern_of, sparse_pattern

import numpy as np
import scipy.sparse as sp


cdef extern from "elements.h" nogil:
    enum: LONGEST_ELEMENT

    ctypedef struct element_matrices:
        sparse_pattern pattern
        const int64_t *starts
        double *cells

    ctypedef struct grouped_differences:
        const int32_t *colours
        const double *moves
        const double *changes

    double update_elements(
        element_matrices, const double *, const double *, const double *, const double *, double
    )
    void measure_elements(element_matrices, const uint8_t *, grouped_differences)
    void sum_elements(
        element_matrices, const double *, sparse_pattern, const int32_t *, sparse_pattern, double *,
        double *,
    )


LONGEST_ROW = LONGEST_ELEMENT


cdef class ElementMatrices:
    cdef element_matrices elements
    cdef sparse_pattern transposed, sum
    cdef const int32_t *positions
    cdef Py_ssize_t rows, columns, entries
    cdef list arrays  # Keeps alive what the pointers refer to.
    cdef object gram

    def __init__(self, pattern):
        lengths = np.diff(pattern.indptr).astype(np.int64)
        if lengths.max() > LONGEST_ELEMENT:
            raise ValueError("a row is too long for a matrix of its own")
        cdef const int64_t[::1] starts = np.append(0, np.cumsum(lengths**2))
        cdef double[::1] cells = np.zeros(starts[lengths.size] + 1)
        self.arrays, self.entries = [starts, cells], pattern.nnz
        self.rows, self.columns = pattern.shape
        self.elements = element_matrices(pattern_of(pattern, self.arrays), &starts[0], &cells[0])
        numbers = np.arange(pattern.nnz), pattern.indices, pattern.indptr
        numbered = sp.csr_array(numbers, pattern.shape).T.tocsr()
        self.transposed = pattern_of(numbered, self.arrays)
        self.positions = keep(numbered.data, self.arrays)
        self.gram = pattern.T.tocsr().astype(bool) @ pattern.astype(bool)
        self.gram.sort_indices()
        self.sum = pattern_of(self.gram, self.arrays)

    def update(
        self,
        const double[::1] step,
        const double[::1] change,
        const double[::1] sizes,
        const double[::1] weights,
        double least_cosine,
    ):
        cdef double surprise
        self.match(weights.shape[0], step.shape[0], change.shape[0])
        self.match(self.rows, sizes.shape[0], self.entries)
        with nogil:
            surprise = update_elements(
                self.elements, first(step), first(change), first(sizes), first(weights), least_cosine
            )
        return surprise

    def measure(self, wanted, colours, const double[::1] moves, const double[:, ::1] changes):
        cdef const uint8_t[::1] rows = wanted.view(np.uint8)
        self.match(rows.shape[0], moves.shape[0], changes.shape[1])
        if colours.size != self.columns or not 0 <= colours.max() < changes.shape[0]:
            raise ValueError("each colour needs its changes")
        kept = []
        cdef grouped_differences found = grouped_differences(
            keep(colours, kept), &moves[0], &changes[0, 0]
        )
        with nogil:
            measure_elements(self.elements, &rows[0], found)

    def weighted(self, const double[::1] weights):
        self.match(weights.shape[0], self.columns, self.entries)
        cdef double[::1] entries = np.empty(self.gram.nnz + 1), work = np.zeros(self.columns)
        with nogil:
            sum_elements(
                self.elements, &weights[0], self.transposed, self.positions, self.sum, &entries[0],
                &work[0],
            )
        data = np.asarray(entries)[: self.gram.nnz]
        return sp.csr_array((data, self.gram.indices, self.gram.indptr), self.gram.shape)

    cdef match(self, Py_ssize_t rows, Py_ssize_t columns, Py_ssize_t entries):
        if rows != self.rows or columns != self.columns or entries != self.entries:
            raise ValueError("the arrays do not fit the pattern")
