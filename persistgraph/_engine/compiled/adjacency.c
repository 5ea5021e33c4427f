#include "adjacency.h"

/* A hub turns back into an array at half of this, so that no size flips to and fro. */
#define MOST_PACKED 32

static const Hub *as_hub(const PyObject *adjacency) {
    return adjacency && adjacency->ob_type == &HubType ? (const Hub *)adjacency : NULL;
}

static Pair edge_first(Arc arc) { return (Pair){arc.edge, arc.neighbor}; }
static Pair neighbor_first(Arc arc) { return (Pair){arc.neighbor, arc.edge}; }

Py_ssize_t adjacency_degree(const PyObject *adjacency) {
    if (as_hub(adjacency)) return as_hub(adjacency)->by_edge->size;
    return adjacency ? ((const Packed *)adjacency)->ob_base.ob_size : 0;
}

Py_ssize_t adjacency_multiplicity(const PyObject *adjacency, Slot neighbor) {
    const Hub *hub = as_hub(adjacency);
    if (hub) {
        return pair_tree_rank(hub->by_neighbor, (Pair){neighbor, INT64_MAX}) -
               pair_tree_rank(hub->by_neighbor, (Pair){neighbor, INT64_MIN});
    }
    Py_ssize_t count = 0;
    Arc arc;
    for (ArcWalk walk = {.adjacency = adjacency}; next_arc(&walk, &arc);)
        count += arc.neighbor == neighbor;
    return count;
}

bool adjacency_edge_to(const PyObject *adjacency, Slot neighbor, int64_t *edge) {
    const Hub *hub = as_hub(adjacency);
    if (hub) {
        const Pair *end, *found = pair_tree_from(hub->by_neighbor, (Pair){neighbor, *edge}, &end);
        if (!found || found->major != neighbor) return false;
        *edge = found->minor;
        return true;
    }
    Arc arc;
    for (ArcWalk walk = {.adjacency = adjacency}; next_arc(&walk, &arc);) {
        if (arc.neighbor == neighbor && arc.edge >= *edge) {
            *edge = arc.edge;
            return true;
        }
    }
    return false;
}

bool next_arc_of_hub(ArcWalk *walk, Arc *arc) {
    const PairTree *tree = as_hub(walk->adjacency)->by_edge;
    if (walk->done == tree->size) return false;
    if (walk->next == walk->end) {
        Pair from = {walk->done ? walk->next[-1].major + 1 : INT64_MIN, INT64_MIN};
        walk->next = pair_tree_from(tree, from, &walk->end);
    }
    *arc = (Arc){walk->next->major, (Slot)walk->next->minor};
    walk->next++;
    walk->done++;
    return true;
}

/* Takes over both trees. One that is NULL could not be made. */
static int new_hub(PairTree *by_edge, PairTree *by_neighbor, PyObject **result) {
    Hub *hub = by_edge && by_neighbor ? PyObject_New(Hub, &HubType) : NULL;
    if (!hub) {
        Py_XDECREF(by_edge);
        Py_XDECREF(by_neighbor);
        return -1;
    }
    hub->by_edge = by_edge;
    hub->by_neighbor = by_neighbor;
    *result = (PyObject *)hub;
    return 0;
}

static int build_hub(const Arc *arcs, Py_ssize_t count, PyObject **result) {
    PairTree *by_edge = NULL, *by_neighbor = NULL;
    Pair *pairs = new_array((size_t)count, sizeof(Pair));
    if (!pairs) return -1;
    for (Py_ssize_t at = 0; at < count; at++) pairs[at] = edge_first(arcs[at]);
    if (pair_tree_build(pairs, count, &by_edge) == 0) {
        for (Py_ssize_t at = 0; at < count; at++) pairs[at] = neighbor_first(arcs[at]);
        qsort(pairs, (size_t)count, sizeof(Pair), compare_pairs);
        pair_tree_build(pairs, count, &by_neighbor);
    }
    PyMem_Free(pairs);
    return new_hub(by_edge, by_neighbor, result);
}

int adjacency_build(const Arc *arcs, Py_ssize_t count, PyObject **result) {
    *result = NULL;
    if (!count) return 0;
    if (count > MOST_PACKED || arcs[0].edge < INT32_MIN || arcs[count - 1].edge > INT32_MAX) {
        return build_hub(arcs, count, result);
    }
    Packed *packed = PyObject_NewVar(Packed, &PackedType, count);
    if (!packed) return -1;
    for (Py_ssize_t at = 0; at < count; at++) {
        packed->arcs[at].edge = (int32_t)arcs[at].edge;
        packed->arcs[at].neighbor = arcs[at].neighbor;
    }
    *result = (PyObject *)packed;
    return 0;
}

/* Builds a small adjacency anew, with one arc more or one less. */
static int rebuild(const PyObject *adjacency, Arc changed, bool adding, PyObject **result) {
    Arc arcs[MOST_PACKED + 1], arc;
    Py_ssize_t count = 0;
    for (ArcWalk walk = {.adjacency = adjacency}; next_arc(&walk, &arc);) {
        if (adding && changed.edge < arc.edge) {
            arcs[count++] = changed;
            adding = false;
        }
        if (arc.edge != changed.edge) arcs[count++] = arc;
    }
    if (adding) arcs[count++] = changed;
    return adjacency_build(arcs, count, result);
}

typedef int (*TreeEdit)(const PairTree *tree, Pair pair, PairTree **result);

static int edit_hub(const Hub *hub, Arc arc, TreeEdit edit, PyObject **result) {
    PairTree *by_edge = NULL, *by_neighbor = NULL;
    if (edit(hub->by_edge, edge_first(arc), &by_edge) == 0)
        edit(hub->by_neighbor, neighbor_first(arc), &by_neighbor);
    return new_hub(by_edge, by_neighbor, result);
}

int adjacency_add(const PyObject *adjacency, Arc absent, PyObject **result) {
    const Hub *hub = as_hub(adjacency);
    return hub ? edit_hub(hub, absent, pair_tree_add, result)
               : rebuild(adjacency, absent, true, result);
}

int adjacency_remove(const PyObject *adjacency, Arc present, PyObject **result) {
    const Hub *hub = as_hub(adjacency);
    if (hub && hub->by_edge->size > MOST_PACKED / 2)
        return edit_hub(hub, present, pair_tree_remove, result);
    return rebuild(adjacency, present, false, result);
}

static void hub_dealloc(PyObject *self) {
    Py_DECREF(((Hub *)self)->by_edge);
    Py_DECREF(((Hub *)self)->by_neighbor);
    PyObject_Free(self);
}

PyTypeObject PackedType = {
    TYPE_NAMED("Packed"),
    .tp_basicsize = offsetof(Packed, arcs),
    .tp_itemsize = sizeof(((Packed *)NULL)->arcs[0]),
    .tp_flags = INTERNAL_TYPE,
};

PyTypeObject HubType = {
    TYPE_NAMED("Hub"),
    .tp_basicsize = sizeof(Hub),
    .tp_flags = INTERNAL_TYPE,
    .tp_dealloc = hub_dealloc,
};
