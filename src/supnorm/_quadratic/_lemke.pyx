"""Wraps csrc/lemke."""

import numpy as np


cdef extern from "lemke.h" nogil:
    ctypedef struct tableau:
        int order
        const double *columns
        double *inverse
        double *values
        int *basis
        int entering
        double *work

    enum: LEMKE_UNFINISHED
    int pivot_complementarily(tableau *, int)


cdef class Tableau:
    cdef tableau state
    cdef const double[:, ::1] columns
    cdef double[:, ::1] numbers
    cdef int[::1] indices

    def __init__(self, matrix, offsets):
        cdef int order = len(offsets)
        if not order or matrix.shape != (order, order):
            raise ValueError("the matrix does not fit the offsets")
        self.columns = np.ascontiguousarray(matrix.T)
        self.numbers = np.vstack([np.eye(order), offsets, offsets])
        self.indices = np.arange(order, dtype=np.intc)
        self.state = tableau(
            order, &self.columns[0, 0], &self.numbers[0, 0], &self.numbers[order, 0],
            &self.indices[0], 2 * order, &self.numbers[order + 1, 0],
        )

    def basic(self):
        return np.array(self.indices, np.intp), np.array(self.numbers[self.state.order])

    def pivot(self, int most):
        cdef int status
        with nogil:
            status = pivot_complementarily(&self.state, most)
        return status == LEMKE_UNFINISHED
