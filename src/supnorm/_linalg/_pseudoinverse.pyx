"""Wraps csrc/pseudoinverse, and feeds it the active rows and free columns of a sparse matrix."""

from libc.stdint cimport int32_t
from libc.string cimport memset

from supnorm._linalg.patterns cimport pattern_of, sparse_pattern

import numpy as np


cdef extern from "pseudoinverse.h" nogil:
    ctypedef struct gram_inverse:
        int order, nullity
        Py_ssize_t stride
        double *inverse
        double *null_basis
        double *work

    void apply_inverse(const gram_inverse *, const double *, double *)
    int add_column(gram_inverse *, const double *)
    int remove_column(gram_inverse *, const double *)
    int add_row(gram_inverse *, const double *, double)
    int remove_row(gram_inverse *, int)


cdef class UpdatedInverse:
    cdef gram_inverse state
    cdef sparse_pattern rows, columns
    cdef const double[::1] by_rows, by_columns
    cdef unsigned char[::1] free
    cdef int32_t[::1] active, places
    cdef double[:, :, ::1] matrices
    cdef double[:, ::1] short
    cdef double[::1] long
    cdef list kept

    def __init__(self, matrix, transposed, free, active, inverse, null_basis):
        count, size = matrix.shape
        if transposed.shape != (size, count) or len(free) != size:
            raise ValueError("the arrays do not fit the matrix")
        self.kept = []
        self.rows, self.columns = pattern_of(matrix, self.kept), pattern_of(transposed, self.kept)
        self.by_rows, self.by_columns = np.append(matrix.data, 0.0), np.append(transposed.data, 0.0)
        self.free, self.long = np.array(free, np.uint8), np.empty(size)
        active_array, places = np.zeros(count + 1, np.int32), np.full(count + 1, -1, np.int32)
        active_array[: len(active)], places[active] = active, np.arange(len(active))
        self.active, self.places = active_array, places
        self.state.order, self.state.nullity = len(active), len(null_basis)
        self.reserve(inverse, null_basis)

    def reserve(self, inverse, null_basis):
        order = self.state.order
        stride = order + order // 8 + 8
        matrices = np.empty((2, stride, stride))
        matrices[0, :order, :order], matrices[1, : self.state.nullity, :order] = inverse, null_basis
        self.matrices, self.short = matrices, np.empty((6, stride))
        self.state.stride, self.state.work = stride, &self.short[3, 0]
        self.state.inverse, self.state.null_basis = &self.matrices[0, 0, 0], &self.matrices[1, 0, 0]

    def contents(self):
        order, matrices = self.state.order, np.asarray(self.matrices)
        active = np.asarray(self.active)[:order]
        return np.asarray(self.free), active, matrices[0, :order, :order], matrices[1, : self.state.nullity, :order]

    def toggle_variable(self, int variable):
        if not 0 <= variable < self.rows.columns:
            raise IndexError(variable)
        cdef double *column = &self.short[0, 0]
        cdef int32_t at, place
        cdef int doubtful
        with nogil:
            memset(column, 0, self.state.order * sizeof(double))
            for at in range(self.columns.starts[variable], self.columns.starts[variable + 1]):
                place = self.places[self.columns.indices[at]]
                if place >= 0:
                    column[place] = self.by_columns[at]
            if self.free[variable]:
                doubtful = remove_column(&self.state, column)
            else:
                doubtful = add_column(&self.state, column)
            self.free[variable] = not self.free[variable]
        return doubtful == 0

    def toggle_row(self, int row):
        if not 0 <= row < self.rows.rows:
            raise IndexError(row)
        if self.state.order + 1 >= self.state.stride:
            self.reserve(*self.contents()[2:])
        cdef int doubtful, place = self.places[row]
        cdef int32_t at, column
        cdef double outside = 0
        with nogil:
            if place >= 0:
                doubtful = remove_row(&self.state, place)
                self.active[place] = self.active[self.state.order]
                self.places[self.active[place]], self.places[row] = place, -1
            else:
                memset(&self.long[0], 0, self.rows.columns * sizeof(double))
                for at in range(self.rows.starts[row], self.rows.starts[row + 1]):
                    self.long[self.rows.indices[at]] = self.by_rows[at]
                self.separate(&self.long[0], 2)
                for column in range(self.rows.columns):
                    outside += self.long[column] * self.long[column]
                self.active[self.state.order], self.places[row] = row, self.state.order
                doubtful = add_row(&self.state, &self.short[2, 0], outside)
        return doubtful == 0

    def split(self, vector, int rounds):
        part, multipliers = np.array(vector, float), np.zeros(self.rows.rows + 1)
        cdef double[::1] inside = part, outside = multipliers
        cdef double left
        cdef int place
        if inside.shape[0] != self.rows.columns:
            raise ValueError("the vector does not fit the matrix")
        with nogil:
            left = self.separate(&inside[0], rounds)
            for place in range(self.state.order):
                outside[self.active[place]] = self.short[2, place]
        return part, multipliers[: self.rows.rows], left

    def solve(self, const double[::1] right_side):
        if right_side.shape[0] != self.rows.rows:
            raise ValueError("the vector does not fit the matrix")
        solution = np.zeros(self.rows.columns)
        cdef double[::1] view = solution
        cdef int place
        with nogil:
            for place in range(self.state.order):
                self.short[0, place] = -right_side[self.active[place]]
            apply_inverse(&self.state, &self.short[0, 0], &self.short[1, 0])
            self.subtract_rows(&self.short[1, 0], &view[0])
        return solution

    cdef double separate(self, double *vector, int rounds) noexcept nogil:
        """Leaves the part in the face, and the rows' coefficients in short[2]. Returns the
        largest product of an active row with what the last round began with."""
        cdef double *products = &self.short[0, 0]
        cdef double *change = &self.short[1, 0]
        cdef double total, largest = 0
        cdef int32_t at, place, column
        for column in range(self.rows.columns):
            vector[column] *= self.free[column]
        memset(&self.short[2, 0], 0, self.state.order * sizeof(double))
        for _ in range(rounds):
            largest = 0
            for place in range(self.state.order):
                total = 0
                for at in range(self.rows.starts[self.active[place]], self.rows.starts[self.active[place] + 1]):
                    total += self.by_rows[at] * vector[self.rows.indices[at]]
                products[place] = total
                largest = largest if abs(total) <= largest else abs(total)
            # After one change of the face most products are rounding, and their rows can be skipped.
            for place in range(self.state.order if rounds == 1 else 0):
                products[place] *= abs(products[place]) > 1e-13 * largest
            apply_inverse(&self.state, products, change)
            self.subtract_rows(change, vector)
            for place in range(self.state.order):
                self.short[2, place] += change[place]
        return largest

    cdef void subtract_rows(self, const double *factors, double *vector) noexcept nogil:
        cdef int32_t at, place, column
        for place in range(self.state.order):
            for at in range(self.rows.starts[self.active[place]], self.rows.starts[self.active[place] + 1]):
                vector[self.rows.indices[at]] -= factors[place] * self.by_rows[at]
        for column in range(self.rows.columns):
            vector[column] *= self.free[column]
