/* Checks that a version's tables agree with each other. */
#include "graph.h"

typedef struct {
    const Tables *tables;
    Py_ssize_t nodes, arcs; /* How many have been found so far. */
    const char *fault;
    PyObject *culprit; /* Borrowed. */
} Checking;

static const char *fault_of_side(Checking *checking, Slot slot, Column side) {
    const Tables *tables = checking->tables;
    ArcWalk walk = {.adjacency = adjacency_at(tables, slot, side == LEAVING)};
    int64_t previous = INT64_MIN;
    for (Arc arc; next_arc(&walk, &arc); previous = arc.edge) {
        const Value *stored = trie_find(tables->columns[ENDS], arc.edge);
        if (!stored) return "a listed edge is not stored";
        Ends ends = ends_in(*stored);
        bool leaves = ends.source == slot && ends.target == arc.neighbor;
        bool arrives = ends.target == slot && ends.source == arc.neighbor;
        bool fits_side = side == LEAVING ? leaves : arrives;
        bool belongs_here = tables->directed ? fits_side : leaves || arrives;
        if (!belongs_here) return "an edge is listed at another node";
        if (walk.done > 1 && previous >= arc.edge) return "neighbours are out of order";
        int64_t found = arc.edge;
        if (!adjacency_edge_to(walk.adjacency, arc.neighbor, &found) || found != arc.edge)
            return "an edge is not under its neighbour";
        if (!tables->multi && adjacency_multiplicity(walk.adjacency, arc.neighbor) != 1)
            return "parallel edges in a simple graph";
        checking->arcs += !tables->directed && arc.neighbor == slot ? 2 : 1;
    }
    return NULL;
}

/* Returns 1 at the first fault. */
static int check_node(void *context, const Item *node) {
    Checking *checking = context;
    const Tables *tables = checking->tables;
    Slot slot = slot_in(*node);
    int64_t number = number_at(tables, slot);
    Item now;
    if (new_item(node->key, &now) < 0) return -1;
    checking->nodes++;
    checking->culprit = node->key;
    if (hamt_find_same(tables->index, now.hash, node->key) != node) {
        checking->fault = "a node's hash has changed";
    } else if (name_at(tables, slot) != node->key || slot_of(tables, number) != slot ||
               trie_object(tables->columns[ORDER], number, NULL) != node->key) {
        checking->fault = "a node is under another number";
    } else {
        checking->fault = fault_of_side(checking, slot, LEAVING);
        if (!checking->fault && tables->directed)
            checking->fault = fault_of_side(checking, slot, ARRIVING);
    }
    return checking->fault != NULL;
}

PyObject *core_fault(PyObject *self, PyObject *Py_UNUSED(unused)) {
    Checking checking = {.tables = &((Graph *)self)->tables};
    Trie *const *columns = checking.tables->columns;
    if (hamt_visit(checking.tables->index, check_node, &checking) < 0) return NULL;
    if (checking.fault) return Py_BuildValue("sO", checking.fault, checking.culprit);
    if (checking.nodes != trie_size(columns[NAMES]) ||
        checking.nodes != trie_size(columns[ORDER])) {
        return Py_BuildValue("sn", "the nodes are miscounted", checking.nodes);
    }
    Py_ssize_t missing = 2 * trie_size(columns[ENDS]) - checking.arcs;
    if (missing)
        return Py_BuildValue("sn", "edge ends are missing from the adjacency sets", missing);
    Py_RETURN_NONE;
}
