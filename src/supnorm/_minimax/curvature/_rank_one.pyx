"""Wraps csrc/rank_one."""

import numpy as np


cdef extern from "rank_one.h" nogil:
    void replay_updates(double *, int, const double *, const double *, int, double, double *)


def replay(double prior, const double[:, ::1] steps, const double[:, ::1] changes, double skipped):
    cdef int index, pairs = steps.shape[0], size = steps.shape[1]
    if not pairs or not size or changes.shape[0] != pairs or changes.shape[1] != size:
        raise ValueError("there must be a change for each step")
    array = np.zeros((size + 1, size))
    cdef double[:, ::1] matrix = array
    for index in range(size):
        matrix[index, index] = prior
    with nogil:
        replay_updates(
            &matrix[0, 0], size, &steps[0, 0], &changes[0, 0], pairs, skipped, &matrix[size, 0]
        )
    return array[:size]
