/* The hottest methods of the graph classes and their views, without a Python frame.
 *
 * A shortcut handles only the plain case. For any other, and for every error that users should see,
 * it calls the Python method that it stands for. So the rules are written once, there. */
#ifndef PG_SHORTCUTS_H
#define PG_SHORTCUTS_H

#include "graph.h"

/* The fields of the interface's `ShortcutRules`, in order. */
typedef enum {
    FROZEN_TYPES,
    FREEZE,
    IDENTICAL,
    KEEP,
    EDGE_CLASS,
    ID_CLASS,
    NODE_VIEW_CLASS,
    EDGE_VIEW_CLASS,
    RULE_COUNT,
} Rule;

/* The `__slots__` that shortcuts use: the first two of their own class, and then of the rules'. */
typedef enum { CORE_FIELD, LAYERS_FIELD, ID_FIELD, VIEW_FIELD, FIELD_COUNT } Field;

typedef struct {
    PyObject *rules, *const *fields;
    PyObject *self;
    Graph *core;
    PyObject *const *args; /* Without `self`. */
    Py_ssize_t count;
    PyObject *id; /* The keyword argument, or NULL. */
} Call;

/* `attempt` returns the result; or NULL, with no exception if the Python method is to take over. */
typedef struct {
    const char *role;
    PyObject *(*attempt)(Call *call);
    Py_ssize_t fewest, most; /* The positional arguments that it handles. */
    bool takes_id;
} Method;

/* Each list ends with zeros. */
extern const Method quick_edits[], quick_reads[];

static inline PyObject *rule(const Call *call, Rule which) {
    return PyTuple_GET_ITEM(call->rules, which);
}

static inline PyObject *get_field(const Call *call, PyObject *object, Field which) {
    PyObject *descriptor = call->fields[which];
    return Py_TYPE(descriptor)->tp_descr_get(descriptor, object, NULL);
}

/* Sets a field of a new object. It takes over both, and returns NULL if either is. */
PyObject *with_field(const Call *call, PyObject *object, Field which, PyObject *value);

/* Makes an instance without calling its class, as `object.__new__` does. */
static inline PyObject *new_instance(PyObject *cls) {
    return ((PyTypeObject *)cls)->tp_alloc((PyTypeObject *)cls, 0);
}

/* Finds the one edge that two names and an id, which may be NULL, stand for. In quick_reads.c. */
bool find_named_edge(const Call *call, PyObject *const *names, PyObject *id, int64_t *number,
                     Ends *ends);

extern PyTypeObject ShortcutType;

/* The interface's `shortcut`. */
PyObject *new_shortcut(PyObject *module, PyObject *args);

#endif
