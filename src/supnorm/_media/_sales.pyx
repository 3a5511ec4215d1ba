"""Wraps csrc/sales."""

import numpy as np


cdef extern from "sales.h" nogil:
    ctypedef struct sales_model:
        Py_ssize_t weeks, channels
        const double *elasticity
        const double *carryover
        const double *level
        double log_initial_sales

    double log_sales(sales_model, const double *, double *, double *)
    void hessian_product(
        sales_model, const double *, const double *, const double *, const double *, double *, double *
    )


def evaluate(
    const double[:, ::1] elasticity,
    const double[::1] carryover,
    const double[::1] level,
    double log_initial_sales,
    const double[::1] spend,
    const double[::1] direction=None,
):
    cdef Py_ssize_t weeks = elasticity.shape[0], size = weeks * elasticity.shape[1]
    cdef bint curved = direction is not None
    if (
        not size
        or not carryover.shape[0] == level.shape[0] == weeks
        or spend.shape[0] != size
        or (curved and direction.shape[0] != size)
    ):
        raise ValueError("the arrays do not fit the plan")
    cdef sales_model model = sales_model(
        weeks, elasticity.shape[1], &elasticity[0, 0], &carryover[0], &level[0], log_initial_sales
    )
    weekly, product = np.empty((3, weeks)), np.empty(size if curved else 1)
    cdef double[:, ::1] by_week = weekly
    cdef double[::1] by_item = product
    cdef double total
    with nogil:
        total = log_sales(model, &spend[0], &by_week[0, 0], &by_week[1, 0])
        if curved:
            hessian_product(
                model, &spend[0], &by_week[0, 0], &by_week[1, 0], &direction[0], &by_week[2, 0], &by_item[0]
            )
    return total, weekly[0], weekly[1], product
