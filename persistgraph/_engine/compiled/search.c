/* Breadth-first search: for all that some nodes reach, for a path with the fewest edges, and for
 * the smaller of two components. */
#include "searches.h"

int read_slots(const Tables *tables, PyObject *given, List *slots) {
    PyObject *names = PySequence_Tuple(given);
    int status = names ? 0 : -1;
    for (Py_ssize_t at = 0; !status && at < PyTuple_GET_SIZE(names); at++) {
        Item node;
        status = require_node(tables, PyTuple_GET_ITEM(names, at), &node);
        Slot *slot = status ? NULL : list_push(slots, sizeof(Slot));
        if (slot) *slot = slot_in(node);
        status = slot ? 0 : -1;
    }
    Py_XDECREF(names);
    return status;
}

PyObject *names_of(const Tables *tables, Pace *pace, const void *structs, size_t struct_size,
                   Py_ssize_t count) {
    pace_hold(pace);
    PyObject *names = PyList_New(0);
    for (Py_ssize_t at = 0; names && at < count; at++) {
        Slot slot = *(const Slot *)((const char *)structs + (size_t)at * struct_size);
        if (pace_step(pace) < 0 || PyList_Append(names, name_at(tables, slot)) < 0) Py_CLEAR(names);
    }
    return names;
}

PyObject *groups_of(const Tables *tables, Pace *pace, const void *structs, size_t struct_size,
                    const List *ends) {
    pace_hold(pace);
    PyObject *groups = PyList_New(0);
    for (Py_ssize_t at = 0; groups && at < ends->count; at++) {
        Place start = at ? place_at(ends, at - 1) : 0;
        const char *first = start ? (const char *)structs + (size_t)start * struct_size : structs;
        PyObject *names = names_of(tables, pace, first, struct_size, place_at(ends, at) - start);
        if (append_new(groups, names) < 0) Py_CLEAR(groups);
    }
    return groups;
}

typedef struct {
    Slot slot;
    uint32_t distance;
    Place parent; /* Or -1. */
} Visit;

/* The nodes found so far, in order. Those from `done` on have yet to be looked at. */
typedef struct {
    Visits visits;
    Place done;
} Queue;

static Visit *visit_at(const Queue *queue, Place place) {
    assert(0 <= place && place < queue->visits.structs.count);
    return (Visit *)queue->visits.structs.items + place;
}

static Place found_count(const Queue *queue) { return (Place)queue->visits.structs.count; }
static Place waiting(const Queue *queue) { return found_count(queue) - queue->done; }

/* Returns 1 if the node is new. */
static inline int reach(Queue *queue, Slot slot, Place parent) {
    if (visits_find(&queue->visits, slot) >= 0) return 0;
    Place place = visits_add(&queue->visits, slot, sizeof(Visit));
    if (place < 0) return -1;
    visit_at(queue, place)->parent = parent;
    if (parent >= 0) visit_at(queue, place)->distance = visit_at(queue, parent)->distance + 1;
    return 1;
}

typedef struct {
    const Tables *tables;
    Pace pace;
    Queue queue;
    Direction direction;
    Py_ssize_t allowance; /* The edges that may yet be read. It is negative once they have been. */
    List ends;            /* Where in the queue each finished tree ends. */
} Forest;

static int grow_tree(Forest *forest) {
    Queue *queue = &forest->queue;
    for (; waiting(queue); queue->done++) {
        Slot slot = visit_at(queue, queue->done)->slot;
        NeighborWalk walk = neighbor_walk(forest->tables, slot, forest->direction);
        for (Arc arc; next_neighbor_arc(forest->tables, &walk, &arc);) {
            if (--forest->allowance < 0) return 0;
            if (reach(queue, arc.neighbor, queue->done) < 0 || pace_step(&forest->pace) < 0)
                return -1;
        }
    }
    return push_place(&forest->ends, queue->done);
}

static int grow_from_roots(Forest *forest, PyObject *roots) {
    List slots = {0};
    int status = read_slots(forest->tables, roots, &slots);
    for (Py_ssize_t at = 0; status >= 0 && at < slots.count; at++)
        status = reach(&forest->queue, ((Slot *)slots.items)[at], -1);
    list_free(&slots);
    return status < 0 ? -1 : grow_tree(forest);
}

static int grow_from_each(Forest *forest) {
    TrieWalk walk = {.root = forest->tables->columns[ORDER]};
    int64_t number;
    for (Value name; forest->allowance >= 0 && trie_next(&walk, &number, &name);) {
        int is_new = reach(&forest->queue, slot_of(forest->tables, number), -1);
        if (is_new < 0 || (is_new && grow_tree(forest) < 0) || pace_step(&forest->pace) < 0)
            return -1;
    }
    return 0;
}

PyObject *core_search(PyObject *self, PyObject *args, PyObject *keywords) {
    Forest forest = {.tables = &((Graph *)self)->tables, .allowance = PY_SSIZE_T_MAX};
    char *names[] = {"roots", "either_way", "most_edges", "reverse", NULL};
    PyObject *roots, *trees = NULL;
    int either_way, reverse = false;
    if (!PyArg_ParseTupleAndKeywords(args, keywords, "Op|n$p", names, &roots, &either_way,
                                     &forest.allowance, &reverse))
        return NULL;
    forest.allowance = Py_MAX(forest.allowance, 0);
    Direction one_way = reverse ? BACKWARDS : FORWARDS;
    forest.direction = either_way ? EITHER_WAY : one_way;
    int status = roots == Py_None ? grow_from_each(&forest) : grow_from_roots(&forest, roots);
    pace_hold(&forest.pace);
    if (!status) {
        trees = groups_of(forest.tables, &forest.pace, forest.queue.visits.structs.items,
                          sizeof(Visit), &forest.ends);
    }
    visits_free(&forest.queue.visits);
    list_free(&forest.ends);
    return trees;
}

