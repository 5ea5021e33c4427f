/* The edges on one side of one node, oldest first. It is never changed, and NULL has no edges.
 * A few edges are one packed array. Many, or any whose number needs 64 bits, make a hub. */
#ifndef PG_ADJACENCY_H
#define PG_ADJACENCY_H

#include "pair_tree.h"

/* A node's key in the tables. README.md says how it differs from its number. */
typedef uint32_t Slot;

typedef struct {
    int64_t edge;
    Slot neighbor;
} Arc;

typedef struct {
    PyVarObject ob_base;
    struct {
        int32_t edge;
        Slot neighbor;
    } arcs[];
} Packed;

typedef struct {
    PyObject ob_base;
    PairTree *by_edge;     /* (edge, neighbour) */
    PairTree *by_neighbor; /* (neighbour, edge) */
} Hub;

extern PyTypeObject PackedType, HubType;

Py_ssize_t adjacency_degree(const PyObject *adjacency);
Py_ssize_t adjacency_multiplicity(const PyObject *adjacency, Slot neighbor);

/* Finds the oldest edge to a neighbour whose number is at least `*edge`, and puts it there. */
bool adjacency_edge_to(const PyObject *adjacency, Slot neighbor, int64_t *edge);

/* Each of these puts a new reference, or NULL for no edges, in `*result`. */
int adjacency_build(const Arc *oldest_first, Py_ssize_t count, PyObject **result);
int adjacency_add(const PyObject *adjacency, Arc absent, PyObject **result);
int adjacency_remove(const PyObject *adjacency, Arc present, PyObject **result);

/* Goes through the edges. Start with the adjacency and zeros. The caller keeps it alive. */
typedef struct {
    const PyObject *adjacency;
    Py_ssize_t done;
    const Pair *next, *end;
} ArcWalk;

bool next_arc_of_hub(ArcWalk *walk, Arc *arc);

static inline bool next_arc(ArcWalk *walk, Arc *arc) {
    const Packed *packed = (const Packed *)walk->adjacency;
    if (!packed) return false;
    if (walk->adjacency->ob_type != &PackedType) return next_arc_of_hub(walk, arc);
    if (walk->done == packed->ob_base.ob_size) return false;
    *arc = (Arc){packed->arcs[walk->done].edge, packed->arcs[walk->done].neighbor};
    walk->done++;
    return true;
}

#endif
