/* The rows that a line crosses, as a heap: a search mostly ends at the first few of many. */
#ifndef SUPNORM_ACTIVE_SET_CROSSINGS_H
#define SUPNORM_ACTIVE_SET_CROSSINGS_H

typedef struct {
    double distance;
    int row;
} crossing;

void order_crossings(crossing *heap, int count);
/* Leaves a heap of `count` - 1. Among equals, the first row is the nearest. */
crossing take_nearest(crossing *heap, int count);

#endif
