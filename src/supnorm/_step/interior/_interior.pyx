"""Wraps csrc/interior. Its headers describe the layout and the algebra."""

import os

import numpy as np


cdef extern from "interior.h" nogil:
    ctypedef struct row_block:
        Py_ssize_t count
        Py_ssize_t stride
        const double *slack
        const double *dual

    ctypedef struct pair_vectors:
        Py_ssize_t count
        double *slack
        double *dual

    ctypedef struct step_lengths:
        double primal
        double dual

    double shared_weights(row_block, double *, double *)
    double shared_multipliers(row_block, const double *, const double *, double *)
    void shared_steps(
        row_block, const double *, const double *, const double *, double, double *, double *
    )
    void separable_weights(row_block, double, double *)
    void separable_multipliers(row_block, const double *, const double *, double *)
    void separable_steps(
        row_block, const double *, const double *, const double *, double *, double *
    )
    step_lengths longest_steps(pair_vectors, pair_vectors)
    double complementarity_after(pair_vectors, pair_vectors, step_lengths)
    void aim_at_centre(pair_vectors, pair_vectors, double, double, double *)
    void aim_at_neighbourhood(pair_vectors, pair_vectors, step_lengths, double, double, double *)
    enum: BLENDS
    void blended_rates(Py_ssize_t, const double *, const double *, const double *, double *)
    void blend(Py_ssize_t, const double *, double, double *)
    int use_avx2
    int has_avx2()
    void take_step(pair_vectors, pair_vectors, step_lengths)


cdef extern from "cones.h" nogil:
    ctypedef struct cone_block:
        Py_ssize_t count
        Py_ssize_t size
        Py_ssize_t stride
        const double *slack
        const double *dual
        double *scaling
        double *work

    ctypedef struct group_weights:
        double *along
        double *across
        double *directions

    Py_ssize_t SCALING_ENTRIES(Py_ssize_t)
    Py_ssize_t WORK_ENTRIES(Py_ssize_t)
    double cone_weights(cone_block, bint, double, group_weights, double *)
    double cone_multipliers(
        cone_block, bint, group_weights, const double *, const double *, double *
    )
    void cone_steps(
        cone_block, bint, double, group_weights, const double *, const double *, const double *,
        double, pair_vectors,
    )
    void cone_slack_rates(cone_block, const double *, const double *, int, double *)
    void cone_dual_rates(cone_block, const double *, const double *, int, double *)
    void cone_aim_at_centre(cone_block, pair_vectors, double, double, double *)
    void cone_aim_at_neighbourhood(cone_block, pair_vectors, step_lengths, double, double, double *)


def choose_kernels(bint vectorised):
    global use_avx2
    use_avx2 = vectorised and has_avx2()
    return bool(use_avx2)


choose_kernels(os.environ.get("SUPNORM_KERNELS") != "portable")


cdef class Pairs:
    cdef readonly object slack, dual
    cdef pair_vectors vectors
    cdef Py_ssize_t rows

    def __init__(self, Py_ssize_t rows):
        if rows < 1:
            raise ValueError("there must be at least one row")
        array = np.zeros((2, 2, rows))
        cdef double[:, :, ::1] view = array
        self.slack, self.dual = array
        self.rows = rows
        self.vectors = pair_vectors(2 * rows, &view[0, 0, 0], &view[1, 0, 0])

    def longest_steps(self, Pairs step not None):
        cdef step_lengths lengths
        self.match(step.rows)
        with nogil:
            lengths = longest_steps(self.vectors, step.vectors)
        return lengths.primal, lengths.dual

    def complementarity_after(self, Pairs step not None, double primal, double dual):
        cdef double total
        cdef step_lengths lengths = step_lengths(primal, dual)
        self.match(step.rows)
        with nogil:
            total = complementarity_after(self.vectors, step.vectors, lengths)
        return total

    def aim_at_centre(self, Pairs step not None, double centre, double second_order):
        self.match(step.rows)
        target = np.empty((2, self.rows))
        cdef double *result = self.per_pair(target)
        with nogil:
            aim_at_centre(self.vectors, step.vectors, centre, second_order, result)
        return target

    def aim_at_neighbourhood(
        self, Pairs step not None, double primal, double dual, double low, double high
    ):
        self.match(step.rows)
        target = np.empty((2, self.rows))
        cdef step_lengths lengths = step_lengths(primal, dual)
        cdef double *result = self.per_pair(target)
        with nogil:
            aim_at_neighbourhood(self.vectors, step.vectors, lengths, low, high, result)
        return target

    def blended_steps(self, Pairs first not None, Pairs second not None):
        cdef double[BLENDS] primal, dual
        cdef pair_vectors point = self.vectors, one = first.vectors, other = second.vectors
        self.match(first.rows)
        self.match(second.rows)
        with nogil:
            blended_rates(point.count, point.slack, one.slack, other.slack, primal)
            blended_rates(point.count, point.dual, one.dual, other.dual, dual)
        return [1 / max(rate, 1.0) for rate in primal], [1 / max(rate, 1.0) for rate in dual]

    def blend_from(self, Pairs first not None, double primal, double dual):
        self.match(first.rows)
        with nogil:
            blend(self.vectors.count, first.vectors.slack, primal, self.vectors.slack)
            blend(self.vectors.count, first.vectors.dual, dual, self.vectors.dual)

    def take_step(self, Pairs step not None, double primal, double dual):
        cdef step_lengths lengths = step_lengths(primal, dual)
        self.match(step.rows)
        with nogil:
            take_step(self.vectors, step.vectors, lengths)

    cdef int match(self, Py_ssize_t rows) except -1:
        if rows != self.rows:
            raise ValueError(f"expected {self.rows} rows, got {rows}")
        return 0

    cdef double *per_pair(self, double[:, ::1] array) except NULL:
        self.match(array.shape[1] if array.shape[0] == 2 else -1)
        return &array[0, 0]

    cdef double *per_row(self, double[::1] array) except NULL:
        self.match(array.shape[0])
        return &array[0]


