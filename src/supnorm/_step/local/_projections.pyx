"""Wraps csrc/projections.c."""

from libc.stdint cimport int32_t, int64_t, uint8_t

from supnorm._linalg.patterns cimport first, pattern_of, sparse_pattern

import numpy as np


cdef extern from "projections.h" nogil:
    ctypedef struct projections:
        sparse_pattern matrix, transposed
        const double *entries
        const double *transposed_entries
        const double *units
        double *step
        double *rows
        int32_t *visits
        int64_t work
        int32_t *queue
        uint8_t *waiting

    int32_t lower_rows(projections *, double, int, int64_t)


cdef class Projections:
    cdef projections state
    cdef list kept
    cdef object matrix, values, all_units, units, rows
    cdef readonly object step, visits

    def __cinit__(self, matrix, values, all_units):
        count, size = matrix.shape
        if matrix.format != "csr" or not (count and size):
            raise ValueError("expected a CSR matrix with rows and columns")
        if values.shape != (count,) or all_units.shape != (size,):
            raise ValueError("expected a value for each row, and a unit for each column")
        transposed = matrix.T.tocsr()
        self.matrix, self.values, self.all_units = matrix, values, all_units
        self.units, self.rows = np.array(all_units, float), np.array(values, float)
        self.step, self.visits = np.zeros(size), np.zeros(count, np.int32)
        cdef const double[::1] entries = np.ascontiguousarray(matrix.data)
        cdef const double[::1] transposed_entries = transposed.data
        cdef double[::1] units = self.units, step = self.step, rows = self.rows
        cdef int32_t[::1] visits = self.visits
        cdef int32_t[::1] queue = np.empty(count, np.int32)
        cdef uint8_t[::1] waiting = np.empty(count, np.uint8)
        self.kept = [entries, transposed_entries, queue, waiting]
        self.state = projections(
            pattern_of(matrix, self.kept),
            pattern_of(transposed, self.kept),
            first(entries),
            first(transposed_entries),
            &units[0],
            &step[0],
            &rows[0],
            &visits[0],
            0,
            &queue[0],
            &waiting[0],
        )

    @property
    def work(self):
        return self.state.work

    def lower(self, double level, int rounds, int64_t budget):
        cdef int32_t left
        with nogil:
            left = lower_rows(&self.state, level, rounds, budget)
        return left

    def hold(self, columns, step):
        self.units[:] = self.all_units
        self.units[columns], self.step[columns] = 0.0, step
        self.rows[:] = self.values + self.matrix @ self.step
