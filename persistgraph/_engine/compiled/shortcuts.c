#include "shortcuts.h"

#include <structmember.h>

#include "graph.h"

enum { CORE_FIELD, LAYERS_FIELD, DIGEST_FIELD, FIELD_COUNT };
static const char *const field_names[] = {"_core", "_layers", "_digest"};

/* The fields of the interface's `LabelRules`, in order. */
enum { FROZEN_TYPES, FREEZE, IDENTICAL, KEEP, HALF_OF, RULE_COUNT };

typedef struct Call Call;

/* Returns the result. Or returns NULL, with no exception if the Python method is to take over. */
typedef PyObject *(*Attempt)(Call *call);

typedef struct {
    const char *name;
    Attempt attempt;
    Py_ssize_t fewest, most; /* The positional arguments that it handles. */
    bool edits, takes_id;
} Method;

typedef struct {
    PyObject ob_base;
    vectorcallfunc vectorcall;
    const Method *method;
    PyObject *cls, *general, *rules, *attributes;
    Py_ssize_t offsets[FIELD_COUNT];
} Shortcut;

struct Call {
    const Shortcut *shortcut;
    PyObject *graph;
    Graph *core;
    PyObject *const *args;
    Py_ssize_t count;
    PyObject *id; /* The keyword argument, or NULL. */
};

static PyObject **field(const Shortcut *shortcut, PyObject *graph, int which) {
    return (PyObject **)((char *)graph + shortcut->offsets[which]);
}

static PyObject *rule(const Call *call, int which) {
    return PyTuple_GET_ITEM(call->shortcut->rules, which);
}

/* Returns the graph that has these tables, which it takes over; or NULL if `status` is an error. */
static PyObject *graph_with(const Call *call, Tables *tables, int status) {
    if (status < 0) {
        tables_clear(tables);
        return NULL;
    }
    PyObject *core = next_core(call->core, tables, call->core->label, call->core->extra);
    PyObject *graph = core ? Py_TYPE(call->graph)->tp_alloc(Py_TYPE(call->graph), 0) : NULL;
    if (!graph) {
        Py_XDECREF(core);
        return NULL;
    }
    *field(call->shortcut, graph, CORE_FIELD) = core;
    *field(call->shortcut, graph, LAYERS_FIELD) = PyTuple_New(0);
    *field(call->shortcut, graph, DIGEST_FIELD) = Py_NewRef(Py_None);
    return graph;
}

/* Returns the argument at a place, frozen; or KEEP if there is none. */
static PyObject *frozen_label(const Call *call, Py_ssize_t place) {
    if (place >= call->count) return Py_NewRef(rule(call, KEEP));
    PyObject *label = call->args[place];
    int frozen = PySet_Contains(rule(call, FROZEN_TYPES), (PyObject *)Py_TYPE(label));
    return frozen < 0 ? NULL
           : frozen   ? Py_NewRef(label)
                      : PyObject_CallOneArg(rule(call, FREEZE), label);
}

static PyObject *relabelled(const Call *call, Column column, int64_t key, PyObject *label) {
    PyObject *old = label_in(&call->core->tables, column, key);
    int same = old == label;
    if (!same && Py_IS_TYPE(old, Py_TYPE(label))) { /* Labels of two types are never identical. */
        PyObject *answer =
            PyObject_Vectorcall(rule(call, IDENTICAL), (PyObject *[]){old, label}, 2, NULL);
        same = answer ? PyObject_IsTrue(answer) : -1;
        Py_XDECREF(answer);
    }
    if (same) return same < 0 ? NULL : Py_NewRef(call->graph);
    Tables tables;
    tables_copy(&tables, &call->core->tables);
    return graph_with(call, &tables, set_label(&tables, column, key, label));
}

/* Finds a node, or adds it. Returns 0 if that is for the Python method to refuse. */
static int ensure_node(Tables *tables, PyObject *name, Item *node) {
    int found = hamt_find(tables->index, name, node);
    if (found || name == Py_None) return found;
    if (tables->next_node == INT64_MAX || trie_find(tables->columns[ORDER], tables->next_node))
        return 0;
    return add_node(tables, node, tables->next_node) < 0 ? -1 : 1;
}

