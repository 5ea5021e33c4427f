/* The shortcuts for a keyed graph's single edits. */
#include "frozen_dicts.h"
#include "shortcuts.h"

/* An edit in the making, and what it has touched. */
typedef struct {
    Tables tables;
    PyObject *names[2]; /* Borrowed. */
    int name_count;
    bool has_edge;
    int64_t edge;
} Edit;

static void start_edit(Edit *edit, const Call *call) {
    tables_copy(&edit->tables, &call->core->tables);
}

/* Calls `_after_one_edit` to update the layers. It steals `bare`, the new graph without them. */
static PyObject *with_layers(const Call *call, const Edit *edit, PyObject *bare) {
    PyObject *method = PyTuple_GET_ITEM(call->core->classes, AFTER_ONE_EDIT);
    PyObject *names = PyTuple_Pack(edit->name_count, edit->names[0], edit->names[1]);
    PyObject *edge = NULL;
    if (names) edge = edit->has_edge ? PyLong_FromLongLong(edit->edge) : Py_NewRef(Py_None);
    PyObject *graph =
        edge ? PyObject_CallMethodObjArgs(call->self, method, bare, names, edge, NULL) : NULL;
    Py_XDECREF(names);
    Py_XDECREF(edge);
    Py_DECREF(bare);
    return graph;
}

/* Returns the edited graph; or NULL if `status` is not 0. Either way the edit is spent. */
static PyObject *finish_edit(const Call *call, Edit *edit, int status) {
    if (status) {
        tables_clear(&edit->tables);
        return NULL;
    }
    PyObject *core = next_core(call->core, &edit->tables, call->core->label, call->core->extra);
    PyObject *graph = core ? new_instance((PyObject *)Py_TYPE(call->self)) : NULL;
    graph =
        with_field(call, with_field(call, graph, CORE_FIELD, core), LAYERS_FIELD, PyTuple_New(0));
    PyObject *layers = graph ? get_field(call, call->self, LAYERS_FIELD) : NULL;
    int has_layers = layers ? PyObject_IsTrue(layers) : -1;
    Py_XDECREF(layers);
    if (has_layers < 0) Py_CLEAR(graph);
    return has_layers > 0 ? with_layers(call, edit, graph) : graph;
}

static void note_node(Edit *edit, PyObject *name) {
    assert(edit->name_count < 2);
    edit->names[edit->name_count++] = name;
}

static void note_edge(Edit *edit, int64_t number) {
    edit->has_edge = true;
    edit->edge = number;
}

/* Returns the argument at a place, frozen; or KEEP if there is none. */
static PyObject *frozen_label(const Call *call, Py_ssize_t place) {
    if (place >= call->count) return Py_NewRef(rule(call, KEEP));
    PyObject *label = call->args[place];
    if (is_flat_dict(label)) return frozen_copy(NULL, label);
    int frozen = PySet_Contains(rule(call, FROZEN_TYPES), (PyObject *)Py_TYPE(label));
    if (frozen < 0) return NULL;
    return frozen ? Py_NewRef(label) : PyObject_CallOneArg(rule(call, FREEZE), label);
}

static PyObject *relabelled(const Call *call, Column column, int64_t key, PyObject *label) {
    PyObject *old = label_in(&call->core->tables, column, key);
    int same = old == label;
    if (!same && !plainly_differ(old, label)) {
        PyObject *answer =
            PyObject_Vectorcall(rule(call, IDENTICAL), (PyObject *[]){old, label}, 2, NULL);
        same = answer ? PyObject_IsTrue(answer) : -1;
        Py_XDECREF(answer);
    }
    if (same) return same < 0 ? NULL : Py_NewRef(call->self);
    Edit edit = {0};
    start_edit(&edit, call);
    if (column == NODE_LABELS) {
        note_node(&edit, name_at(&call->core->tables, (Slot)key));
    } else {
        note_edge(&edit, key);
    }
    return finish_edit(call, &edit, set_label(&edit.tables, column, key, label));
}

/* Finds a node, or adds it. Returns 1 if that is for the Python method to refuse. */
static int ensure_node(Edit *edit, PyObject *name, Item *node) {
    Tables *tables = &edit->tables;
    int found = hamt_find(tables->index, name, node);
    if (found) return found < 0 ? -1 : 0;
    if (name == Py_None || tables->next_node == INT64_MAX ||
        trie_find(tables->columns[ORDER], tables->next_node))
        return 1;
    note_node(edit, name);
    return add_node(tables, node, tables->next_node);
}

