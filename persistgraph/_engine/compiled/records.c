/* Nodes and edges as the named tuples of the interface, one at a time or in columns. */
#include "graph.h"
#include "scratch_map.h"

PyObject *new_tuple_of(PyObject *cls, PyObject **fields, Py_ssize_t count) {
    bool whole = true;
    for (Py_ssize_t at = 0; at < count; at++) whole = whole && fields[at];
    PyObject *items = whole ? PyTuple_New(count) : NULL;
    for (Py_ssize_t at = 0; at < count; at++) {
        if (items) {
            PyTuple_SET_ITEM(items, at, fields[at]);
        } else {
            Py_XDECREF(fields[at]);
        }
    }
    /* Go through `tuple.__new__`, since a tuple may have private fields beside its items. */
    PyObject *arguments = items ? PyTuple_Pack(1, items) : NULL;
    PyObject *made = arguments ? PyTuple_Type.tp_new((PyTypeObject *)cls, arguments, NULL) : NULL;
    Py_XDECREF(items);
    Py_XDECREF(arguments);
    return made;
}

PyObject *new_record(const Graph *graph, ClassIndex which, PyObject **fields, Py_ssize_t count) {
    return new_tuple_of(PyTuple_GET_ITEM(graph->classes, which), fields, count);
}

PyObject *node_record(const Graph *graph, Slot slot) {
    const Tables *tables = &graph->tables;
    PyObject *fields[] = {
        PyLong_FromLongLong(number_at(tables, slot)),
        Py_NewRef(name_at(tables, slot)),
        Py_NewRef(label_in(tables, NODE_LABELS, slot)),
    };
    return new_record(graph, NODE_RECORD, fields, 3);
}

PyObject *edge_record(const Graph *graph, int64_t number) {
    const Tables *tables = &graph->tables;
    Ends ends = ends_in(*trie_find(tables->columns[ENDS], number));
    PyObject *fields[] = {
        PyLong_FromLongLong(number),
        Py_NewRef(name_at(tables, ends.source)),
        Py_NewRef(name_at(tables, ends.target)),
        Py_NewRef(label_in(tables, LABELS, number)),
        Py_NewRef(label_in(tables, TWIN_LABELS, number)),
    };
    return new_record(graph, EDGE_RECORD, fields, 5);
}

static PyObject *flat_array(const Graph *graph, const int64_t *items, Py_ssize_t count) {
    PyObject *type = PyTuple_GET_ITEM(graph->classes, ARRAY);
    return PyObject_CallFunction(type, "sy#", "q", (const char *)items,
                                 count * (Py_ssize_t)sizeof(int64_t));
}

/* Lists what a column has under each key, or None. */
static PyObject *objects_under(const Tables *tables, Column column, const int64_t *keys,
                               Py_ssize_t count) {
    PyObject *list = PyList_New(count);
    if (!list) return NULL;
    for (Py_ssize_t at = 0; at < count; at++)
        PyList_SET_ITEM(list, at, Py_NewRef(label_in(tables, column, keys[at])));
    return list;
}

/* Also notes each slot's place. `room` is scratch space, for two numbers a node. */
static PyObject *node_columns(const Graph *graph, ScratchMap *places, int64_t *room) {
    const Tables *tables = &graph->tables;
    Py_ssize_t count = trie_size(tables->columns[ORDER]);
    int64_t *numbers = room, *slots = room + count;
    TrieWalk walk = {.root = tables->columns[ORDER]};
    Value name;
    for (Py_ssize_t at = 0; at < count && trie_next(&walk, &numbers[at], &name); at++) {
        slots[at] = slot_of(tables, numbers[at]);
        if (check_signals(at) < 0 || scratch_add(places, (uint64_t)slots[at], at) < 0) return NULL;
    }
    PyObject *fields[3] = {flat_array(graph, numbers, count)};
    if (fields[0]) fields[1] = objects_under(tables, NAMES, slots, count);
    if (fields[1]) fields[2] = objects_under(tables, NODE_LABELS, slots, count);
    return new_record(graph, NODE_COLUMNS, fields, 3);
}

/* `room` is scratch space, for three numbers an edge. */
static PyObject *edge_columns(const Graph *graph, const ScratchMap *places, int64_t *room) {
    const Tables *tables = &graph->tables;
    Py_ssize_t count = trie_size(tables->columns[ENDS]);
    int64_t *numbers = room, *sources = room + count, *targets = room + 2 * count;
    TrieWalk walk = {.root = tables->columns[ENDS]};
    Value ends;
    for (Py_ssize_t at = 0; at < count && trie_next(&walk, &numbers[at], &ends); at++) {
        if (check_signals(at) < 0) return NULL;
        sources[at] = scratch_find(places, ends_in(ends).source);
        targets[at] = scratch_find(places, ends_in(ends).target);
    }
    PyObject *fields[5] = {flat_array(graph, numbers, count)};
    if (fields[0]) fields[1] = flat_array(graph, sources, count);
    if (fields[1]) fields[2] = flat_array(graph, targets, count);
    if (fields[2]) fields[3] = objects_under(tables, LABELS, numbers, count);
    if (fields[3]) fields[4] = objects_under(tables, TWIN_LABELS, numbers, count);
    return new_record(graph, EDGE_COLUMNS, fields, 5);
}

PyObject *core_columns(PyObject *self, PyObject *Py_UNUSED(unused)) {
    Graph *core = (Graph *)self;
    Py_ssize_t longest =
        Py_MAX(trie_size(core->tables.columns[ORDER]), trie_size(core->tables.columns[ENDS]));
    ScratchMap places = {0};
    int64_t *room = new_array((size_t)longest, 3 * sizeof(int64_t));
    PyObject *nodes = room ? node_columns(core, &places, room) : NULL;
    PyObject *edges = nodes ? edge_columns(core, &places, room) : NULL;
    scratch_free(&places);
    PyMem_Free(room);
    return pair_of(nodes, edges);
}
