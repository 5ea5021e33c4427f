/* What may differ between two versions, found by skipping the nodes that their tries share. */
#include "graph.h"

typedef struct {
    const Tables *sides[2];
    PyObject *names, *numbers;
} Collecting;

static int note_node(void *context, int64_t slot) {
    Collecting *collecting = context;
    for (int side = 0; side < 2; side++) {
        PyObject *name = name_at(collecting->sides[side], (Slot)slot);
        if (name && PySet_Add(collecting->names, name) < 0) return -1;
    }
    return 0;
}

/* Where the versions have different nodes in one slot, an edge there may look alike in both. */
static int note_other_name(void *context, int64_t slot) {
    Collecting *collecting = context;
    for (int side = 0; side < 2; side++) {
        ArcWalk walk = {.adjacency = adjacency_at(collecting->sides[0], (Slot)slot, side == 0)};
        for (Arc arc; next_arc(&walk, &arc);) {
            if (add_number_to_set(collecting->numbers, arc.edge) < 0) return -1;
        }
    }
    return note_node(context, slot);
}

int collect_changes(const Tables *a, const Tables *b, PyObject *names, PyObject *numbers) {
    Collecting collecting = {{a, b}, names, numbers};
    if (trie_differences(a->columns[NAMES], b->columns[NAMES], note_other_name, &collecting) < 0)
        return -1;
    if (trie_differences(a->columns[NUMBERS], b->columns[NUMBERS], note_node, &collecting) < 0)
        return -1;
    if (trie_differences(a->columns[NODE_LABELS], b->columns[NODE_LABELS], note_node, &collecting) <
        0)
        return -1;
    for (int column = ENDS; column <= TWIN_LABELS; column++) {
        if (trie_differences(a->columns[column], b->columns[column], add_number_to_set, numbers) <
            0)
            return -1;
    }
    return 0;
}