static PyObject *with_node(Call *call, PyObject *label) {
    Tables tables;
    Item node;
    tables_copy(&tables, &call->core->tables);
    int status = ensure_node(&tables, call->args[0], &node);
    bool keeps = label == rule(call, KEEP);
    if (status > 0 && tables.index != call->core->tables.index) {
        return graph_with(call, &tables,
                          keeps ? 0 : set_label(&tables, NODE_LABELS, slot_in(node), label));
    }
    tables_clear(&tables);
    if (status <= 0) return NULL;
    return keeps ? Py_NewRef(call->graph) : relabelled(call, NODE_LABELS, slot_in(node), label);
}

static PyObject *with_edge(Call *call, PyObject *label) {
    Tables tables;
    Item u, v;
    tables_copy(&tables, &call->core->tables);
    int status = tables.next_edge == INT64_MAX ? 0 : ensure_node(&tables, call->args[0], &u);
    if (status > 0) status = ensure_node(&tables, call->args[1], &v);
    if (status <= 0) return graph_with(call, &tables, -1);
    Ends ends = {slot_in(u), slot_in(v)};
    prefetch(group_at(&tables, ends.target, false), 4);
    bool keeps = label == rule(call, KEEP);
    int64_t number;
    if (!tables.multi && first_edge(&tables, ends, &number)) {
        tables_clear(&tables);
        return keeps ? Py_NewRef(call->graph) : relabelled(call, LABELS, number, label);
    }
    number = tables.next_edge;
    status = trie_find(tables.columns[ENDS], number) ? -1 : add_edge(&tables, number, ends);
    if (!status && !keeps) status = set_label(&tables, LABELS, number, label);
    return graph_with(call, &tables, status);
}

static PyObject *with_node_label(Call *call, PyObject *label) {
    Item node;
    int found = hamt_find(call->core->tables.index, call->args[0], &node);
    return found > 0 ? relabelled(call, NODE_LABELS, slot_in(node), label) : NULL;
}

/* Finds the one edge that the first two arguments and an id, which may be NULL, stand for. */
static bool find_named_edge(const Call *call, PyObject *id, int64_t *number, Ends *ends) {
    const Tables *tables = &call->core->tables;
    int64_t least = INT64_MIN;
    bool has_id = id && id != Py_None;
    if (has_id) {
        PyObject *half = PyObject_CallOneArg(rule(call, HALF_OF), id);
        int is_number = half ? read_wanted_number(half, &least) : -1;
        Py_XDECREF(half);
        if (is_number <= 0 || least % 2) return false;
        least /= 2;
    }
    if (find_ends(tables, call->args[0], call->args[1], ends) <= 0) return false;
    Adjacency adjacency = adjacency_at(tables, ends->source, true);
    *number = least;
    if (!adjacency_edge_to(adjacency, ends->target, number)) return false;
    int64_t parallel = *number + 1;
    return has_id ? *number == least
                  : !tables->multi || !adjacency_edge_to(adjacency, ends->target, &parallel);
}

static PyObject *with_edge_label(Call *call, PyObject *label) {
    int64_t number;
    Ends ends;
    return find_named_edge(call, call->id, &number, &ends) ? relabelled(call, LABELS, number, label)
                                                           : NULL;
}

static PyObject *try_remove_edge(Call *call) {
    int64_t number;
    Ends ends;
    if (call->count == 3 && call->id) return NULL;
    if (!find_named_edge(call, call->count == 3 ? call->args[2] : call->id, &number, &ends))
        return NULL;
    Tables tables;
    tables_copy(&tables, &call->core->tables);
    return graph_with(call, &tables, remove_edge(&tables, number, ends));
}

static PyObject *with_label_at(Call *call, Py_ssize_t place,
                               PyObject *(*edit)(Call *, PyObject *)) {
    PyObject *label = frozen_label(call, place), *graph = label ? edit(call, label) : NULL;
    Py_XDECREF(label);
    return graph;
}

