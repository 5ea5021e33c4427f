#include "shortcuts.h"

typedef struct {
    PyObject ob_base;
    vectorcallfunc vectorcall;
    const Method *method;
    PyObject *cls, *general, *rules, *weak_references;
    PyObject *fields[FIELD_COUNT]; /* Their descriptors. */
} Shortcut;

PyObject *with_field(const Call *call, PyObject *object, Field which, PyObject *value) {
    PyObject *descriptor = call->fields[which];
    if (!value || (object && Py_TYPE(descriptor)->tp_descr_set(descriptor, object, value) < 0))
        Py_CLEAR(object);
    Py_XDECREF(value);
    return object;
}

static bool is_plain_call(const Shortcut *shortcut, PyObject *const *args, Py_ssize_t count,
                          PyObject *keywords) {
    const Method *method = shortcut->method;
    if (count - 1 < method->fewest || count - 1 > method->most) return false;
    if (keywords && !(method->takes_id && PyTuple_GET_SIZE(keywords) == 1 &&
                      PyUnicode_CompareWithASCIIString(PyTuple_GET_ITEM(keywords, 0), "id") == 0))
        return false;
    return PyObject_TypeCheck(args[0], (PyTypeObject *)shortcut->cls);
}

static PyObject *shortcut_call(PyObject *self, PyObject *const *args, size_t flags,
                               PyObject *keywords) {
    Shortcut *shortcut = (Shortcut *)self;
    Py_ssize_t count = PyVectorcall_NARGS(flags);
    if (is_plain_call(shortcut, args, count, keywords)) {
        Call call = {shortcut->rules,
                     shortcut->fields,
                     args[0],
                     NULL,
                     args + 1,
                     count - 1,
                     keywords ? args[count] : NULL};
        /* This reference is our own, since the user's code could give the graph another core. */
        PyObject *core = get_field(&call, args[0], CORE_FIELD), *result = NULL;
        if (core && Py_IS_TYPE(core, &CoreType)) {
            call.core = (Graph *)core;
            result = shortcut->method->attempt(&call);
        }
        Py_XDECREF(core);
        if (result || PyErr_Occurred()) return result;
    }
    return PyObject_Vectorcall(shortcut->general, args, flags, keywords);
}

static const Method *method_for(const char *role) {
    const Method *lists[] = {quick_edits, quick_reads};
    for (size_t at = 0; at < sizeof lists / sizeof lists[0]; at++) {
        for (const Method *method = lists[at]; method->role; method++) {
            if (!strcmp(method->role, role)) return method;
        }
    }
    return NULL;
}

static PyObject *descriptor_of(PyObject *cls, const char *name) {
    PyObject *found = PyObject_GetAttrString(cls, name);
    if (!found || (Py_TYPE(found)->tp_descr_get && Py_TYPE(found)->tp_descr_set)) return found;
    Py_DECREF(found);
    return PyErr_Format(PyExc_TypeError, "%s is not in the class's __slots__", name);
}

static int find_fields(Shortcut *shortcut) {
    PyObject *cls = shortcut->cls, *rules = shortcut->rules;
    bool has_layers = PyObject_HasAttrString(cls, "_layers");
    const struct {
        PyObject *cls;
        const char *name;
    } wanted[FIELD_COUNT] = {
        [CORE_FIELD] = {cls, "_core"},
        [LAYERS_FIELD] = {cls, has_layers ? "_layers" : "_core"}, /* A view never asks for it. */
        [ID_FIELD] = {PyTuple_GET_ITEM(rules, ID_CLASS), "_number"},
        [VIEW_FIELD] = {PyTuple_GET_ITEM(rules, NODE_VIEW_CLASS), "_core"},
    };
    for (int at = 0; at < FIELD_COUNT; at++) {
        shortcut->fields[at] = descriptor_of(wanted[at].cls, wanted[at].name);
        if (!shortcut->fields[at]) return -1;
    }
    return 0;
}

