/* What a version and a draft have in common: their fields, and the look-ups of `Readable`. */
#include "graph.h"

Graph *new_graph(PyTypeObject *type, const Graph *like, PyObject *label, PyObject *extra) {
    Graph *graph = PyObject_GC_New(Graph, type);
    if (!graph) return NULL;
    memset(&graph->tables, 0, sizeof(Graph) - offsetof(Graph, tables));
    graph->classes = Py_NewRef(like->classes);
    graph->kind = Py_NewRef(like->kind);
    graph->label = Py_NewRef(label);
    graph->extra = Py_NewRef(extra);
    graph->mark_counters = Py_NewRef(like->mark_counters);
    return graph;
}

int graph_traverse(PyObject *self, visitproc visit, void *arg) {
    Graph *graph = (Graph *)self;
    Py_VISIT(graph->classes);
    Py_VISIT(graph->kind);
    Py_VISIT(graph->label);
    Py_VISIT(graph->extra);
    Py_VISIT(graph->base);
    Py_VISIT(graph->family);
    return tables_traverse(&graph->tables, visit, arg);
}

void graph_dealloc(PyObject *self) {
    Graph *graph = (Graph *)self;
    PyObject_GC_UnTrack(self);
    Py_TRASHCAN_BEGIN(self, graph_dealloc); /* A label may be a graph, to any depth. */
    if (graph->weak_references) PyObject_ClearWeakRefs(self);
    tables_clear(&graph->tables);
    Py_DECREF(graph->classes);
    Py_DECREF(graph->kind);
    Py_DECREF(graph->label);
    Py_DECREF(graph->extra);
    Py_XDECREF(graph->base);
    Py_XDECREF(graph->family);
    Py_DECREF(graph->mark_counters);
    PyObject_GC_Del(self);
    Py_TRASHCAN_END;
}

bool enter(Graph *graph) {
    if (graph->stage == FINISHED) return true;
    if (graph->stage == OPEN) {
        graph->stage = BUSY;
        return true;
    }
    PyErr_SetString(PyExc_RuntimeError,
                    graph->stage == BUSY ? "the draft is in use" : "the draft is spent");
    return false;
}

PyObject *leave(Graph *graph, PyObject *result) {
    if (graph->stage == BUSY) graph->stage = OPEN;
    return result;
}

static PyObject *node_count(Graph *graph, PyObject *Py_UNUSED(unused)) {
    return PyLong_FromSsize_t(trie_size(graph->tables.columns[NAMES]));
}

static PyObject *edge_count(Graph *graph, PyObject *Py_UNUSED(unused)) {
    return PyLong_FromSsize_t(trie_size(graph->tables.columns[ENDS]));
}

static PyObject *has_node(Graph *graph, PyObject *name) {
    Item node;
    int found = hamt_find(graph->tables.index, name, &node);
    return found < 0 ? NULL : PyBool_FromLong(found);
}

static PyObject *find_node(Graph *graph, PyObject *name) {
    Item node;
    int found = hamt_find(graph->tables.index, name, &node);
    if (found < 0) return NULL;
    return found ? node_record(graph, slot_in(node)) : Py_NewRef(Py_None);
}

static PyObject *find_numbered(Graph *graph, PyObject *wanted, Column column) {
    int64_t number;
    int found = read_wanted_number(wanted, &number);
    if (found < 0) return NULL;
    if (!found || !trie_find(graph->tables.columns[column], number)) Py_RETURN_NONE;
    return column == ENDS ? edge_record(graph, number)
                          : node_record(graph, slot_of(&graph->tables, number));
}

static PyObject *find_numbered_node(Graph *graph, PyObject *number) {
    return find_numbered(graph, number, ORDER);
}
static PyObject *find_edge(Graph *graph, PyObject *number) {
    return find_numbered(graph, number, ENDS);
}

static PyObject *mark_of(Graph *graph, PyObject *wanted, Sort sort) {
    int64_t number;
    int found = read_wanted_number(wanted, &number);
    if (found < 0) return NULL;
    if (!found || !trie_find(numbers_in_use(&graph->tables, sort), number)) Py_RETURN_NONE;
    return PyLong_FromLongLong(mark_at(&graph->tables, sort, number));
}

static PyObject *node_mark(Graph *graph, PyObject *number) { return mark_of(graph, number, NODES); }
static PyObject *edge_mark(Graph *graph, PyObject *number) { return mark_of(graph, number, EDGES); }

