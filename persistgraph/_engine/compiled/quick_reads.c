/* The shortcuts for look-ups. */
#include "shortcuts.h"

static bool find_node(const Call *call, PyObject *name, Slot *slot) {
    Item node;
    if (hamt_find(call->core->tables.index, name, &node) <= 0) return false;
    *slot = slot_in(node);
    return true;
}

/* Reads the number of the edge whose primary half an id names. */
static bool read_id(const Call *call, PyObject *id, int64_t *number) {
    if ((PyObject *)Py_TYPE(id) != rule(call, ID_CLASS)) return false;
    PyObject *half = get_field(call, id, ID_FIELD);
    int is_number = half ? read_wanted_number(half, number) : -1;
    Py_XDECREF(half);
    if (is_number <= 0 || *number % 2) return false;
    *number /= 2;
    return true;
}

bool find_named_edge(const Call *call, PyObject *const *names, PyObject *id, int64_t *number,
                     Ends *ends) {
    const Tables *tables = &call->core->tables;
    int64_t least = INT64_MIN;
    bool has_id = id && id != Py_None;
    if (has_id && !read_id(call, id, &least)) return false;
    if (find_ends(tables, names[0], names[1], ends) <= 0) return false;
    Adjacency adjacency = adjacency_at(tables, ends->source, true);
    *number = least;
    if (!adjacency_edge_to(adjacency, ends->target, number)) return false;
    int64_t parallel = *number + 1;
    return has_id ? *number == least
                  : !tables->multi || !adjacency_edge_to(adjacency, ends->target, &parallel);
}

static PyObject *view(const Call *call, Rule cls) {
    return with_field(call, new_instance(rule(call, cls)), VIEW_FIELD, Py_NewRef(call->core));
}

static PyObject *try_nodes(Call *call) { return view(call, NODE_VIEW_CLASS); }
static PyObject *try_edges(Call *call) { return view(call, EDGE_VIEW_CLASS); }

static PyObject *try_node_label(Call *call) {
    Slot slot;
    if (!find_node(call, call->args[0], &slot)) return NULL;
    return Py_NewRef(label_in(&call->core->tables, NODE_LABELS, slot));
}

static PyObject *try_edge_label(Call *call) {
    PyObject *key = call->args[0];
    Py_ssize_t size = PyTuple_CheckExact(key) ? PyTuple_GET_SIZE(key) : 0;
    if (size != 2 && size != 3) return NULL;
    PyObject *names[] = {PyTuple_GET_ITEM(key, 0), PyTuple_GET_ITEM(key, 1)};
    int64_t number;
    Ends ends;
    if (!find_named_edge(call, names, size == 3 ? PyTuple_GET_ITEM(key, 2) : NULL, &number, &ends))
        return NULL;
    return Py_NewRef(label_in(&call->core->tables, LABELS, number));
}

static PyObject *try_has_edge(Call *call) {
    return has_edge(call->core, call->args[0], call->args[1]);
}

static PyObject *neighbors(const Call *call, bool leaving) {
    Slot slot;
    if (!find_node(call, call->args[0], &slot)) return NULL;
    return new_neighbors(&call->core->tables, slot, leaving);
}

static PyObject *try_successors(Call *call) { return neighbors(call, true); }
static PyObject *try_predecessors(Call *call) { return neighbors(call, false); }

/* In an undirected graph, all three degrees count both ends of a loop. */
static PyObject *degree(const Call *call, bool leaving, bool arriving) {
    const Tables *tables = &call->core->tables;
    Slot slot;
    if (!find_node(call, call->args[0], &slot)) return NULL;
    Adjacency first = adjacency_at(tables, slot, leaving);
    Py_ssize_t count = adjacency_degree(first);
    if (!tables->directed) {
        count += adjacency_multiplicity(first, slot);
    } else if (leaving && arriving) {
        count += adjacency_degree(adjacency_at(tables, slot, false));
    }
    return PyLong_FromSsize_t(count);
}

