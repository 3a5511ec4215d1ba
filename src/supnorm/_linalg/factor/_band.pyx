"""Wraps csrc/band."""


cdef extern from "band.h" nogil:
    int factor_in_band(double *, Py_ssize_t, Py_ssize_t)
    void solve_in_band(const double *, Py_ssize_t, Py_ssize_t, double *)


def factor_in_place(double[::1, :] band):
    cdef int failed
    if not (band.shape[0] and band.shape[1]):
        raise ValueError("the band is empty")
    with nogil:
        failed = factor_in_band(&band[0, 0], band.shape[1], band.shape[0])
    return not failed


def solve_in_place(const double[::1, :] factor, double[:, ::1] vectors):
    cdef Py_ssize_t index, size = factor.shape[1]
    if vectors.shape[1] != size or not (size and factor.shape[0]):
        raise ValueError("the vectors do not match the factor")
    with nogil:
        for index in range(vectors.shape[0]):
            solve_in_band(&factor[0, 0], size, factor.shape[0], &vectors[index, 0])