static PyObject *required(PyObject *found, PyObject *key) {
    if (found != Py_None) return found;
    Py_DECREF(found);
    return raise_missing(key);
}

static PyObject *node(Graph *graph, PyObject *name) {
    return required(find_node(graph, name), name);
}
static PyObject *edge(Graph *graph, PyObject *number) {
    return required(find_edge(graph, number), number);
}

PyObject *has_edge(Graph *graph, PyObject *u, PyObject *v) {
    Ends ends;
    int64_t number;
    int found = find_ends(&graph->tables, u, v, &ends);
    return found < 0 ? NULL : PyBool_FromLong(found && first_edge(&graph->tables, ends, &number));
}

static PyObject *multiplicity(Graph *graph, PyObject *u, PyObject *v) {
    Ends ends;
    int found = find_ends(&graph->tables, u, v, &ends);
    if (found <= 0) return found < 0 ? NULL : PyLong_FromLong(0);
    return PyLong_FromSsize_t(
        adjacency_multiplicity(adjacency_at(&graph->tables, ends.source, true), ends.target));
}

static PyObject *edges_between(Graph *graph, PyObject *u, PyObject *v) {
    Ends ends;
    int found = find_ends(&graph->tables, u, v, &ends);
    PyObject *edges = found < 0 ? NULL : PyList_New(0);
    if (!edges || !found) return edges;
    Adjacency adjacency = adjacency_at(&graph->tables, ends.source, true);
    for (int64_t number = INT64_MIN; edges && adjacency_edge_to(adjacency, ends.target, &number);
         number++) {
        if (append_new(edges, edge_record(graph, number)) < 0) Py_CLEAR(edges);
    }
    return edges;
}

static PyObject *edges_at(Graph *graph, PyObject *name, bool leaving) {
    Item found;
    if (require_node(&graph->tables, name, &found) < 0) return NULL;
    PyObject *edges = PyList_New(0);
    ArcWalk walk = {.adjacency = adjacency_at(&graph->tables, slot_in(found), leaving)};
    for (Arc arc; edges && next_arc(&walk, &arc);) {
        if (append_new(edges, edge_record(graph, arc.edge)) < 0) Py_CLEAR(edges);
    }
    return edges;
}

static PyObject *degree(Graph *graph, PyObject *name, bool leaving) {
    Item found;
    if (require_node(&graph->tables, name, &found) < 0) return NULL;
    return PyLong_FromSsize_t(
        adjacency_degree(adjacency_at(&graph->tables, slot_in(found), leaving)));
}

static PyObject *neighbors(Graph *graph, PyObject *name, bool leaving) {
    Item found;
    if (require_node(&graph->tables, name, &found) < 0) return NULL;
    return new_neighbors(&graph->tables, slot_in(found), leaving);
}

static PyObject *out_edges(Graph *graph, PyObject *name) { return edges_at(graph, name, true); }
static PyObject *in_edges(Graph *graph, PyObject *name) { return edges_at(graph, name, false); }
static PyObject *out_degree(Graph *graph, PyObject *name) { return degree(graph, name, true); }
static PyObject *in_degree(Graph *graph, PyObject *name) { return degree(graph, name, false); }

/* Each of these macros defines `<name>_method`, which makes its call between `enter` and `leave`.
 */
#define GUARDED(call) (enter((Graph *)self) ? leave((Graph *)self, (call)) : NULL)

#define METHOD_OF_ONE(name)                                                                        \
    static PyObject *name##_method(PyObject *self, PyObject *argument) {                           \
        return GUARDED(name((Graph *)self, argument));                                             \
    }

#define METHOD_OF_TWO(name)                                                                        \
    static PyObject *name##_method(PyObject *self, PyObject *const *args, Py_ssize_t count) {      \
        return has_arguments(count, 2, 2) ? GUARDED(name((Graph *)self, args[0], args[1])) : NULL; \
    }

#define METHOD_OF_NEIGHBORS(name, leaving)                                                         \
    static PyObject *name##_method(PyObject *self, PyObject *const *args, Py_ssize_t count,        \
                                   PyObject *keywords) {                                           \
        return takes_ordered(count, keywords, 1)                                                   \
                   ? GUARDED(neighbors((Graph *)self, args[0], leaving))                           \
                   : NULL;                                                                         \
    }