cdef class RowBlock:
    cdef Pairs point
    cdef row_block block
    cdef Py_ssize_t start
    cdef bint separable

    def __init__(self, Pairs point not None, Py_ssize_t start, Py_ssize_t stop, bint separable):
        if not 0 <= start <= stop <= point.rows:
            raise ValueError("the block lies outside the rows")
        self.point, self.start, self.separable = point, start, separable
        self.block = row_block(
            stop - start, point.rows, point.vectors.slack + start, point.vectors.dual + start
        )

    def weigh(self, weights, couplings, double compliance):
        cdef double total = 0
        cdef double *weight = self.point.per_row(weights) + self.start
        cdef double *coupling = self.point.per_row(couplings) + self.start
        with nogil:
            if self.separable:
                separable_weights(self.block, compliance, weight)
            else:
                total = shared_weights(self.block, weight, coupling)
        return total

    def add_multipliers(self, targets, residuals, weights, multipliers):
        cdef double total = 0
        cdef double *target = self.point.per_pair(targets) + self.start
        cdef double *residual = self.point.per_pair(residuals) + self.start
        cdef double *weight = self.point.per_row(weights) + self.start
        cdef double *multiplier = self.point.per_row(multipliers) + self.start
        with nogil:
            if self.separable:
                separable_multipliers(self.block, target, weight, multiplier)
            else:
                total = shared_multipliers(self.block, target, residual, multiplier)
        return total

    def fill_steps(
        self, targets, residuals, weights, row_steps, double t_step, Pairs step not None
    ):
        self.point.match(step.rows)
        cdef double *target = self.point.per_pair(targets) + self.start
        cdef double *residual = self.point.per_pair(residuals) + self.start
        cdef double *weight = self.point.per_row(weights) + self.start
        cdef double *row_step = self.point.per_row(row_steps) + self.start
        cdef double *slack = step.vectors.slack + self.start
        cdef double *dual = step.vectors.dual + self.start
        with nogil:
            if self.separable:
                separable_steps(self.block, target, weight, row_step, slack, dual)
            else:
                shared_steps(self.block, target, residual, row_step, t_step, slack, dual)


cdef inline pair_vectors part(pair_vectors pairs, Py_ssize_t start, Py_ssize_t count) noexcept nogil:
    return pair_vectors(count, pairs.slack + start, pairs.dual + start)


