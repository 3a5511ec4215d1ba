/* The Cholesky factor R of a Gram matrix R'R, as vectors join and leave.
 *
 * The diagonal is raised by a small part of itself, so dependent vectors need no case of their
 * own: a solve then points along their dependence.
 */
#ifndef SUPNORM_DUAL_SET_FACTOR_H
#define SUPNORM_DUAL_SET_FACTOR_H

#define GRAM_SHIFT 1e-13

typedef struct {
    int order, capacity;
    double *triangle;  /* upper, by rows of `capacity` numbers */
    double operations; /* multiplications so far */
} gram_factor;

/* `products` holds the newcomer's products with the others and with itself, and is overwritten. */
void append_vector(gram_factor *self, double *products);
/* The later vectors move up one place. */
void remove_vector(gram_factor *self, int place);
void solve_gram(gram_factor *self, double *vector);

#endif