METHOD_OF_ONE(node_count)
METHOD_OF_ONE(edge_count)
METHOD_OF_ONE(has_node)
METHOD_OF_ONE(node)
METHOD_OF_ONE(find_node)
METHOD_OF_ONE(find_numbered_node)
METHOD_OF_ONE(edge)
METHOD_OF_ONE(find_edge)
METHOD_OF_ONE(node_mark)
METHOD_OF_ONE(edge_mark)
METHOD_OF_ONE(out_edges)
METHOD_OF_ONE(in_edges)
METHOD_OF_ONE(out_degree)
METHOD_OF_ONE(in_degree)
METHOD_OF_TWO(has_edge)
METHOD_OF_TWO(multiplicity)
METHOD_OF_TWO(edges_between)
METHOD_OF_NEIGHBORS(successors, true)
METHOD_OF_NEIGHBORS(predecessors, false)

#define ENTRY(name, convention) {#name, AS_METHOD(name##_method), convention, NULL}

static PyMethodDef readable_methods[] = {
    ENTRY(node_count, METH_NOARGS),
    ENTRY(edge_count, METH_NOARGS),
    ENTRY(has_node, METH_O),
    ENTRY(node, METH_O),
    ENTRY(find_node, METH_O),
    ENTRY(find_numbered_node, METH_O),
    ENTRY(edge, METH_O),
    ENTRY(find_edge, METH_O),
    ENTRY(node_mark, METH_O),
    ENTRY(edge_mark, METH_O),
    ENTRY(out_edges, METH_O),
    ENTRY(in_edges, METH_O),
    ENTRY(out_degree, METH_O),
    ENTRY(in_degree, METH_O),
    ENTRY(has_edge, METH_FASTCALL),
    ENTRY(multiplicity, METH_FASTCALL),
    ENTRY(edges_between, METH_FASTCALL),
    ENTRY(successors, METH_FASTCALL | METH_KEYWORDS),
    ENTRY(predecessors, METH_FASTCALL | METH_KEYWORDS),
    {0},
};

/* A field's closure is its offset. Only an open draft may set one. */
static void *field_of(PyObject *self, void *offset) { return (char *)self + (size_t)offset; }

static bool may_set(PyObject *self, PyObject *value) {
    if (value && ((Graph *)self)->stage == OPEN) return true;
    PyErr_SetString(PyExc_AttributeError, "only an open draft can set this");
    return false;
}

static PyObject *get_object(PyObject *self, void *offset) {
    return Py_NewRef(*(PyObject **)field_of(self, offset));
}

static int set_object(PyObject *self, PyObject *value, void *offset) {
    if (!may_set(self, value)) return -1;
    Py_SETREF(*(PyObject **)field_of(self, offset), Py_NewRef(value));
    return 0;
}

static PyObject *get_number(PyObject *self, void *offset) {
    return PyLong_FromLongLong(*(int64_t *)field_of(self, offset));
}

static int set_number(PyObject *self, PyObject *value, void *offset) {
    int64_t number;
    if ((value && read_number(value, &number) < 0) || !may_set(self, value)) return -1;
    *(int64_t *)field_of(self, offset) = number;
    return 0;
}

static PyGetSetDef readable_fields[] = {
    {"kind", get_object, NULL, NULL, (void *)offsetof(Graph, kind)},
    {"label", get_object, set_object, NULL, (void *)offsetof(Graph, label)},
    {"extra", get_object, set_object, NULL, (void *)offsetof(Graph, extra)},
    {"next_node", get_number, set_number, NULL, (void *)offsetof(Graph, tables.next_node)},
    {"next_edge", get_number, set_number, NULL, (void *)offsetof(Graph, tables.next_edge)},
    {"origin", get_number, set_number, NULL, (void *)offsetof(Graph, tables.origin)},
    {"floor", get_number, NULL, NULL, (void *)offsetof(Graph, tables.floor)},
    {0},
};

PyTypeObject ReadableType = {
    TYPE_NAMED("Readable"),
    .tp_basicsize = sizeof(Graph),
    .tp_flags = INTERNAL_TYPE | Py_TPFLAGS_HAVE_GC,
    .tp_dealloc = graph_dealloc,
    .tp_traverse = graph_traverse,
    .tp_methods = readable_methods,
    .tp_getset = readable_fields,
};