/* A search from each of two nodes. */
typedef struct {
    const Tables *tables;
    Pace pace;
    Queue queues[2];
} TwoSearches;

static int start_both(TwoSearches *both, PyObject *u, PyObject *v) {
    Item first, second;
    if (require_node(both->tables, u, &first) < 0 || require_node(both->tables, v, &second) < 0)
        return -1;
    if (reach(&both->queues[0], slot_in(first), -1) < 0) return -1;
    return reach(&both->queues[1], slot_in(second), -1) < 0 ? -1 : 0;
}

static bool start_together(const TwoSearches *both) {
    return visit_at(&both->queues[0], 0)->slot == visit_at(&both->queues[1], 0)->slot;
}

static void free_both(TwoSearches *both) {
    visits_free(&both->queues[0].visits);
    visits_free(&both->queues[1].visits);
}

/* Where the searches from a path's two ends have met: the node's place in each queue. */
typedef struct {
    Place places[2];
    Py_ssize_t length;
} Meeting;

static bool may_improve(const Queue queues[2], Meeting best) {
    if (!waiting(&queues[0]) || !waiting(&queues[1])) return false;
    Py_ssize_t least = (Py_ssize_t)visit_at(&queues[0], queues[0].done)->distance +
                       visit_at(&queues[1], queues[1].done)->distance;
    return least < best.length;
}

static int search_both_ways(TwoSearches *both, Meeting *best) {
    Queue *queues = both->queues;
    while (may_improve(queues, *best)) {
        int side = waiting(&queues[1]) < waiting(&queues[0]) ? 1 : 0;
        Queue *own = &queues[side], *other = &queues[1 - side];
        Place parent = own->done++;
        ArcWalk walk = {.adjacency =
                            adjacency_at(both->tables, visit_at(own, parent)->slot, side == 0)};
        for (Arc arc; next_arc(&walk, &arc);) {
            int is_new = reach(own, arc.neighbor, parent);
            if (is_new < 0 || pace_step(&both->pace) < 0) return -1;
            Place here = found_count(own) - 1;
            Place there = is_new ? visits_find(&other->visits, arc.neighbor) : -1;
            if (there < 0) continue;
            Py_ssize_t length =
                (Py_ssize_t)visit_at(own, here)->distance + visit_at(other, there)->distance;
            if (length < best->length)
                *best = (Meeting){{side ? there : here, side ? here : there}, length};
        }
    }
    return 0;
}

static PyObject *names_on_path(const TwoSearches *both, Meeting meeting) {
    PyObject *names = PyList_New(meeting.length + 1);
    if (!names) return NULL;
    for (int side = 0; side < 2; side++) {
        const Queue *queue = &both->queues[side];
        Place place = side ? visit_at(queue, meeting.places[1])->parent : meeting.places[0];
        for (; place >= 0; place = visit_at(queue, place)->parent) {
            const Visit *visit = visit_at(queue, place);
            Py_ssize_t at = side ? meeting.length - visit->distance : visit->distance;
            PyList_SET_ITEM(names, at, Py_NewRef(name_at(both->tables, visit->slot)));
        }
    }
    return names;
}

PyObject *core_path(PyObject *self, PyObject *const *args, Py_ssize_t count) {
    TwoSearches both = {.tables = &((Graph *)self)->tables};
    PyObject *path = NULL;
    if (has_arguments(count, 2, 2) && start_both(&both, args[0], args[1]) == 0) {
        Meeting best = {{0, 0}, start_together(&both) ? 0 : PY_SSIZE_T_MAX};
        int status = search_both_ways(&both, &best);
        pace_hold(&both.pace);
        if (!status)
            path = best.length == PY_SSIZE_T_MAX ? Py_NewRef(Py_None) : names_on_path(&both, best);
    }
    free_both(&both);
    return path;
}

enum { HAVE_MET = 2 };

/* Reads an edge on each side in turn. Returns the side that ends first, or HAVE_MET. */
static int race(TwoSearches *both, Py_ssize_t *edges_read) {
    NeighborWalk walks[2] = {0};
    for (int side = 0;; side = 1 - side, ++*edges_read) {
        Queue *own = &both->queues[side];
        Arc arc;
        while (!next_neighbor_arc(both->tables, &walks[side], &arc)) {
            if (!waiting(own)) return side;
            walks[side] = neighbor_walk(both->tables, visit_at(own, own->done++)->slot, EITHER_WAY);
        }
        if (visits_find(&both->queues[1 - side].visits, arc.neighbor) >= 0) return HAVE_MET;
        if (reach(own, arc.neighbor, -1) < 0 || pace_step(&both->pace) < 0) return -1;
    }
}

PyObject *core_smaller_side(PyObject *self, PyObject *args) {
    TwoSearches both = {.tables = &((Graph *)self)->tables};
    PyObject *u, *v, *names = NULL;
    Py_ssize_t edges_read = 0;
    if (PyArg_ParseTuple(args, "OO", &u, &v) && start_both(&both, u, v) == 0) {
        int side = start_together(&both) ? HAVE_MET : race(&both, &edges_read);
        pace_hold(&both.pace);
        if (side == HAVE_MET) {
            names = PyList_New(0);
        } else if (side >= 0) {
            const List *found = &both.queues[side].visits.structs;
            names = names_of(both.tables, &both.pace, found->items, sizeof(Visit), found->count);
        }
    }
    free_both(&both);
    return names ? Py_BuildValue("Nn", names, edges_read) : NULL;
}
