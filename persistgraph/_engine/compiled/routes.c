/* The interface's `route`. It takes each step as `_engine/dijkstra.py` does, so that of several
 * shortest paths both find the same. */
#include "heap.h"
#include "weights.h"

/* A node as each of the two searches has it. Side 0 goes forwards from the source. */
typedef struct {
    Slot slot;
    bool is_reached[2];
    Place parents[2];
    double lengths[2];
    int64_t edges[2];
} Stop;

typedef struct {
    const Tables *tables;
    Pace pace;
    Weights weights;
    Visits visits;
    Heap queues[2];
    Place middle; /* Where the best path so far joins the two searches, or -1. */
    double shortest;
} Routing;

static Stop *stop_at(const Routing *routing, Place place) {
    assert(0 <= place && place < routing->visits.structs.count);
    return (Stop *)routing->visits.structs.items + place;
}

static inline int offer(Routing *routing, int side, Arc arc, double length, Place parent) {
    Place place = visits_place(&routing->visits, arc.neighbor, sizeof(Stop));
    if (place < 0) return -1;
    Stop *stop = stop_at(routing, place);
    if (stop->is_reached[side] && length >= stop->lengths[side]) return 0;
    stop->is_reached[side] = true;
    stop->lengths[side] = length;
    stop->parents[side] = parent;
    stop->edges[side] = arc.edge;
    double whole = length + stop->lengths[1 - side];
    if (stop->is_reached[1 - side] && (routing->middle < 0 || whole < routing->shortest)) {
        routing->middle = place;
        routing->shortest = whole;
    }
    return heap_push(&routing->queues[side], length, place);
}

static inline int follow(Routing *routing, int side, Waiting from, Slot slot, Arc arc) {
    Amount weight;
    int status = weight_of(&routing->weights, arc.edge, side ? arc.neighbor : slot, &weight);
    if (!status) status = offer(routing, side, arc, from.priority + weight.value, from.place);
    return status ? status : pace_step(&routing->pace);
}

/* Follows all the edges to one neighbour, if this one is the oldest of them. */
static int follow_parallels(Routing *routing, int side, Waiting from, Adjacency edges, Arc arc) {
    Slot slot = stop_at(routing, from.place)->slot;
    Arc each = {INT64_MIN, arc.neighbor};
    int status = 0;
    if (!adjacency_edge_to(edges, arc.neighbor, &each.edge) || each.edge != arc.edge) return 0;
    for (; !status && adjacency_edge_to(edges, arc.neighbor, &each.edge); each.edge++)
        status = follow(routing, side, from, slot, each);
    return status;
}

static bool may_improve(const Routing *routing) {
    const Heap *queues = routing->queues;
    if (!heap_size(&queues[0]) || !heap_size(&queues[1])) return false;
    return routing->middle < 0 ||
           heap_first(&queues[0]).priority + heap_first(&queues[1]).priority < routing->shortest;
}

static int search_both_ways(Routing *routing, Slot source, Slot target) {
    int status = offer(routing, 0, (Arc){0, source}, 0, -1);
    if (!status) status = offer(routing, 1, (Arc){0, target}, 0, -1);
    while (!status && may_improve(routing)) {
        int side = heap_size(&routing->queues[1]) < heap_size(&routing->queues[0]) ? 1 : 0;
        Waiting from = heap_pop(&routing->queues[side]);
        const Stop *stop = stop_at(routing, from.place);
        if (from.priority > stop->lengths[side]) continue;
        Slot slot = stop->slot;
        ArcWalk walk = {.adjacency = adjacency_at(routing->tables, slot, side == 0)};
        for (Arc arc; !status && next_arc(&walk, &arc);) {
            status = routing->tables->multi
                         ? follow_parallels(routing, side, from, walk.adjacency, arc)
                         : follow(routing, side, from, slot, arc);
        }
    }
    return status;
}

/* Appends the edges from the middle to one end, and their weights. */
static int list_half(const Routing *routing, int side, PyObject *numbers, PyObject *weights) {
    const Stop *stop = stop_at(routing, routing->middle);
    while (stop->parents[side] >= 0) {
        const Stop *parent = stop_at(routing, stop->parents[side]);
        int64_t edge = stop->edges[side];
        Amount weight;
        int status = weight_of(&routing->weights, edge, (side ? stop : parent)->slot, &weight);
        if (status) return status;
        if (append_new(numbers, PyLong_FromLongLong(edge)) < 0) return -1;
        if (append_new(weights, number_for(weight)) < 0) return -1;
        stop = parent;
    }
    return 0;
}

static PyObject *listed_route(const Routing *routing) {
    if (routing->middle < 0) Py_RETURN_NONE;
    PyObject *numbers = PyList_New(0), *weights = numbers ? PyList_New(0) : NULL;
    int status = weights ? list_half(routing, 0, numbers, weights) : -1;
    if (!status && (PyList_Reverse(numbers) < 0 || PyList_Reverse(weights) < 0)) status = -1;
    if (!status) status = list_half(routing, 1, numbers, weights);
    if (!status) return pair_of(numbers, weights);
    Py_XDECREF(numbers);
    Py_XDECREF(weights);
    return without_result(status);
}

PyObject *find_route(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *core, *given, *u, *v;
    if (!PyArg_ParseTuple(args, "O!OOO", &CoreType, &core, &given, &u, &v)) return NULL;
    Routing routing = {.tables = &((Graph *)core)->tables, .middle = -1};
    Item source, target;
    if (require_node(routing.tables, u, &source) < 0 ||
        require_node(routing.tables, v, &target) < 0)
        return NULL;
    int status = read_weights(&routing.weights, routing.tables, given, &routing.pace);
    if (!status) status = search_both_ways(&routing, slot_in(source), slot_in(target));
    pace_hold(&routing.pace);
    PyObject *route = status ? without_result(status) : listed_route(&routing);
    visits_free(&routing.visits);
    list_free(&routing.queues[0].entries);
    list_free(&routing.queues[1].entries);
    return route;
}
