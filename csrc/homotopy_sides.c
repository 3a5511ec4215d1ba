#include "homotopy_sides.h"

#include <stddef.h>
#include <string.h>

#include "dense_vectors.h"

/* A step of its row gives room to a lower side, and takes it from an upper one. */
static double sign_of(const linearised_sides *self, int side)
{
    return side < self->matrix.rows ? -1.0 : 1.0;
}

static double strength_of(const linearised_sides *self, int side)
{
    return self->gains[side] * self->slack[side] * self->dual[side];
}

static double row_step(const linearised_sides *self, int row, const double *move)
{
    double total = 0.0;
    for (int32_t entry = self->matrix.starts[row]; entry < self->matrix.starts[row + 1]; entry++)
        total += self->entries[entry] * move[self->matrix.indices[entry]];
    return total;
}

static double level_step(const linearised_sides *self, int row, const double *move)
{
    return self->row_levels[row] < 0 ? 0.0 : move[self->matrix.columns + self->row_levels[row]];
}

void write_force(const linearised_sides *self, int side, double *force)
{
    const int row = side % self->matrix.rows;
    const double strength = sign_of(self, side) * strength_of(self, side);
    memset(force, 0, (size_t)self->matrix.columns * sizeof(double));
    for (int32_t entry = self->matrix.starts[row]; entry < self->matrix.starts[row + 1]; entry++)
        force[self->matrix.indices[entry]] = strength * self->entries[entry];
}

void add_levels(const linearised_sides *self, int side, double *move)
{
    const int size = self->matrix.columns, own = self->row_levels[side % self->matrix.rows];
    double surplus[MOST_LEVELS];
    for (int level = 0; level < self->levels; level++)
        surplus[level] = (level == own) * strength_of(self, side) +
                         dot(self->border + (size_t)level * size, move, size);
    for (int level = 0; level < self->levels; level++) {
        move[size + level] = dot(self->inverse_schur + level * self->levels, surplus, self->levels);
        add_multiple(move, move[size + level], self->solved_border + (size_t)level * size, size);
    }
}

double slack_change(const linearised_sides *self, int side, const double *move)
{
    const int row = side % self->matrix.rows;
    return self->gains[side] *
           (level_step(self, row, move) + sign_of(self, side) * row_step(self, row, move));
}

void all_slack_changes(const linearised_sides *self, const double *move, double *changes)
{
    const int rows = self->matrix.rows;
    for (int row = 0; row < rows; row++) {
        const double level = level_step(self, row, move), step = row_step(self, row, move);
        changes[row] = self->gains[row] * (level - step);
        changes[rows + row] = self->gains[rows + row] * (level + step);
    }
}

static int is_private_pair(const linearised_sides *self, int side, int raised)
{
    const int row = raised % self->matrix.rows;
    return row < self->private_rows && side % self->matrix.rows == row;
}

static double passed_on(const linearised_sides *self, int side, int raised)
{
    return self->gains[side] * self->slack[raised] / 2;
}

double direct_slack_change(const linearised_sides *self, int side, int raised)
{
    if (!is_private_pair(self, side, raised))
        return 0.0;
    /* The rest of the dual's change, which is too near 1 to be subtracted. */
    const int other = (raised + self->matrix.rows) % (2 * self->matrix.rows);
    return side == raised ? passed_on(self, other, other) : passed_on(self, side, raised);
}

double direct_dual_change(const linearised_sides *self, int side, int raised)
{
    if (!is_private_pair(self, side, raised))
        return side == raised;
    return side == raised ? passed_on(self, side, raised) : -passed_on(self, side, raised);
}