static PyObject *try_add_node(Call *call) { return with_label_at(call, 1, with_node); }
static PyObject *try_add_edge(Call *call) { return with_label_at(call, 2, with_edge); }
static PyObject *try_set_node(Call *call) { return with_label_at(call, 1, with_node_label); }
static PyObject *try_set_edge(Call *call) { return with_label_at(call, 2, with_edge_label); }
static PyObject *try_has_edge(Call *call) {
    return has_edge(call->core, call->args[0], call->args[1]);
}

static PyObject *try_neighbors(Call *call, bool leaving) {
    Item node;
    int found = hamt_find(call->core->tables.index, call->args[0], &node);
    return found > 0 ? new_neighbors(&call->core->tables, slot_in(node), leaving) : NULL;
}

static PyObject *try_successors(Call *call) { return try_neighbors(call, true); }
static PyObject *try_predecessors(Call *call) { return try_neighbors(call, false); }

static const Method methods[] = {
    {"add_node", try_add_node, 1, 2, true, false},
    {"add_edge", try_add_edge, 2, 3, true, false},
    {"set_node", try_set_node, 2, 2, true, false},
    {"set_edge", try_set_edge, 3, 3, true, true},
    {"remove_edge", try_remove_edge, 2, 3, true, true},
    {"has_edge", try_has_edge, 2, 2, false, false},
    {"successors", try_successors, 1, 1, false, false},
    {"neighbors", try_successors, 1, 1, false, false},
    {"predecessors", try_predecessors, 1, 1, false, false},
    {0},
};

/* Returns the core, borrowed, of a graph whose call is a plain case; or NULL with no exception. */
static Graph *core_if_plain(const Shortcut *shortcut, PyObject *const *args, Py_ssize_t count,
                            PyObject *keywords) {
    const Method *method = shortcut->method;
    if (count - 1 < method->fewest || count - 1 > method->most) return NULL;
    if (keywords && !(method->takes_id && PyTuple_GET_SIZE(keywords) == 1 &&
                      PyUnicode_CompareWithASCIIString(PyTuple_GET_ITEM(keywords, 0), "id") == 0))
        return NULL;
    if (!PyObject_TypeCheck(args[0], (PyTypeObject *)shortcut->cls)) return NULL;
    PyObject *core = *field(shortcut, args[0], CORE_FIELD),
             *layers = *field(shortcut, args[0], LAYERS_FIELD);
    if (!core || !Py_IS_TYPE(core, &CoreType)) return NULL;
    bool is_bare = layers && PyTuple_CheckExact(layers) && !PyTuple_GET_SIZE(layers) &&
                   *field(shortcut, args[0], DIGEST_FIELD) == Py_None;
    return is_bare || !method->edits ? (Graph *)core : NULL;
}

static PyObject *shortcut_call(PyObject *self, PyObject *const *args, size_t flags,
                               PyObject *keywords) {
    Shortcut *shortcut = (Shortcut *)self;
    Py_ssize_t count = PyVectorcall_NARGS(flags);
    Graph *core = core_if_plain(shortcut, args, count, keywords);
    if (core) {
        Py_INCREF(core); /* The user's code could give the graph another meanwhile. */
        Call call = {shortcut, args[0], core, args + 1, count - 1, keywords ? args[count] : NULL};
        PyObject *result = shortcut->method->attempt(&call);
        Py_DECREF(core);
        if (result || PyErr_Occurred()) return result;
    }
    return PyObject_Vectorcall(shortcut->general, args, flags, keywords);
}

/* Returns where the instances of a class keep one of their `__slots__`. */
static Py_ssize_t offset_of_field(PyObject *cls, const char *name) {
    PyObject *found = PyObject_GetAttrString(cls, name);
    Py_ssize_t offset = -1;
    if (found && Py_IS_TYPE(found, &PyMemberDescr_Type) &&
        PyType_IsSubtype((PyTypeObject *)cls, PyDescr_TYPE(found))) {
        PyMemberDef *member = ((PyMemberDescrObject *)found)->d_member;
        if (member->type == T_OBJECT_EX) offset = member->offset;
    }
    if (found && offset < 0)
        PyErr_Format(PyExc_TypeError, "%s is not in the class's __slots__", name);
    Py_XDECREF(found);
    return offset;
}

