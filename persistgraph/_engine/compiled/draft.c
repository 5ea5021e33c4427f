/* A version in the making. Each edit checks all that the tables rely on, whoever the caller is. */
#include "graph.h"

static int refuse(const char *cause) {
    PyErr_SetString(PyExc_ValueError, cause);
    return -1;
}

static int put_node_of(Tables *tables, PyObject *const *args) {
    int64_t number;
    Item node;
    int found = read_number(args[0], &number) < 0 ? -1 : hamt_find(tables->index, args[1], &node);
    if (found < 0) return -1;
    if (!found || number_at(tables, slot_in(node)) != number) {
        if (trie_find(tables->columns[ORDER], number))
            return refuse("another node has that number");
        if ((found ? renumber_node(tables, node, number) : add_node(tables, &node, number)) < 0)
            return -1;
    }
    return set_label(tables, NODE_LABELS, slot_in(node), args[2]);
}

static int remove_node_of(Tables *tables, PyObject *const *args) {
    Item node;
    return require_node(tables, args[0], &node) < 0 ? -1 : remove_node(tables, node);
}

static int set_labels(Tables *tables, int64_t number, PyObject *const *labels) {
    return set_label(tables, LABELS, number, labels[0]) < 0
               ? -1
               : set_label(tables, TWIN_LABELS, number, labels[1]);
}

static int put_edge_of(Tables *tables, PyObject *const *args) {
    int64_t number, other;
    Item u, v;
    if (read_number(args[0], &number) < 0) return -1;
    if (require_node(tables, args[1], &u) < 0 || require_node(tables, args[2], &v) < 0) return -1;
    Ends ends = {slot_in(u), slot_in(v)};
    if (trie_find(tables->columns[ENDS], number)) return refuse("another edge has that number");
    if (!tables->multi && first_edge(tables, ends, &other))
        return refuse("another edge has those ends");
    return add_edge(tables, number, ends) < 0 ? -1 : set_labels(tables, number, args + 3);
}

static int require_edge(const Tables *tables, PyObject *wanted, int64_t *number, Ends *ends) {
    int is_number = read_wanted_number(wanted, number);
    const Value *found = is_number > 0 ? trie_find(tables->columns[ENDS], *number) : NULL;
    if (found) *ends = ends_in(*found);
    if (!found && is_number >= 0) raise_missing(wanted);
    return found ? 0 : -1;
}

static int relabel_edge_of(Tables *tables, PyObject *const *args) {
    int64_t number;
    Ends ends;
    return require_edge(tables, args[0], &number, &ends) < 0 ? -1
                                                             : set_labels(tables, number, args + 1);
}

static int remove_edge_of(Tables *tables, PyObject *const *args) {
    int64_t number;
    Ends ends;
    return require_edge(tables, args[0], &number, &ends) < 0 ? -1
                                                             : remove_edge(tables, number, ends);
}

static int mark_range(Tables *tables, Sort sort, PyObject *const *args) {
    int64_t first, last, mark;
    if (read_number(args[0], &first) < 0 || read_number(args[1], &last) < 0 ||
        read_number(args[2], &mark) < 0)
        return -1;
    return set_marks(tables, sort, first, last, mark);
}

static int mark_nodes_of(Tables *tables, PyObject *const *args) {
    return mark_range(tables, NODES, args);
}

static int mark_edges_of(Tables *tables, PyObject *const *args) {
    return mark_range(tables, EDGES, args);
}

/* Ends an edit. One that failed may have torn the tables, so nothing may read them again. */
static PyObject *leave_edit(Graph *draft, PyObject *result) {
    draft->edited = true;
    draft->stage = result ? OPEN : SPENT;
    return result;
}

#define EDIT_METHOD(name, arity)                                                                   \
    static PyObject *draft_##name(PyObject *self, PyObject *const *args, Py_ssize_t count) {       \
        Graph *draft = (Graph *)self;                                                              \
        if (!has_arguments(count, arity, arity) || !enter(draft)) return NULL;                     \
        return leave_edit(draft, name##_of(&draft->tables, args) < 0 ? NULL : Py_NewRef(Py_None)); \
    }

EDIT_METHOD(put_node, 3)
EDIT_METHOD(remove_node, 1)
EDIT_METHOD(put_edge, 5)
EDIT_METHOD(relabel_edge, 3)
EDIT_METHOD(remove_edge, 1)
EDIT_METHOD(mark_nodes, 3)
EDIT_METHOD(mark_edges, 3)

static PyObject *draft_load(PyObject *self, PyObject *const *args, Py_ssize_t count) {
    Graph *draft = (Graph *)self;
    if (!has_arguments(count, 2, 2) || !enter(draft)) return NULL;
    return leave_edit(draft, load_columns(&draft->tables, args[0], args[1]));
}

static PyObject *draft_finish(PyObject *self, PyObject *Py_UNUSED(unused)) {
    Graph *draft = (Graph *)self, *base = draft->base;
    if (!enter(draft)) return NULL;
    draft->stage = SPENT;
    bool same_numbers = draft->tables.next_node == base->tables.next_node &&
                        draft->tables.next_edge == base->tables.next_edge &&
                        draft->tables.origin == base->tables.origin;
    if (!draft->edited && same_numbers && draft->label == base->label &&
        draft->extra == base->extra)
        return Py_NewRef(base);
    Tables tables = draft->tables;
    draft->tables = (Tables){0};
    return next_core(base, &tables, draft->label, draft->extra);
}

/* A draft is the one thing here that can be made to refer to itself. */
static int draft_clear(PyObject *self) {
    Graph *draft = (Graph *)self;
    draft->stage = SPENT;
    tables_clear(&draft->tables);
    Py_SETREF(draft->label, Py_NewRef(Py_None));
    Py_SETREF(draft->extra, Py_NewRef(Py_None));
    return 0;
}

static PyMethodDef draft_methods[] = {
    {"put_node", AS_METHOD(draft_put_node), METH_FASTCALL, NULL},
    {"remove_node", AS_METHOD(draft_remove_node), METH_FASTCALL, NULL},
    {"put_edge", AS_METHOD(draft_put_edge), METH_FASTCALL, NULL},
    {"relabel_edge", AS_METHOD(draft_relabel_edge), METH_FASTCALL, NULL},
    {"remove_edge", AS_METHOD(draft_remove_edge), METH_FASTCALL, NULL},
    {"mark_nodes", AS_METHOD(draft_mark_nodes), METH_FASTCALL, NULL},
    {"mark_edges", AS_METHOD(draft_mark_edges), METH_FASTCALL, NULL},
    {"load", AS_METHOD(draft_load), METH_FASTCALL, NULL},
    {"finish", draft_finish, METH_NOARGS, NULL},
    {0},
};

PyTypeObject DraftType = {
    TYPE_NAMED("Draft"),
    .tp_base = &ReadableType,
    .tp_flags = INTERNAL_TYPE | Py_TPFLAGS_HAVE_GC,
    .tp_dealloc = graph_dealloc,
    .tp_traverse = graph_traverse,
    .tp_clear = draft_clear,
    .tp_methods = draft_methods,
};
