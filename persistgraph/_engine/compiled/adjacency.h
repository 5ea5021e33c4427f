/* The edges on one side of each node, oldest first.
 *
 * Four nodes with neighbouring slots share one group, which is copied on write. In it, a node has
 * a cell for each edge. A hub, which has many edges or a number that needs 64 bits, has two trees.
 */
#ifndef PG_ADJACENCY_H
#define PG_ADJACENCY_H

#include "pair_tree.h"

#define GROUP_SIZE 4

/* A node's key in the tables. docs/compiled-engine.md says how it differs from its number. */
typedef uint32_t Slot;

typedef struct {
    int64_t edge;
    Slot neighbor;
} Arc;

typedef union {
    struct {
        int32_t edge;
        Slot neighbor;
    } arc;
    PairTree *tree;
} Cell;

/* A hub's two cells. The first tree has (edge, neighbour), and the second (neighbour, edge). */
enum { BY_EDGE, BY_NEIGHBOR, HUB_CELLS };

/* A group with no edges is NULL. */
typedef struct {
    PyObject ob_base;
    uint16_t starts[GROUP_SIZE + 1];
    uint8_t hubs; /* A bit for each node that is one. */
    Cell cells[];
} Group;

/* One node's part of a group. The caller keeps the group alive. */
typedef struct {
    const Cell *cells;
    int count;
    bool is_hub;
} Adjacency;

extern PyTypeObject GroupType;

static inline Adjacency adjacency_in(const Group *group, Slot slot) {
    if (!group) return (Adjacency){0};
    const uint16_t *start = &group->starts[slot % GROUP_SIZE];
    return (Adjacency){group->cells + start[0], start[1] - start[0],
                       group->hubs >> slot % GROUP_SIZE & 1};
}

static inline Py_ssize_t adjacency_degree(Adjacency adjacency) {
    return adjacency.is_hub ? adjacency.cells[BY_EDGE].tree->size : adjacency.count;
}

Py_ssize_t adjacency_multiplicity(Adjacency adjacency, Slot neighbor);

/* Finds the oldest edge to a neighbour whose number is at least `*edge`, and puts it there. */
bool adjacency_edge_to(Adjacency adjacency, Slot neighbor, int64_t *edge);

/* Each of these changes one node's edges, and puts a new reference or NULL in `*result`. */
int group_with_arcs(const Group *group, Slot slot, const Arc *oldest_first, Py_ssize_t count,
                    Group **result);
int group_with_arc(const Group *group, Slot slot, Arc absent, Group **result);
int group_without_arc(const Group *group, Slot slot, Arc present, Group **result);

/* Goes through a node's edges. Start with the adjacency and zeros. */
typedef struct {
    Adjacency adjacency;
    Py_ssize_t done;
    const Pair *next, *end;
} ArcWalk;

bool next_arc_of_hub(ArcWalk *walk, Arc *arc);

static inline bool next_arc(ArcWalk *walk, Arc *arc) {
    if (walk->adjacency.is_hub) return next_arc_of_hub(walk, arc);
    if (walk->done == walk->adjacency.count) return false;
    const Cell *cell = &walk->adjacency.cells[walk->done++];
    *arc = (Arc){cell->arc.edge, cell->arc.neighbor};
    return true;
}

#endif
