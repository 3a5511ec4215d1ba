#include "active_set_crossings.h"

static int is_nearer(crossing one, crossing other)
{
    return one.distance == other.distance ? one.row < other.row : one.distance < other.distance;
}

static void sink(crossing *heap, int count, int place, crossing entry)
{
    for (int child = 2 * place + 1; child < count; child = 2 * place + 1) {
        child += child + 1 < count && is_nearer(heap[child + 1], heap[child]);
        if (!is_nearer(heap[child], entry))
            break;
        heap[place] = heap[child];
        place = child;
    }
    heap[place] = entry;
}

void order_crossings(crossing *heap, int count)
{
    for (int place = count / 2 - 1; place >= 0; place--)
        sink(heap, count, place, heap[place]);
}

crossing take_nearest(crossing *heap, int count)
{
    const crossing nearest = heap[0];
    sink(heap, count - 1, 0, heap[count - 1]);
    return nearest;
}
