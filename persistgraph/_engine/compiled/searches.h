/* The searches of the interface. Each works on numbers, paced as in pace.h, and makes its Python
 * objects at the end. */
#ifndef PG_SEARCHES_H
#define PG_SEARCHES_H

#include "graph.h"
#include "pace.h"
#include "visits.h"

/* Goes through the edges that leave a node, or arrive, or both in that order. */
typedef enum { FORWARDS = 1, BACKWARDS = 2, EITHER_WAY = 3 } Direction;

typedef struct {
    ArcWalk arcs;
    Slot slot;
    bool has_arriving_left;
} NeighborWalk;

static inline NeighborWalk neighbor_walk(const Tables *tables, Slot slot, Direction direction) {
    return (NeighborWalk){{.adjacency = adjacency_at(tables, slot, direction != BACKWARDS)},
                          slot,
                          direction == EITHER_WAY && tables->directed};
}

static inline bool next_neighbor_arc(const Tables *tables, NeighborWalk *walk, Arc *arc) {
    if (next_arc(&walk->arcs, arc)) return true;
    if (!walk->has_arriving_left) return false;
    *walk = neighbor_walk(tables, walk->slot, BACKWARDS);
    return next_arc(&walk->arcs, arc);
}

/* search.c. The first appends to `slots` those of some names; the second lists slots' names. */
int read_slots(const Tables *tables, PyObject *names, List *slots);
PyObject *names_of(const Tables *tables, Pace *pace, const void *structs, size_t struct_size,
                   Py_ssize_t count);
/* Lists the names of each run of structs, given the place at which each ends. */
PyObject *groups_of(const Tables *tables, Pace *pace, const void *structs, size_t struct_size,
                    const List *ends);
PyObject *core_search(PyObject *self, PyObject *args, PyObject *keywords);
PyObject *core_path(PyObject *self, PyObject *const *args, Py_ssize_t count);
PyObject *core_smaller_side(PyObject *self, PyObject *args);

/* structure.c */
PyObject *core_topological_order(PyObject *self, PyObject *ranked);
PyObject *core_strong_components(PyObject *self, PyObject *unused);
PyObject *core_cuts(PyObject *self, PyObject *unused);

/* routes.c and distances.c */
PyObject *find_route(PyObject *module, PyObject *args);
PyObject *find_distances(PyObject *module, PyObject *args);
PyObject *repair_distances(PyObject *module, PyObject *args);

#endif
