#include "tables.h"

#include "marks.h"

int find_ends(const Tables *tables, PyObject *u, PyObject *v, Ends *ends) {
    Item source, target;
    int found = hamt_find(tables->index, u, &source);
    if (found > 0) found = hamt_find(tables->index, v, &target);
    if (found > 0) *ends = (Ends){slot_in(source), slot_in(target)};
    return found;
}

int require_node(const Tables *tables, PyObject *name, Item *node) {
    int found = hamt_find(tables->index, name, node);
    if (!found) raise_missing(name);
    return found > 0 ? 0 : -1;
}

void tables_copy(Tables *copy, const Tables *tables) {
    *copy = *tables;
    Py_XINCREF(copy->index);
    Py_XINCREF(copy->notes);
    for (int column = 0; column < COLUMN_COUNT; column++) Py_XINCREF(copy->columns[column]);
}

void tables_clear(Tables *tables) {
    Py_CLEAR(tables->index);
    Py_CLEAR(tables->notes);
    for (int column = 0; column < COLUMN_COUNT; column++) Py_CLEAR(tables->columns[column]);
}

int tables_traverse(const Tables *tables, visitproc visit, void *arg) {
    Py_VISIT(tables->index);
    Py_VISIT(tables->notes);
    for (int column = 0; column < COLUMN_COUNT; column++) Py_VISIT(tables->columns[column]);
    return 0;
}

void set_notes(Tables *tables, PyObject *notes) {
    Py_CLEAR(tables->columns[TOUCHED_NODES]);
    Py_CLEAR(tables->columns[TOUCHED_EDGES]);
    Py_XSETREF(tables->notes, Py_XNewRef(notes));
}

/* Records that a number is stale in the notes. Once most are, drops the notes to bound memory. */
static int touch(Tables *tables, Sort sort, int64_t number) {
    if (!tables->notes) return 0;
    Trie **columns = tables->columns;
    Py_ssize_t touched = trie_size(columns[TOUCHED_NODES]) + trie_size(columns[TOUCHED_EDGES]);
    if (touched > (trie_size(columns[NAMES]) + trie_size(columns[ENDS])) / 2 + 16) {
        set_notes(tables, NULL);
        return 0;
    }
    Trie **numbers = &columns[sort == NODES ? TOUCHED_NODES : TOUCHED_EDGES];
    return trie_find(*numbers, number) ? 0 : trie_set(numbers, number, word_value(0), WORDS);
}

int set_label(Tables *tables, Column column, int64_t key, PyObject *label) {
    assert(column == NODE_LABELS || column == LABELS || column == TWIN_LABELS);
    bool is_node = column == NODE_LABELS;
    if (touch(tables, is_node ? NODES : EDGES, is_node ? number_at(tables, (Slot)key) : key) < 0)
        return -1;
    Trie **labels = &tables->columns[column];
    return label == Py_None ? trie_remove(labels, key)
                            : trie_set(labels, key, object_value(label), ANY_OBJECTS);
}

/* Takes note of a number that has come into use. One past the counter gets a new mark. */
static int note_number(Tables *tables, Sort sort, int64_t number) {
    int64_t *counter = sort == NODES ? &tables->next_node : &tables->next_edge;
    tables->floor = Py_MIN(tables->floor, number);
    if (touch(tables, sort, number) < 0) return -1;
    if (number < *counter) return 0;
    *counter = number + 1;
    return give_new_mark(tables, sort, number);
}

static int enter_in_order(Tables *tables, Item node, int64_t number) {
    Trie **columns = tables->columns;
    Slot slot = slot_in(node);
    if (trie_set(&columns[ORDER], number, object_value(node.key), ANY_OBJECTS) < 0) return -1;
    if (note_number(tables, NODES, number) < 0) return -1;
    if (number == slot) return 0;
    if (trie_set(&columns[NUMBERS], slot, word_value(number), WORDS) < 0) return -1;
    return trie_set(&columns[SLOTS], number, word_value(slot), WORDS);
}

static int take_out_of_order(Tables *tables, Slot slot) {
    Trie **columns = tables->columns;
    int64_t number = number_at(tables, slot);
    if (touch(tables, NODES, number) < 0) return -1;
    if (trie_remove(&columns[ORDER], number) < 0 || trie_remove(&columns[SLOTS], number) < 0)
        return -1;
    return trie_remove(&columns[NUMBERS], slot) < 0 ? -1 : forget_mark(tables, NODES, number);
}

