"""Wraps csrc/magnitudes."""

import numpy as np


cdef extern from "magnitudes.h" nogil:
    void column_magnitudes(const double *, Py_ssize_t, Py_ssize_t, double *)


def dense_column_sizes(const double[:, ::1] matrix):
    sizes = np.zeros(matrix.shape[1])
    cdef double[::1] view = sizes
    if matrix.shape[0] and matrix.shape[1]:
        with nogil:
            column_magnitudes(&matrix[0, 0], matrix.shape[0], matrix.shape[1], &view[0])
    return sizes
