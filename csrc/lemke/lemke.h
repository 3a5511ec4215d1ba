/* Complementary pivoting (Lemke) for  w = q + M z + z0,  w, z >= 0,  w'z = 0.
 *
 * Variables are numbered w, then z, then z0. Ties in the ratio test are broken by the rows of
 * the basis's inverse (the lexicographic rule), so that no basis comes twice.
 */
#ifndef SUPNORM_LEMKE_H
#define SUPNORM_LEMKE_H

typedef struct {
    int order;
    const double *columns; /* of M, one after the other */
    double *inverse;       /* of the basis, by rows */
    double *values;        /* of the basic variables */
    int *basis;
    int entering;
    double *work; /* `order` numbers */
} tableau;

enum { LEMKE_UNFINISHED, LEMKE_SOLVED, LEMKE_RAY };

/* Makes up to `most` pivots. To begin, the basis is w and z0 is entering. */
int pivot_complementarily(tableau *self, int most);

#endif
