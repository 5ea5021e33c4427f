/* A finished version. Nothing writes to it, or to any node that it leads to. */
#include "graph.h"

/* Takes over the tables. `parent` is NULL for the first of a family. */
static PyObject *new_core(const Graph *like, Tables *tables, PyObject *label, PyObject *extra,
                          const Lineage *parent) {
    Graph *core = new_graph(&CoreType, like, label, extra);
    if (!core) {
        tables_clear(tables);
        return NULL;
    }
    core->tables = *tables;
    core->family = Py_NewRef(like->family);
    Py_ssize_t size = trie_size(tables->columns[NAMES]) + trie_size(tables->columns[ENDS]);
    if (lineage_extend(&core->lineage, parent, tables->next_node, tables->next_edge, size) < 0) {
        Py_DECREF(core);
        return NULL;
    }
    PyObject_GC_Track(core);
    return (PyObject *)core;
}

PyObject *next_core(Graph *base, Tables *tables, PyObject *label, PyObject *extra) {
    return new_core(base, tables, label, extra, &base->lineage);
}

static int read_flag(PyObject *kind, const char *name) {
    PyObject *flag = PyObject_GetAttrString(kind, name);
    int truth = flag ? PyObject_IsTrue(flag) : -1;
    Py_XDECREF(flag);
    return truth;
}

PyObject *empty_core(PyObject *classes, PyObject *kind) {
    int directed = read_flag(kind, "directed"),
        multi = directed < 0 ? -1 : read_flag(kind, "multi");
    Graph like = {.classes = classes, .kind = kind, .family = multi < 0 ? NULL : PyDict_New()};
    if (!like.family) return NULL;
    Tables tables = {.directed = directed, .multi = multi};
    PyObject *core = new_core(&like, &tables, Py_None, Py_None, NULL);
    Py_DECREF(like.family);
    return core;
}

static PyObject *core_draft(PyObject *self, PyObject *Py_UNUSED(unused)) {
    Graph *core = (Graph *)self, *draft = new_graph(&DraftType, core, core->label, core->extra);
    if (!draft) return NULL;
    tables_copy(&draft->tables, &core->tables);
    draft->base = (Graph *)Py_NewRef(core);
    draft->stage = OPEN;
    PyObject_GC_Track(draft);
    return (PyObject *)draft;
}

#define LISTING_METHOD(name, what)                                                                 \
    static PyObject *name(PyObject *self, PyObject *const *Py_UNUSED(args), Py_ssize_t count,      \
                          PyObject *keywords) {                                                    \
        return takes_ordered(count, keywords, 0) ? new_listing((Graph *)self, what) : NULL;        \
    }

LISTING_METHOD(core_names, LIST_NAMES)
LISTING_METHOD(core_nodes, LIST_NODES)
LISTING_METHOD(core_edges, LIST_EDGES)
LISTING_METHOD(core_edge_ends, LIST_ENDS)

static Graph *as_core(PyObject *object) {
    if (Py_IS_TYPE(object, &CoreType)) return (Graph *)object;
    PyErr_SetString(PyExc_TypeError, "expected a version of this engine");
    return NULL;
}

static PyObject *core_changes(PyObject *self, PyObject *other) {
    if (!as_core(other)) return NULL;
    PyObject *sets[2] = {PySet_New(NULL)};
    if (sets[0]) sets[1] = PySet_New(NULL);
    if (sets[1] &&
        collect_changes(&as_core(self)->tables, &as_core(other)->tables, sets[0], sets[1]) < 0)
        Py_CLEAR(sets[1]);
    return new_record((Graph *)self, CHANGES, sets, 2);
}

/* A bookmark is a version of no family, with only the labels that `edges_changed_since` reads. */
static PyObject *core_bookmark(PyObject *self, PyObject *Py_UNUSED(unused)) {
    Graph *core = (Graph *)self,
          like = {.classes = core->classes, .kind = core->kind, .family = Py_None};
    Tables tables;
    tables_copy(&tables, &core->tables);
    Py_CLEAR(tables.columns[NODE_LABELS]);
    return new_core(&like, &tables, Py_None, Py_None, NULL);
}

static PyObject *core_edges_changed_since(PyObject *self, PyObject *bookmark) {
    PyObject *numbers = as_core(bookmark) ? PySet_New(NULL) : NULL;
    if (numbers &&
        collect_changes(&as_core(self)->tables, &as_core(bookmark)->tables, NULL, numbers) < 0)
        Py_CLEAR(numbers);
    return numbers;
}

static const Link *meeting_of(const Graph *a, const Graph *b) {
    return a->family == b->family ? lineage_meeting(&a->lineage, &b->lineage) : NULL;
}

static PyObject *core_parted(PyObject *self, PyObject *other) {
    if (!as_core(other)) return NULL;
    const Link *link = meeting_of((Graph *)self, (Graph *)other);
    if (!link) Py_RETURN_NONE;
    PyObject *counters[2] = {PyLong_FromLongLong(link->next_node)};
    if (counters[0]) counters[1] = PyLong_FromLongLong(link->next_edge);
    return new_record((Graph *)self, COUNTERS, counters, 2);
}

static PyObject *core_descends_from(PyObject *self, PyObject *other) {
    if (!as_core(other)) return NULL;
    return PyBool_FromLong(meeting_of((Graph *)self, (Graph *)other) ==
                           ((Graph *)other)->lineage.newest);
}

static PyObject *core_family(PyObject *self, void *Py_UNUSED(closure)) {
    return Py_NewRef(((Graph *)self)->family);
}

static PyMethodDef core_methods[] = {
    {"draft", core_draft, METH_NOARGS, NULL},
    {"names", AS_METHOD(core_names), METH_FASTCALL | METH_KEYWORDS, NULL},
    {"nodes", AS_METHOD(core_nodes), METH_FASTCALL | METH_KEYWORDS, NULL},
    {"edges", AS_METHOD(core_edges), METH_FASTCALL | METH_KEYWORDS, NULL},
    {"edge_ends", AS_METHOD(core_edge_ends), METH_FASTCALL | METH_KEYWORDS, NULL},
    {"columns", core_columns, METH_NOARGS, NULL},
    {"search", AS_METHOD(core_search), METH_VARARGS | METH_KEYWORDS, NULL},
    {"path", AS_METHOD(core_path), METH_FASTCALL, NULL},
    {"changes", core_changes, METH_O, NULL},
    {"bookmark", core_bookmark, METH_NOARGS, NULL},
    {"edges_changed_since", core_edges_changed_since, METH_O, NULL},
    {"parted", core_parted, METH_O, NULL},
    {"descends_from", core_descends_from, METH_O, NULL},
    {"fault", core_fault, METH_NOARGS, NULL},
    {0},
};

static PyGetSetDef core_fields[] = {{"family", core_family, NULL, NULL, NULL}, {0}};

PyTypeObject CoreType = {
    TYPE_NAMED("Core"),
    .tp_base = &ReadableType,
    .tp_flags = INTERNAL_TYPE | Py_TPFLAGS_HAVE_GC,
    .tp_dealloc = graph_dealloc,
    .tp_traverse = graph_traverse,
    .tp_weaklistoffset = offsetof(Graph, weak_references),
    .tp_methods = core_methods,
    .tp_getset = core_fields,
};
