/* Lazy iterators over a version's nodes or edges, or over one node's neighbours. */
#include "graph.h"

typedef struct {
    Listed what;
    bool has_parallels;
    TrieWalk keys;
    ArcWalk arcs;
} Position;

typedef struct {
    PyObject ob_base;
    /* The version; or for neighbours, the column of names, so that a draft may go on changing. */
    PyObject *source;
    Group *group;
    Position position;
} Listing;

static PyObject *listing_of(void *source, Group *group, Position position) {
    Py_XINCREF(source); /* Before the allocation, in which a finalizer may run. */
    Py_XINCREF(group);
    Listing *listing = PyObject_GC_New(Listing, &ListingType);
    if (!listing) {
        Py_XDECREF(source);
        Py_XDECREF(group);
        return NULL;
    }
    listing->source = source;
    listing->group = group;
    listing->position = position;
    PyObject_GC_Track(listing);
    return (PyObject *)listing;
}

PyObject *new_listing(Graph *core, Listed what) {
    const Trie *root =
        core->tables.columns[what == LIST_NAMES || what == LIST_NODES ? ORDER : ENDS];
    return listing_of(core, NULL, (Position){.what = what, .keys = {.root = root}});
}

PyObject *new_neighbors(const Tables *tables, Slot slot, bool leaving) {
    Group *group = group_at(tables, slot, leaving);
    prefetch(group, 3);
    Position position = {.what = LIST_NEIGHBORS,
                         .has_parallels = tables->multi,
                         .arcs = {.adjacency = adjacency_in(group, slot)}};
    return listing_of(tables->columns[NAMES], group, position);
}

bool takes_ordered(Py_ssize_t count, PyObject *keywords, Py_ssize_t fixed) {
    return has_arguments(count, fixed, keywords && PyTuple_GET_SIZE(keywords) ? fixed : fixed + 1);
}

static PyObject *next_neighbor(Listing *listing) {
    Position *position = &listing->position;
    for (Arc arc; next_arc(&position->arcs, &arc);) {
        int64_t oldest = INT64_MIN;
        if (position->has_parallels &&
            adjacency_edge_to(position->arcs.adjacency, arc.neighbor, &oldest) &&
            oldest != arc.edge)
            continue;
        return Py_NewRef(trie_object((Trie *)listing->source, arc.neighbor, NULL));
    }
    return NULL;
}

static PyObject *pair_of_names(const Tables *tables, Ends ends) {
    PyObject *u = name_at(tables, ends.source), *v = name_at(tables, ends.target);
    PyObject *pair = PyTuple_Pack(2, u, v);
    if (pair && !may_join_a_cycle(u) && !may_join_a_cycle(v)) PyObject_GC_UnTrack(pair);
    return pair;
}

static PyObject *listing_next(PyObject *self) {
    Listing *listing = (Listing *)self;
    Listed what = listing->position.what;
    if (what == LIST_NEIGHBORS) return next_neighbor(listing);
    int64_t number;
    Value value;
    if (!trie_next(&listing->position.keys, &number, &value)) return NULL;
    const Graph *core = (Graph *)listing->source;
    if (what == LIST_NAMES) return Py_NewRef(value.object);
    if (what == LIST_NODES) return node_record(core, slot_of(&core->tables, number));
    return what == LIST_EDGES ? edge_record(core, number)
                              : pair_of_names(&core->tables, ends_in(value));
}

/* A copy or a pickle is an iterator over a list of what is left. */
static PyObject *listing_reduce(PyObject *self, PyObject *Py_UNUSED(unused)) {
    Listing *listing = (Listing *)self;
    PyObject *twin = listing_of(listing->source, listing->group, listing->position);
    PyObject *rest = twin ? PySequence_List(twin) : NULL;
    PyObject *plain = rest ? PyObject_GetIter(rest) : NULL;
    PyObject *reduced = plain ? PyObject_CallMethod(plain, "__reduce__", NULL) : NULL;
    Py_XDECREF(twin);
    Py_XDECREF(rest);
    Py_XDECREF(plain);
    return reduced;
}

static int listing_traverse(PyObject *self, visitproc visit, void *arg) {
    Py_VISIT(((Listing *)self)->source);
    return 0;
}

static void listing_dealloc(PyObject *self) {
    PyObject_GC_UnTrack(self);
    Py_TRASHCAN_BEGIN(self, listing_dealloc);
    Py_XDECREF(((Listing *)self)->source);
    Py_XDECREF(((Listing *)self)->group);
    PyObject_GC_Del(self);
    Py_TRASHCAN_END;
}

static PyMethodDef listing_methods[] = {{"__reduce__", listing_reduce, METH_NOARGS, NULL}, {0}};

PyTypeObject ListingType = {
    TYPE_NAMED("Listing"),
    .tp_basicsize = sizeof(Listing),
    .tp_flags = INTERNAL_TYPE | Py_TPFLAGS_HAVE_GC,
    .tp_dealloc = listing_dealloc,
    .tp_traverse = listing_traverse,
    .tp_iter = PyObject_SelfIter,
    .tp_iternext = listing_next,
    .tp_methods = listing_methods,
};
