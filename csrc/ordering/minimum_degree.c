/* The graph of the remaining matrix is kept in quotient form. An eliminated node becomes an
 * element, which stands for the clique of its members. A variable lists its elements, then the
 * variables that no element joins it to. That list never grows. */
#include <stdlib.h>
#include <string.h>

#include "ordering.h"

/* With this many members that differ from each other, an element that holds most of what is left
 * ends the search. The rest is nearly full in any order, and each step would read all of it. */
#define WIDE_ELEMENT 2000

typedef struct {
    int32_t *list;    /* an element owns its list; NULL once it is absorbed */
    int32_t elements; /* at the head of a variable's list */
    int32_t length;
    int32_t weight; /* nodes that a variable stands for; negated while in the newest element */
    int32_t degree; /* of an element, the weight of its members */
    int32_t stamp;  /* the step at which `outside` was set */
    int32_t outside; /* of an element, the weight beyond the newest; of a variable, its hash */
} node;

typedef struct {
    int32_t next, previous; /* among variables of one degree, or of one hash */
    int32_t follower, last_follower;
} links;

typedef struct {
    int32_t size, remaining, least_degree, step, ordered;
    node *nodes;
    links *links;
    const uint8_t *roles;
    int32_t *by_degree, *by_hash, *members, *marks, *order;
    int32_t member_count;
    int64_t work;
} quotient_graph;

static void enlist(quotient_graph *graph, int32_t variable)
{
    if (graph->roles[variable] != FREE)
        return;
    const int32_t degree = graph->nodes[variable].degree, head = graph->by_degree[degree];
    graph->links[variable].next = head;
    graph->links[variable].previous = -1;
    if (head != -1)
        graph->links[head].previous = variable;
    graph->by_degree[degree] = variable;
    if (degree < graph->least_degree)
        graph->least_degree = degree;
}

static void delist(quotient_graph *graph, int32_t variable)
{
    if (graph->roles[variable] != FREE)
        return;
    const links own = graph->links[variable];
    if (own.next != -1)
        graph->links[own.next].previous = own.previous;
    if (own.previous != -1)
        graph->links[own.previous].next = own.next;
    else
        graph->by_degree[graph->nodes[variable].degree] = own.next;
}

static void append_to_order(quotient_graph *graph, int32_t variable)
{
    graph->remaining -= abs(graph->nodes[variable].weight);
    graph->nodes[variable].weight = 0;
    for (; variable != -1; variable = graph->links[variable].follower)
        graph->order[graph->ordered++] = variable;
}

static void absorb(node *element)
{
    free(element->list);
    element->list = NULL;
}

static void add_members(quotient_graph *graph, const int32_t *variables, int32_t count)
{
    for (int32_t index = 0; index < count; index++) {
        node *variable = graph->nodes + variables[index];
        if (variable->weight > 0) {
            variable->weight = -variable->weight;
            graph->members[graph->member_count++] = variables[index];
            delist(graph, variables[index]);
        }
    }
}

static void gather_members(quotient_graph *graph, const node *pivot)
{
    graph->member_count = 0;
    for (int32_t index = 0; index < pivot->elements; index++) {
        node *element = graph->nodes + pivot->list[index];
        if (element->list) {
            add_members(graph, element->list, element->length);
            absorb(element);
        }
    }
    add_members(graph, pivot->list + pivot->elements, pivot->length - pivot->elements);
}

/* How much of each neighbouring element lies outside the new one. */
static void measure_elements(quotient_graph *graph)
{
    for (int32_t member = 0; member < graph->member_count; member++) {
        const node variable = graph->nodes[graph->members[member]];
        for (int32_t index = 0; index < variable.elements; index++) {
            node *element = graph->nodes + variable.list[index];
            const int32_t before = element->stamp == graph->step ? element->outside : element->degree;
            element->outside = before + variable.weight;
            element->stamp = graph->step;
        }
        graph->work += variable.length + 1;
    }
}

/* Drops what the new element covers from a member's list, and bounds its degree outside that. */
static void prune(quotient_graph *graph, int32_t member, int32_t pivot)
{
    node *variable = graph->nodes + member;
    int32_t *list = variable->list, kept = 0;
    int64_t degree = 0;
    uint32_t hash = 0;
    for (int32_t index = 0; index < variable->elements; index++) {
        node *element = graph->nodes + list[index];
        if (element->list && element->outside == 0)
            absorb(element);
        if (element->list) {
            degree += element->outside;
            hash += (uint32_t)(list[kept++] = list[index]);
        }
    }
    const int32_t elements = kept;
    for (int32_t index = variable->elements; index < variable->length; index++) {
        if (graph->nodes[list[index]].weight > 0) {
            degree += graph->nodes[list[index]].weight;
            hash += (uint32_t)(list[kept++] = list[index]);
        }
    }
    if (kept == 0 && graph->roles[member] == FREE) {
        append_to_order(graph, member); /* It makes no fill beyond the pivot's. */
        return;
    }
    /* The pivot, or an element that it absorbed, has left room. */
    list[kept] = list[elements];
    list[elements] = list[0];
    list[0] = pivot;
    variable->elements = elements + 1;
    variable->length = kept + 1;
    if (degree < variable->degree)
        variable->degree = (int32_t)degree;
    variable->outside = (int32_t)(hash % (uint32_t)graph->size);
    graph->links[member].next = graph->by_hash[variable->outside];
    graph->by_hash[variable->outside] = member;
}

/* Whether `other` has the list of `leader`, whose entries are marked. */
static int is_alike(const quotient_graph *graph, int32_t leader, int32_t other)
{
    const node *first = graph->nodes + leader, *second = graph->nodes + other;
    if (!second->weight || first->length != second->length || first->elements != second->elements ||
        graph->roles[leader] != graph->roles[other])
        return 0;
    for (int32_t index = 1; index < second->length; index++)
        if (!graph->marks[second->list[index]])
            return 0;
    return 1;
}

