"""Wraps csrc/stretch."""


cdef extern from "stretch.h" nogil:
    void stretch_groups(
        Py_ssize_t count, Py_ssize_t size, const Py_ssize_t *starts, const double *entries,
        const double *directions, const double *along, const double *across, double *result,
    )


def stretch(
    const Py_ssize_t[::1] starts,
    const double[::1] entries,
    const double[:, ::1] directions,
    const double[::1] along,
    const double[::1] across,
    double[::1] result,
):
    cdef Py_ssize_t count = directions.shape[0]
    if not (
        count == along.shape[0] == across.shape[0] == starts.shape[0] - 1
        and starts[count] == entries.shape[0] == result.shape[0]
    ):
        raise ValueError("the arrays do not fit the groups")
    if count and entries.shape[0]:
        with nogil:
            stretch_groups(
                count, directions.shape[1], &starts[0], &entries[0], &directions[0, 0],
                &along[0], &across[0], &result[0],
            )
