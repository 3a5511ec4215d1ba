"""Wraps csrc/hildreth."""

cdef extern from "hildreth.h" nogil:
    ctypedef struct slabs:
        int count, size
        const double *rows
        const double *lower
        const double *upper

    double sweep_rows(slabs, double *, double *, int, double)


def sweep(
    const double[:, ::1] rows,
    const double[::1] lower,
    const double[::1] upper,
    double[::1] point,
    double[::1] multipliers,
    int most,
    double enough,
):
    cdef int count = rows.shape[0], size = rows.shape[1]
    cdef double change = 0
    if not count == lower.shape[0] == upper.shape[0] == multipliers.shape[0] or point.shape[0] != size:
        raise ValueError("the arrays do not fit the rows")
    if count and size:
        with nogil:
            change = sweep_rows(
                slabs(count, size, &rows[0, 0], &lower[0], &upper[0]),
                &point[0], &multipliers[0], most, enough,
            )
    return change