static PyObject *with_node(Call *call, PyObject *label) {
    Edit edit = {0};
    Item node;
    start_edit(&edit, call);
    int status = ensure_node(&edit, call->args[0], &node);
    bool keeps = label == rule(call, KEEP);
    if (status || edit.name_count) {
        if (!status && !keeps) status = set_label(&edit.tables, NODE_LABELS, slot_in(node), label);
        return finish_edit(call, &edit, status);
    }
    tables_clear(&edit.tables);
    return keeps ? Py_NewRef(call->self) : relabelled(call, NODE_LABELS, slot_in(node), label);
}

static PyObject *with_edge(Call *call, PyObject *label) {
    Edit edit = {0};
    Tables *tables = &edit.tables;
    Item u, v;
    start_edit(&edit, call);
    int status = tables->next_edge == INT64_MAX ? 1 : ensure_node(&edit, call->args[0], &u);
    if (!status) status = ensure_node(&edit, call->args[1], &v);
    if (status) return finish_edit(call, &edit, status);
    Ends ends = {slot_in(u), slot_in(v)};
    prefetch(group_at(tables, ends.target, false), 4);
    bool keeps = label == rule(call, KEEP);
    int64_t number;
    if (!tables->multi && first_edge(tables, ends, &number)) {
        tables_clear(tables);
        return keeps ? Py_NewRef(call->self) : relabelled(call, LABELS, number, label);
    }
    number = tables->next_edge;
    note_edge(&edit, number);
    status = trie_find(tables->columns[ENDS], number) ? 1 : add_edge(tables, number, ends);
    if (!status && !keeps) status = set_label(tables, LABELS, number, label);
    return finish_edit(call, &edit, status);
}

static PyObject *with_node_label(Call *call, PyObject *label) {
    Item node;
    int found = hamt_find(call->core->tables.index, call->args[0], &node);
    return found > 0 ? relabelled(call, NODE_LABELS, slot_in(node), label) : NULL;
}

static PyObject *with_edge_label(Call *call, PyObject *label) {
    int64_t number;
    Ends ends;
    if (!find_named_edge(call, call->args, call->id, &number, &ends)) return NULL;
    return relabelled(call, LABELS, number, label);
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

/* Merges a flat dict into a dict label, or into none. */
static PyObject *updated(const Call *call, Column column, int64_t key, PyObject *change) {
    PyObject *old = label_in(&call->core->tables, column, key);
    if (!is_flat_dict(change) || !(old == Py_None || is_frozen_dict(old))) return NULL;
    PyObject *label = frozen_copy(old == Py_None ? NULL : old, change);
    PyObject *graph = label ? relabelled(call, column, key, label) : NULL;
    Py_XDECREF(label);
    return graph;
}

static PyObject *try_update_node(Call *call) {
    Item node;
    int found = hamt_find(call->core->tables.index, call->args[0], &node);
    return found > 0 ? updated(call, NODE_LABELS, slot_in(node), call->args[1]) : NULL;
}

static PyObject *try_update_edge(Call *call) {
    int64_t number;
    Ends ends;
    if (!find_named_edge(call, call->args, call->id, &number, &ends)) return NULL;
    return updated(call, LABELS, number, call->args[2]);
}

static PyObject *try_remove_edge(Call *call) {
    int64_t number;
    Ends ends;
    if (call->count == 3 && call->id) return NULL;
    PyObject *id = call->count == 3 ? call->args[2] : call->id;
    if (!find_named_edge(call, call->args, id, &number, &ends)) return NULL;
    Edit edit = {0};
    start_edit(&edit, call);
    note_edge(&edit, number);
    return finish_edit(call, &edit, remove_edge(&edit.tables, number, ends));
}

const Method quick_edits[] = {
    {"add_node", try_add_node, 1, 2, false},       {"add_edge", try_add_edge, 2, 3, false},
    {"set_node", try_set_node, 2, 2, false},       {"set_edge", try_set_edge, 3, 3, true},
    {"update_node", try_update_node, 2, 2, false}, {"update_edge", try_update_edge, 3, 3, true},
    {"remove_edge", try_remove_edge, 2, 3, true},  {0},
};
