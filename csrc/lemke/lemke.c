#include "lemke.h"

#include <math.h>
#include <stddef.h>

#include "dense_vectors.h"

#define LEAST_PIVOT 1e-10
#define TIE 1e-12

static double *inverse_row(const tableau *self, int row)
{
    return self->inverse + (size_t)row * self->order;
}

/* How fast each basic variable falls as the entering one rises. */
static double entering_column(tableau *self)
{
    const int order = self->order, variable = self->entering;
    double largest = 0.0;
    for (int row = 0; row < order; row++) {
        const double *line = inverse_row(self, row);
        if (variable < order)
            self->work[row] = line[variable];
        else if (variable < 2 * order)
            self->work[row] = -dot(line, self->columns + (size_t)(variable - order) * order, order);
        else
            self->work[row] = -1.0;
        largest = fmax(largest, fabs(self->work[row]));
    }
    return largest;
}

static int precedes(const tableau *self, int row, int other)
{
    const double first = fabs(self->work[row]), second = fabs(self->work[other]);
    double difference = self->values[row] / first - self->values[other] / second;
    if (fabs(difference) > TIE * (1.0 + fabs(self->values[row] / first)))
        return difference < 0.0;
    if (self->basis[row] == 2 * self->order || self->basis[other] == 2 * self->order)
        return self->basis[row] == 2 * self->order;
    for (int column = 0; column < self->order; column++) {
        difference = inverse_row(self, row)[column] / first - inverse_row(self, other)[column] / second;
        if (fabs(difference) > TIE)
            return difference < 0.0;
    }
    return 0;
}

static void eliminate(tableau *self, int leaving)
{
    double *line = inverse_row(self, leaving);
    for (int column = 0; column < self->order; column++)
        line[column] /= self->work[leaving];
    self->values[leaving] /= self->work[leaving];
    for (int row = 0; row < self->order; row++)
        if (row != leaving && self->work[row] != 0.0) {
            add_multiple(inverse_row(self, row), -self->work[row], line, self->order);
            self->values[row] = fmax(self->values[row] - self->work[row] * self->values[leaving], 0.0);
        }
}

int pivot_complementarily(tableau *self, int most)
{
    const int order = self->order;
    for (int count = 0; count < most; count++) {
        const double least = LEAST_PIVOT * fmax(entering_column(self), 1.0);
        int leaving = -1;
        for (int row = 0; row < order; row++)
            if ((self->entering == 2 * order || self->work[row] > least) &&
                (leaving < 0 || precedes(self, row, leaving)))
                leaving = row;
        if (leaving < 0)
            return LEMKE_RAY;
        eliminate(self, leaving);
        const int left = self->basis[leaving];
        self->basis[leaving] = self->entering;
        if (left == 2 * order)
            return LEMKE_SOLVED;
        self->entering = left < order ? left + order : left - order;
    }
    return LEMKE_UNFINISHED;
}
