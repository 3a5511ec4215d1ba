#ifndef SUPNORM_DENSE_VECTORS_H
#define SUPNORM_DENSE_VECTORS_H

static inline double dot(const double *first, const double *second, int size)
{
    double total = 0.0;
#pragma omp simd reduction(+ : total)
    for (int index = 0; index < size; index++)
        total += first[index] * second[index];
    return total;
}

static inline void add_multiple(double *target, double factor, const double *vector, int size)
{
    for (int index = 0; index < size; index++)
        target[index] += factor * vector[index];
}

/* A Givens rotation of two vectors that do not overlap. */
static inline void rotate(double *first, double *second, double cosine, double sine, int size)
{
#pragma omp simd
    for (int index = 0; index < size; index++) {
        const double one = first[index], other = second[index];
        first[index] = cosine * one + sine * other;
        second[index] = cosine * other - sine * one;
    }
}

#endif
