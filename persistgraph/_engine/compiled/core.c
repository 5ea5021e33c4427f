/* A core. Only its notes ever change; the trie nodes that it refers to are never written to. */
#include "searches.h"

/* If the family has None under NEXT_BASE, puts a weak reference to `base` there. */
static int tell_of_edit(const Graph *base) {
    if (!PyDict_Size(base->family)) return 0;
    PyObject *key = PyTuple_GET_ITEM(base->classes, NEXT_BASE);
    if (PyDict_GetItemWithError(base->family, key) != Py_None) return PyErr_Occurred() ? -1 : 0;
    PyObject *reference = PyWeakref_NewRef((PyObject *)base, NULL);
    int status = reference ? PyDict_SetItem(base->family, key, reference) : -1;
    Py_XDECREF(reference);
    return status;
}

PyObject *next_core(const Graph *base, Tables *tables, PyObject *label, PyObject *extra) {
    Graph *core = tell_of_edit(base) < 0 ? NULL : new_graph(&CoreType, base, label, extra);
    if (!core) {
        tables_clear(tables);
        return NULL;
    }
    core->tables = *tables;
    core->family = Py_NewRef(base->family);
    PyObject_GC_Track(core);
    return (PyObject *)core;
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
    int minted = multi < 0 ? -1 : read_flag(kind, "minted");
    Graph like = {.classes = classes, .kind = kind, .family = minted < 0 ? NULL : PyDict_New()};
    if (!like.family) return NULL;
    PyObject *core = NULL;
    uint64_t first_marks[SORT_COUNT] = {(uint64_t)random_mark(), (uint64_t)random_mark()};
    like.mark_counters = PyByteArray_FromStringAndSize((char *)first_marks, sizeof first_marks);
    if (like.mark_counters) {
        Tables tables = {.origin = random_mark(),
                         .next_marks = (uint64_t *)PyByteArray_AsString(like.mark_counters),
                         .directed = directed,
                         .multi = multi,
                         .minted = minted};
        core = next_core(&like, &tables, Py_None, Py_None);
        Py_DECREF(like.mark_counters);
    }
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

static int append_number(void *list, int64_t number) {
    return append_new(list, PyLong_FromLongLong(number));
}

static PyObject *listed_keys(const Trie *trie) {
    PyObject *numbers = PyList_New(0);
    if (numbers && trie_differences(trie, NULL, append_number, numbers) < 0) Py_CLEAR(numbers);
    return numbers;
}

static PyObject *core_notes(PyObject *self, PyObject *Py_UNUSED(unused)) {
    Tables tables; /* A copy, since any allocation could let another thread replace the notes. */
    tables_copy(&tables, &((Graph *)self)->tables);
    PyObject *nodes = listed_keys(tables.columns[TOUCHED_NODES]);
    PyObject *edges = nodes ? listed_keys(tables.columns[TOUCHED_EDGES]) : NULL;
    PyObject *all =
        edges ? PyTuple_Pack(3, tables.notes ? tables.notes : Py_None, nodes, edges) : NULL;
    Py_XDECREF(nodes);
    Py_XDECREF(edges);
    tables_clear(&tables);
    return all;
}

static PyObject *core_keep_notes(PyObject *self, PyObject *notes) {
    set_notes(&((Graph *)self)->tables, notes == Py_None ? NULL : notes);
    Py_RETURN_NONE;
}

static PyObject *unshared_below(const Graph *core, const Graph *other, Sort sort, PyObject *limit) {
    int64_t end = PyLong_AsLongLong(limit);
    PyObject *numbers = end == -1 && PyErr_Occurred() ? NULL : PySet_New(NULL);
    if (numbers && collect_unshared(&core->tables, &other->tables, sort, end, numbers) < 0)
        Py_CLEAR(numbers);
    return numbers;
}

static PyObject *core_unshared(PyObject *self, PyObject *const *args, Py_ssize_t count) {
    const Graph *other = has_arguments(count, 3, 3) ? as_core(args[0]) : NULL;
    PyObject *nodes = other ? unshared_below((Graph *)self, other, NODES, args[1]) : NULL;
    PyObject *edges = nodes ? unshared_below((Graph *)self, other, EDGES, args[2]) : NULL;
    return pair_of(nodes, edges);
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
    {"smaller_side", core_smaller_side, METH_VARARGS, NULL},
    {"topological_order", core_topological_order, METH_O, NULL},
    {"strong_components", core_strong_components, METH_NOARGS, NULL},
    {"cuts", core_cuts, METH_NOARGS, NULL},
    {"changes", core_changes, METH_O, NULL},
    {"notes", core_notes, METH_NOARGS, NULL},
    {"keep_notes", core_keep_notes, METH_O, NULL},
    {"unshared", AS_METHOD(core_unshared), METH_FASTCALL, NULL},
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
