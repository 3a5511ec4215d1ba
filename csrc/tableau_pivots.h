/* The changes of a tableau that its two phases share. */
#ifndef SUPNORM_TABLEAU_PIVOTS_H
#define SUPNORM_TABLEAU_PIVOTS_H

#include "tableau.h"

/* What a search costs for each row or column that it visits, in multiplications. */
#define SEARCH_COST 16

/* The line of a row outside the basis. */
static inline double *tableau_line(const tableau *self, int row)
{
    return self->lines + (size_t)self->places[row] * self->factor.columns;
}

/* The sum of a row's two slacks. */
static inline double width_of(const tableau *self, int row)
{
    const int level = self->row_levels[row];
    const double lift = level ? 2 * self->heights[level - 1] : 0.0;
    return self->limits[2 * row] + self->limits[2 * row + 1] + lift;
}

static inline int is_in_maximum(const tableau *self, int row)
{
    return !self->kinks && self->row_levels[row] == 1;
}

/* How much the slope of the objective rises across a kink. */
static inline double bend_of(const tableau *self)
{
    return self->kink_costs[0] + self->kink_costs[1];
}

/* From now on the lengths of the edges are kept, which makes an exchange dearer. */
void measure_edges(tableau *self);
/* Changes the slack in one column of the basis. */
void move_along(tableau *self, int column, double length);
/* Makes a row outside the basis stand for its other side. */
void turn_over(tableau *self, int row);
/* The same for the row in this column, which then goes to that side. */
void cross_over(tableau *self, int column);
/* The same where its other side does not depend on its own, but on that of a partner under the same
 * level. The partner is turned over too, and they trade columns. */
void cross_over_together(tableau *self, int column, int partner);
/* Brings the slack of a row to zero, and takes it into the basis in this column. */
void exchange(tableau *self, int row, int column);

#endif