/* Variables with the same list are eliminated together, so one stands for all. */
static void merge_alike(quotient_graph *graph, int32_t hash)
{
    links *links = graph->links;
    for (int32_t leader = graph->by_hash[hash]; leader != -1; leader = links[leader].next) {
        node *variable = graph->nodes + leader;
        if (!variable->weight || links[leader].next == -1)
            continue;
        for (int32_t index = 1; index < variable->length; index++)
            graph->marks[variable->list[index]] = 1;
        for (int32_t other = links[leader].next; other != -1; other = links[other].next) {
            if (!is_alike(graph, leader, other))
                continue;
            variable->weight += graph->nodes[other].weight;
            graph->nodes[other].weight = 0;
            links[links[leader].last_follower].follower = other;
            links[leader].last_follower = links[other].last_follower;
        }
        for (int32_t index = 1; index < variable->length; index++)
            graph->marks[variable->list[index]] = 0;
    }
    graph->by_hash[hash] = -1;
}

/* Stores the new element, and gives its members their degrees. Returns 0 if memory runs out. */
static int close_element(quotient_graph *graph, node *element)
{
    int32_t count = 0, weight = 0;
    for (int32_t member = 0; member < graph->member_count; member++) {
        node *variable = graph->nodes + graph->members[member];
        if (variable->weight) {
            variable->weight = -variable->weight;
            weight += variable->weight;
            graph->members[count++] = graph->members[member];
        }
    }
    for (int32_t member = 0; member < count; member++) {
        node *variable = graph->nodes + graph->members[member];
        const int32_t beyond = graph->remaining - weight;
        variable->degree = variable->degree < beyond ? variable->degree : beyond;
        variable->degree += weight - variable->weight;
        enlist(graph, graph->members[member]);
    }
    element->elements = -1;
    element->length = count;
    element->degree = weight;
    element->list = count ? malloc((size_t)count * sizeof(int32_t)) : NULL;
    if (element->list)
        memcpy(element->list, graph->members, (size_t)count * sizeof(int32_t));
    return element->list || !count;
}

static int eliminate(quotient_graph *graph, int32_t pivot)
{
    graph->step++;
    gather_members(graph, graph->nodes + pivot);
    measure_elements(graph);
    for (int32_t member = 0; member < graph->member_count; member++)
        prune(graph, graph->members[member], pivot);
    for (int32_t member = 0; member < graph->member_count; member++)
        if (graph->nodes[graph->members[member]].weight)
            merge_alike(graph, graph->nodes[graph->members[member]].outside);
    return close_element(graph, graph->nodes + pivot);
}

static int32_t eliminate_all(quotient_graph *graph, interruption stop)
{
    int nearly_full = 0;
    while (graph->least_degree < graph->size) {
        const int32_t pivot = graph->by_degree[graph->least_degree];
        if (pivot == -1) {
            graph->least_degree++;
            continue;
        }
        delist(graph, pivot);
        append_to_order(graph, pivot);
        if (nearly_full)
            continue;
        if (!eliminate(graph, pivot))
            return OUT_OF_MEMORY;
        const node *element = graph->nodes + pivot;
        nearly_full = element->length > WIDE_ELEMENT && element->degree > graph->remaining / 2;
        if (graph->work > WORK_BETWEEN_QUESTIONS) {
            graph->work = 0;
            if (stop.is_due(stop.context))
                return INTERRUPTED;
        }
    }
    return graph->ordered;
}

static void copy_graph(quotient_graph *graph, sparse_pattern pattern, int32_t *lists)
{
    for (int32_t index = 0; index < graph->size; index++)
        graph->by_degree[index] = graph->by_hash[index] = -1;
    for (int32_t index = 0; index < graph->size; index++) {
        if (graph->roles[index] == ABSENT)
            continue;
        int32_t *list = lists + pattern.starts[index], length = 0;
        for (int32_t position = pattern.starts[index]; position < pattern.starts[index + 1]; position++)
            if (pattern.indices[position] != index && graph->roles[pattern.indices[position]] != ABSENT)
                list[length++] = pattern.indices[position];
        graph->nodes[index] = (node){.list = list, .length = length, .weight = 1, .degree = length};
        graph->links[index] = (links){.follower = -1, .last_follower = index};
        graph->remaining++;
        enlist(graph, index);
    }
}

int32_t order_by_degree(sparse_pattern pattern, const uint8_t *roles, int32_t *order,
                        interruption stop)
{
    const size_t size = (size_t)pattern.rows;
    quotient_graph graph = {.size = pattern.rows, .roles = roles, .order = order};
    int32_t *lists = malloc(((size_t)pattern.starts[size] + 1) * sizeof *lists);
    int32_t *integers = calloc(4 * size + 1, sizeof *integers), outcome = OUT_OF_MEMORY;
    graph.nodes = calloc(size + 1, sizeof *graph.nodes);
    graph.links = calloc(size + 1, sizeof *graph.links);
    if (lists && integers && graph.nodes && graph.links) {
        graph.by_degree = integers;
        graph.by_hash = integers + size;
        graph.members = integers + 2 * size;
        graph.marks = integers + 3 * size;
        copy_graph(&graph, pattern, lists);
        outcome = eliminate_all(&graph, stop);
        for (size_t index = 0; index < size; index++)
            if (graph.nodes[index].elements == -1)
                absorb(graph.nodes + index);
    }
    free(lists);
    free(integers);
    free(graph.nodes);
    free(graph.links);
    return outcome;
}