int add_node(Tables *tables, Item *node, int64_t number) {
    assert(!trie_find(tables->columns[ORDER], number));
    Slot slot = number == (Slot)number ? (Slot)number : --tables->spare_slot;
    while (name_at(tables, slot)) slot = --tables->spare_slot;
    node->value = word_value(slot);
    if (hamt_set(&tables->index, *node, false) < 0) return -1;
    if (trie_set(&tables->columns[NAMES], slot, object_value(node->key), ANY_OBJECTS) < 0)
        return -1;
    return enter_in_order(tables, *node, number);
}

int renumber_node(Tables *tables, Item node, int64_t number) {
    return take_out_of_order(tables, slot_in(node)) < 0 ? -1 : enter_in_order(tables, node, number);
}

/* Takes over the group. */
static int put_group(Tables *tables, Column side, Slot slot, Group *group) {
    Trie **column = &tables->columns[side];
    if (!group) return trie_remove(column, slot / GROUP_SIZE);
    int status = trie_set(column, slot / GROUP_SIZE, object_value(group), OWN_OBJECTS);
    Py_DECREF(group);
    return status;
}

int set_arcs(Tables *tables, Column side, Slot slot, const Arc *arcs, Py_ssize_t count) {
    Group *group;
    if (group_with_arcs(group_at(tables, slot, side == LEAVING), slot, arcs, count, &group) < 0)
        return -1;
    return put_group(tables, side, slot, group);
}

typedef int (*AdjacencyEdit)(const Group *group, Slot slot, Arc arc, Group **result);

static int edit_side(Tables *tables, Column side, Slot slot, Arc arc, AdjacencyEdit edit) {
    Group *group;
    if (edit(group_at(tables, slot, side == LEAVING), slot, arc, &group) < 0) return -1;
    return put_group(tables, side, slot, group);
}

static int edit_both_ends(Tables *tables, int64_t number, Ends ends, AdjacencyEdit edit) {
    if (edit_side(tables, LEAVING, ends.source, (Arc){number, ends.target}, edit) < 0) return -1;
    if (!tables->directed && ends.source == ends.target) return 0;
    return edit_side(tables, tables->directed ? ARRIVING : LEAVING, ends.target,
                     (Arc){number, ends.source}, edit);
}

int add_edge(Tables *tables, int64_t number, Ends ends) {
    assert(name_at(tables, ends.source) && name_at(tables, ends.target));
    assert(!trie_find(tables->columns[ENDS], number));
    if (trie_set(&tables->columns[ENDS], number, ends_value(ends), WORDS) < 0) return -1;
    if (note_number(tables, EDGES, number) < 0) return -1;
    return edit_both_ends(tables, number, ends, group_with_arc);
}

static int forget_edge(Tables *tables, int64_t number) {
    if (touch(tables, EDGES, number) < 0) return -1;
    for (int column = ENDS; column <= TWIN_LABELS; column++) {
        if (trie_remove(&tables->columns[column], number) < 0) return -1;
    }
    return forget_mark(tables, EDGES, number);
}

int remove_edge(Tables *tables, int64_t number, Ends ends) {
    return edit_both_ends(tables, number, ends, group_without_arc) < 0
               ? -1
               : forget_edge(tables, number);
}

/* Removes the edges on one side of a node, without remaking its own adjacency for each. */
static int remove_side(Tables *tables, Slot slot, Column side, Column far_side) {
    Group *group = group_at(tables, slot, side == LEAVING);
    ArcWalk walk = {.adjacency = adjacency_in(group, slot)};
    if (!walk.adjacency.count) return 0;
    Py_INCREF(group); /* It is replaced if a neighbour is in it too. */
    int status = 0;
    for (Arc arc; !status && next_arc(&walk, &arc);) {
        if (arc.neighbor != slot)
            status =
                edit_side(tables, far_side, arc.neighbor, (Arc){arc.edge, slot}, group_without_arc);
        if (!status) status = forget_edge(tables, arc.edge);
    }
    Py_DECREF(group);
    return status ? -1 : set_arcs(tables, side, slot, NULL, 0);
}

int remove_node(Tables *tables, Item node) {
    Slot slot = slot_in(node);
    if (remove_side(tables, slot, LEAVING, tables->directed ? ARRIVING : LEAVING) < 0) return -1;
    if (tables->directed && remove_side(tables, slot, ARRIVING, LEAVING) < 0) return -1;
    if (take_out_of_order(tables, slot) < 0) return -1;
    if (set_label(tables, NODE_LABELS, slot, Py_None) < 0 || hamt_remove(&tables->index, node) < 0)
        return -1;
    return trie_remove(&tables->columns[NAMES], slot);
}