cdef class ConePairs(Pairs):
    cdef cone_block cones
    cdef double[::1] space
    cdef Py_ssize_t others
    cdef Py_ssize_t[2] starts  # Of the ordinary upper and lower inequalities.

    def __init__(self, Py_ssize_t rows, Py_ssize_t groups, Py_ssize_t size):
        if not (groups >= 1 and size >= 1 and groups * size <= rows):
            raise ValueError("the groups do not fit the rows")
        super().__init__(rows)
        self.space = np.zeros(WORK_ENTRIES(size) + groups * SCALING_ENTRIES(size))
        self.cones = cone_block(
            groups, size, rows, self.vectors.slack, self.vectors.dual,
            &self.space[WORK_ENTRIES(size)], &self.space[0],
        )
        self.others, self.starts = rows - groups * size, [groups * size, rows + groups * size]

    def longest_steps(self, Pairs step not None):
        cdef double primal, dual
        self.fill_rates(step, step, 1, &primal, &dual)
        return 1 / primal if primal > 0 else np.inf, 1 / dual if dual > 0 else np.inf

    def blended_steps(self, Pairs first not None, Pairs second not None):
        cdef double[BLENDS] primal, dual
        self.fill_rates(first, second, BLENDS, primal, dual)
        return [1 / max(rate, 1.0) for rate in primal], [1 / max(rate, 1.0) for rate in dual]

    def aim_at_centre(self, Pairs step not None, double centre, double second_order):
        self.match(step.rows)
        target = np.empty((2, self.rows))
        cdef double *result = self.per_pair(target)
        cdef Py_ssize_t at
        with nogil:
            cone_aim_at_centre(self.cones, step.vectors, centre, second_order, result)
            for at in self.starts:
                aim_at_centre(
                    part(self.vectors, at, self.others), part(step.vectors, at, self.others),
                    centre, second_order, result + at,
                )
        return target

    def aim_at_neighbourhood(
        self, Pairs step not None, double primal, double dual, double low, double high
    ):
        self.match(step.rows)
        target = np.empty((2, self.rows))
        cdef step_lengths lengths = step_lengths(primal, dual)
        cdef double *result = self.per_pair(target)
        cdef Py_ssize_t at
        with nogil:
            cone_aim_at_neighbourhood(self.cones, step.vectors, lengths, low, high, result)
            for at in self.starts:
                aim_at_neighbourhood(
                    part(self.vectors, at, self.others), part(step.vectors, at, self.others),
                    lengths, low, high, result + at,
                )
        return target

    cdef int fill_rates(
        self, Pairs first, Pairs second, int blends, double *primal, double *dual
    ) except -1:
        cdef double[2][BLENDS] of_slacks, of_duals
        cdef pair_vectors point = self.vectors, one = first.vectors, other = second.vectors
        cdef Py_ssize_t side, at, index
        self.match(first.rows)
        self.match(second.rows)
        with nogil:
            for side in range(2):
                at = self.starts[side]
                blended_rates(
                    self.others, point.slack + at, one.slack + at, other.slack + at, of_slacks[side]
                )
                blended_rates(
                    self.others, point.dual + at, one.dual + at, other.dual + at, of_duals[side]
                )
            for index in range(blends):
                primal[index] = max(of_slacks[0][index], of_slacks[1][index])
                dual[index] = max(of_duals[0][index], of_duals[1][index])
            cone_slack_rates(self.cones, one.slack, other.slack, blends, primal)
            cone_dual_rates(self.cones, one.dual, other.dual, blends, dual)
        return 0


cdef class ConeBlock:
    cdef readonly object along, across, directions
    cdef ConePairs point
    cdef group_weights weights
    cdef bint separable
    cdef double compliance

    def __init__(self, ConePairs point not None, bint separable):
        self.point, self.separable = point, separable
        self.along, self.across = np.zeros((2, point.cones.count))
        self.directions = np.zeros((point.cones.count, point.cones.size))
        cdef double[::1] along = self.along, across = self.across
        cdef double[:, ::1] directions = self.directions
        self.weights = group_weights(&along[0], &across[0], &directions[0, 0])

    def weigh(self, weights, couplings, double compliance):
        cdef double total
        cdef double *coupling = self.point.per_row(couplings)
        self.compliance = compliance
        with nogil:
            total = cone_weights(
                self.point.cones, self.separable, compliance, self.weights, coupling
            )
        return total

    def add_multipliers(self, targets, residuals, weights, multipliers):
        cdef double total
        cdef double *target = self.point.per_pair(targets)
        cdef double *residual = self.point.per_pair(residuals)
        cdef double *multiplier = self.point.per_row(multipliers)
        with nogil:
            total = cone_multipliers(
                self.point.cones, self.separable, self.weights, target, residual, multiplier
            )
        return total

    def fill_steps(
        self, targets, residuals, weights, row_steps, double t_step, Pairs step not None
    ):
        self.point.match(step.rows)
        cdef double *target = self.point.per_pair(targets)
        cdef double *residual = self.point.per_pair(residuals)
        cdef double *row_step = self.point.per_row(row_steps)
        with nogil:
            cone_steps(
                self.point.cones, self.separable, self.compliance, self.weights, target, residual,
                row_step, t_step, step.vectors,
            )