static PyObject *try_degree(Call *call) { return degree(call, true, true); }
static PyObject *try_out_degree(Call *call) { return degree(call, true, false); }
static PyObject *try_in_degree(Call *call) { return degree(call, false, true); }

/* Makes an `Edge` of a keyed graph, from one node to another. */
static PyObject *new_edge(const Call *call, int64_t number, PyObject *source, PyObject *target) {
    assert(INT64_MIN / 2 <= number && number <= INT64_MAX / 2);
    PyObject *id = new_instance(rule(call, ID_CLASS));
    PyObject *fields[] = {
        Py_NewRef(source),
        Py_NewRef(target),
        Py_NewRef(label_in(&call->core->tables, LABELS, number)),
        id ? with_field(call, id, ID_FIELD, PyLong_FromLongLong(2 * number)) : NULL,
    };
    return new_tuple_of(rule(call, EDGE_CLASS), fields, 4);
}

static bool has_plain_edges(const Tables *tables) {
    return !tables->minted && tables->floor >= INT64_MIN / 2 && tables->next_edge <= INT64_MAX / 2;
}

static PyObject *edges_at(const Call *call, bool leaving) {
    const Tables *tables = &call->core->tables;
    Slot slot;
    if (!has_plain_edges(tables) || !find_node(call, call->args[0], &slot)) return NULL;
    PyObject *edges = PyList_New(0), *near = name_at(tables, slot);
    ArcWalk walk = {.adjacency = adjacency_at(tables, slot, leaving)};
    for (Arc arc; edges && next_arc(&walk, &arc);) {
        PyObject *far = name_at(tables, arc.neighbor);
        PyObject *edge = new_edge(call, arc.edge, leaving ? near : far, leaving ? far : near);
        if (append_new(edges, edge) < 0) Py_CLEAR(edges);
    }
    return edges;
}

static PyObject *try_out_edges(Call *call) { return edges_at(call, true); }
static PyObject *try_in_edges(Call *call) { return edges_at(call, false); }

static PyObject *try_edges_along(Call *call) {
    const Tables *tables = &call->core->tables;
    Slot slot;
    if (!has_plain_edges(tables) || !find_node(call, call->args[0], &slot)) return NULL;
    PyObject *numbers = PySequence_Tuple(call->args[1]), *edges = numbers ? PyList_New(0) : NULL;
    for (Py_ssize_t at = 0; edges && at < PyTuple_GET_SIZE(numbers); at++) {
        int64_t number;
        bool is_number = read_wanted_number(PyTuple_GET_ITEM(numbers, at), &number) > 0;
        const Value *found = is_number ? trie_find(tables->columns[ENDS], number) : NULL;
        if (!found) {
            Py_CLEAR(edges);
            break;
        }
        Ends ends = ends_in(*found);
        Slot next = ends.source == slot ? ends.target : ends.source;
        PyObject *edge = new_edge(call, number, name_at(tables, slot), name_at(tables, next));
        if (append_new(edges, edge) < 0) Py_CLEAR(edges);
        slot = next;
    }
    Py_XDECREF(numbers);
    return edges;
}

const Method quick_reads[] = {
    {"nodes", try_nodes, 0, 0, false},
    {"edges", try_edges, 0, 0, false},
    {"node_label", try_node_label, 1, 1, false},
    {"edge_label", try_edge_label, 1, 1, false},
    {"has_edge", try_has_edge, 2, 2, false},
    {"successors", try_successors, 1, 1, false},
    {"neighbors", try_successors, 1, 1, false},
    {"predecessors", try_predecessors, 1, 1, false},
    {"degree", try_degree, 1, 1, false},
    {"out_degree", try_out_degree, 1, 1, false},
    {"in_degree", try_in_degree, 1, 1, false},
    {"out_edges", try_out_edges, 1, 1, false},
    {"in_edges", try_in_edges, 1, 1, false},
    {"_edges_along", try_edges_along, 2, 2, false},
    {0},
};