static bool are_rules(PyObject *rules) {
    if (PyTuple_GET_SIZE(rules) != RULE_COUNT) return false;
    for (int at = EDGE_CLASS; at < RULE_COUNT; at++) {
        if (!PyType_Check(PyTuple_GET_ITEM(rules, at))) return false;
    }
    return PyType_IsSubtype((PyTypeObject *)PyTuple_GET_ITEM(rules, EDGE_CLASS), &PyTuple_Type);
}

PyObject *new_shortcut(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *cls, *general, *rules;
    const char *role;
    if (!PyArg_ParseTuple(args, "O!sOO!", &PyType_Type, &cls, &role, &general, &PyTuple_Type,
                          &rules))
        return NULL;
    if (!are_rules(rules)) return PyErr_Format(PyExc_TypeError, "expected ShortcutRules");
    const Method *method = method_for(role);
    if (!method) return Py_NewRef(general);
    Shortcut *shortcut = (Shortcut *)PyType_GenericAlloc(&ShortcutType, 0);
    if (!shortcut) return NULL;
    shortcut->vectorcall = shortcut_call;
    shortcut->method = method;
    shortcut->cls = Py_NewRef(cls);
    shortcut->general = Py_NewRef(general);
    shortcut->rules = Py_NewRef(rules);
    if (find_fields(shortcut) < 0) Py_CLEAR(shortcut);
    return (PyObject *)shortcut;
}

static PyObject *shortcut_bind(PyObject *self, PyObject *graph, PyObject *Py_UNUSED(cls)) {
    return graph && graph != Py_None ? PyMethod_New(self, graph) : Py_NewRef(self);
}

/* To `inspect` and `mock` it is the function that it stands for. It has that one's attributes, and
 * even its `__class__`. */
static PyObject *shortcut_get(PyObject *self, PyObject *name) {
    static const char *const own[] = {"__call__", "__get__", "__reduce__", "__reduce_ex__"};
    if (PyUnicode_Check(name)) {
        for (size_t at = 0; at < sizeof own / sizeof own[0]; at++) {
            if (!PyUnicode_CompareWithASCIIString(name, own[at]))
                return PyObject_GenericGetAttr(self, name);
        }
    }
    return PyObject_GetAttr(((Shortcut *)self)->general, name);
}

static int shortcut_set(PyObject *self, PyObject *name, PyObject *value) {
    return PyObject_SetAttr(((Shortcut *)self)->general, name, value);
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
    for (int at = 0; at < FIELD_COUNT; at++) Py_VISIT(shortcut->fields[at]);
    return 0;
}

static void shortcut_dealloc(PyObject *self) {
    Shortcut *shortcut = (Shortcut *)self;
    PyObject_GC_UnTrack(self);
    if (shortcut->weak_references) PyObject_ClearWeakRefs(self);
    Py_DECREF(shortcut->cls);
    Py_DECREF(shortcut->general);
    Py_DECREF(shortcut->rules);
    for (int at = 0; at < FIELD_COUNT; at++) Py_XDECREF(shortcut->fields[at]);
    PyObject_GC_Del(self);
}

static PyMethodDef shortcut_methods[] = {
    {"__reduce__", shortcut_reduce, METH_NOARGS, NULL},
    {"__reduce_ex__", shortcut_reduce, METH_O, NULL},
    {0},
};

PyTypeObject ShortcutType = {
    TYPE_NAMED("Shortcut"),
    .tp_basicsize = sizeof(Shortcut),
    .tp_flags = INTERNAL_TYPE | Py_TPFLAGS_HAVE_GC | Py_TPFLAGS_HAVE_VECTORCALL |
                Py_TPFLAGS_METHOD_DESCRIPTOR,
    .tp_dealloc = shortcut_dealloc,
    .tp_traverse = shortcut_traverse,
    .tp_vectorcall_offset = offsetof(Shortcut, vectorcall),
    .tp_weaklistoffset = offsetof(Shortcut, weak_references),
    .tp_call = PyVectorcall_Call,
    .tp_descr_get = shortcut_bind,
    .tp_getattro = shortcut_get,
    .tp_setattro = shortcut_set,
    .tp_methods = shortcut_methods,
};
