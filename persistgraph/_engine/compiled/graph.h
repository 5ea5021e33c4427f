/* The objects that Python sees: a finished version, which is a Core, and a Draft. */
#ifndef PG_GRAPH_H
#define PG_GRAPH_H

#include "marks.h"

/* The classes of what we hand out, and then two names. The module holds them in one tuple. */
typedef enum {
    NODE_RECORD,
    EDGE_RECORD,
    NODE_COLUMNS,
    EDGE_COLUMNS,
    CHANGES,
    ARRAY,
    CLASS_COUNT,
    AFTER_ONE_EDIT = CLASS_COUNT, /* The method that brings a graph's layers along. */
    NEXT_BASE,                    /* The key in `family` that the interface describes. */
    CONSTANT_COUNT,
} ClassIndex;

typedef enum {
    FINISHED,
    OPEN,
    BUSY, /* A draft is in a call, which the user's `__eq__` or `__del__` must not disturb. */
    SPENT,
} Stage;

typedef struct Graph {
    PyObject ob_base;
    Tables tables;
    PyObject *classes, *kind, *label, *extra;
    PyObject *mark_counters; /* A bytearray, into which `tables.next_marks` points. */
    Stage stage;
    bool edited;        /* Only in a draft, as is `base`. */
    struct Graph *base; /* Holding it keeps the draft from editing the version's nodes in place. */
    PyObject *family;   /* Only in a version, as is the one below. */
    PyObject *weak_references;
} Graph;

extern PyTypeObject ReadableType, CoreType, DraftType, ListingType;

/* core.c */
PyObject *empty_core(PyObject *classes, PyObject *kind);
/* Returns the version after `base`. It takes over the tables, also if it fails. */
PyObject *next_core(const Graph *base, Tables *tables, PyObject *label, PyObject *extra);

/* readable.c. A method of a draft runs between `enter` and `leave`. */
Graph *new_graph(PyTypeObject *type, const Graph *like, PyObject *label, PyObject *extra);
bool enter(Graph *graph);
PyObject *leave(Graph *graph, PyObject *result);
PyObject *has_edge(Graph *graph, PyObject *u, PyObject *v);
int graph_traverse(PyObject *self, visitproc visit, void *arg);
void graph_dealloc(PyObject *self);

/* records.c. The first two take over their fields, and return NULL if any of them is. */
PyObject *new_tuple_of(PyObject *cls, PyObject **fields, Py_ssize_t count);
PyObject *new_record(const Graph *graph, ClassIndex which, PyObject **fields, Py_ssize_t count);
PyObject *node_record(const Graph *graph, Slot slot);
PyObject *edge_record(const Graph *graph, int64_t number);
PyObject *core_columns(PyObject *self, PyObject *unused);

/* listings.c */
typedef enum { LIST_NAMES, LIST_NODES, LIST_EDGES, LIST_ENDS, LIST_NEIGHBORS } Listed;
PyObject *new_listing(Graph *core, Listed what);
PyObject *new_neighbors(const Tables *tables, Slot slot, bool leaving);
/* Reads the argument `ordered`, which makes no difference here, from after `fixed` others. */
bool takes_ordered(Py_ssize_t count, PyObject *keywords, Py_ssize_t fixed);

/* changes.c. It adds to the two sets. */
int collect_changes(const Tables *a, const Tables *b, PyObject *names, PyObject *numbers);

/* checks.c */
PyObject *core_fault(PyObject *self, PyObject *unused);

#endif