PyObject *new_shortcut(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *cls, *rules;
    const char *name;
    if (!PyArg_ParseTuple(args, "O!sO!", &PyType_Type, &cls, &name, &PyTuple_Type, &rules))
        return NULL;
    if (PyTuple_GET_SIZE(rules) != RULE_COUNT)
        return PyErr_Format(PyExc_TypeError, "expected LabelRules");
    const Method *method = methods;
    while (method->name && strcmp(method->name, name)) method++;
    if (!method->name) Py_RETURN_NONE;
    Py_ssize_t offsets[FIELD_COUNT];
    for (int at = 0; at < FIELD_COUNT; at++) {
        if ((offsets[at] = offset_of_field(cls, field_names[at])) < 0) return NULL;
    }
    PyObject *general = PyObject_GetAttrString(cls, name);
    Shortcut *shortcut = general ? PyObject_GC_New(Shortcut, &ShortcutType) : NULL;
    if (!shortcut) {
        Py_XDECREF(general);
        return NULL;
    }
    *shortcut = (Shortcut){shortcut->ob_base, shortcut_call,    method, Py_NewRef(cls),
                           general,           Py_NewRef(rules), NULL,   {0}};
    memcpy(shortcut->offsets, offsets, sizeof offsets);
    PyObject_GC_Track(shortcut);
    return (PyObject *)shortcut;
}

static PyObject *shortcut_bind(PyObject *self, PyObject *graph, PyObject *Py_UNUSED(cls)) {
    return graph && graph != Py_None ? PyMethod_New(self, graph) : Py_NewRef(self);
}

/* As a function is, it is pickled by its name and is its own copy. */
static PyObject *shortcut_reduce(PyObject *self, PyObject *Py_UNUSED(unused)) {
    return PyObject_GetAttrString(self, "__qualname__");
}

static int shortcut_traverse(PyObject *self, visitproc visit, void *arg) {
    Shortcut *shortcut = (Shortcut *)self;
    Py_VISIT(shortcut->cls);
    Py_VISIT(shortcut->general);
    Py_VISIT(shortcut->rules);
    Py_VISIT(shortcut->attributes);
    return 0;
}

static void shortcut_dealloc(PyObject *self) {
    Shortcut *shortcut = (Shortcut *)self;
    PyObject_GC_UnTrack(self);
    Py_DECREF(shortcut->cls);
    Py_DECREF(shortcut->general);
    Py_DECREF(shortcut->rules);
    Py_XDECREF(shortcut->attributes);
    PyObject_GC_Del(self);
}

static PyMethodDef shortcut_methods[] = {{"__reduce__", shortcut_reduce, METH_NOARGS, NULL}, {0}};

static PyGetSetDef shortcut_fields[] = {{"__dict__", PyObject_GenericGetDict, NULL, NULL, NULL},
                                        {0}};

PyTypeObject ShortcutType = {
    TYPE_NAMED("Shortcut"),
    .tp_basicsize = sizeof(Shortcut),
    .tp_flags = INTERNAL_TYPE | Py_TPFLAGS_HAVE_GC | Py_TPFLAGS_HAVE_VECTORCALL |
                Py_TPFLAGS_METHOD_DESCRIPTOR,
    .tp_dealloc = shortcut_dealloc,
    .tp_traverse = shortcut_traverse,
    .tp_vectorcall_offset = offsetof(Shortcut, vectorcall),
    .tp_call = PyVectorcall_Call,
    .tp_descr_get = shortcut_bind,
    .tp_dictoffset = offsetof(Shortcut, attributes),
    .tp_methods = shortcut_methods,
    .tp_getset = shortcut_fields,
};
