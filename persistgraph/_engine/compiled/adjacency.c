#include "adjacency.h"

/* A hub turns back into cells only at half of this, so that edits near the limit do not thrash. */
#define MOST_CELLS 32

static Pair edge_first(Arc arc) { return (Pair){arc.edge, arc.neighbor}; }
static Pair neighbor_first(Arc arc) { return (Pair){arc.neighbor, arc.edge}; }

Py_ssize_t adjacency_multiplicity(Adjacency adjacency, Slot neighbor) {
    if (adjacency.is_hub) {
        const PairTree *tree = adjacency.cells[BY_NEIGHBOR].tree;
        return pair_tree_rank(tree, (Pair){neighbor, INT64_MAX}) -
               pair_tree_rank(tree, (Pair){neighbor, INT64_MIN});
    }
    Py_ssize_t count = 0;
    for (int at = 0; at < adjacency.count; at++) {
        if (adjacency.cells[at].arc.neighbor == neighbor) count++;
    }
    return count;
}

bool adjacency_edge_to(Adjacency adjacency, Slot neighbor, int64_t *edge) {
    if (adjacency.is_hub) {
        const Pair *end, *found = pair_tree_from(adjacency.cells[BY_NEIGHBOR].tree,
                                                 (Pair){neighbor, *edge}, &end);
        if (!found || found->major != neighbor) return false;
        *edge = found->minor;
        return true;
    }
    for (int at = 0; at < adjacency.count; at++) {
        const Cell *cell = &adjacency.cells[at];
        if (cell->arc.neighbor == neighbor && cell->arc.edge >= *edge) {
            *edge = cell->arc.edge;
            return true;
        }
    }
    return false;
}

bool next_arc_of_hub(ArcWalk *walk, Arc *arc) {
    const PairTree *tree = walk->adjacency.cells[BY_EDGE].tree;
    if (walk->done == tree->size) return false;
    if (walk->next == walk->end) {
        Pair from = {walk->done ? walk->next[-1].major + 1 : INT64_MIN, INT64_MIN};
        walk->next = pair_tree_from(tree, from, &walk->end);
    }
    *arc = (Arc){walk->next->major, (Slot)walk->next->minor};
    walk->next++;
    walk->done++;
    return true;
}

/* Copies a group, with these cells for one node. It takes references of its own to any trees. */
static int group_with(const Group *old, Slot slot, Adjacency own, Group **result) {
    static const Group nothing;
    if (!old) old = &nothing;
    unsigned node = slot % GROUP_SIZE;
    size_t before = old->starts[node], end = old->starts[node + 1],
           after = old->starts[GROUP_SIZE] - end;
    size_t count = (size_t)own.count, total = before + count + after;
    assert(count <= MOST_CELLS && (!own.is_hub || count == HUB_CELLS));
    *result = NULL;
    if (!total) return 0;
    Group *group = new_plain_object(&GroupType, sizeof(Group) + total * sizeof(Cell));
    if (!group) return -1;
    for (unsigned at = 0; at <= GROUP_SIZE; at++) {
        group->starts[at] = (uint16_t)(old->starts[at] + (at > node ? before + count - end : 0));
    }
    group->hubs = (uint8_t)((old->hubs & ~(1u << node)) | (own.is_hub ? 1u << node : 0));
    memcpy(group->cells, old->cells, before * sizeof(Cell));
    for (size_t at = 0; at < count; at++) group->cells[before + at] = own.cells[at];
    memcpy(group->cells + before + count, old->cells + end, after * sizeof(Cell));
    for (Slot at = 0; group->hubs >> at; at++) {
        Adjacency each = adjacency_in(group, at);
        if (!each.is_hub) continue;
        for (int cell = 0; cell < HUB_CELLS; cell++) Py_INCREF(each.cells[cell].tree);
    }
    *result = group;
    return 0;
}

/* Lets go of both trees. One that is NULL could not be made. */
static int group_with_hub(const Group *group, Slot slot, PairTree *by_edge, PairTree *by_neighbor,
                          Group **result) {
    Cell cells[HUB_CELLS] = {{.tree = by_edge}, {.tree = by_neighbor}};
    int status = by_edge && by_neighbor
                     ? group_with(group, slot, (Adjacency){cells, HUB_CELLS, true}, result)
                     : -1;
    Py_XDECREF(by_edge);
    Py_XDECREF(by_neighbor);
    return status;
}

int group_with_arcs(const Group *group, Slot slot, const Arc *arcs, Py_ssize_t count,
                    Group **result) {
    if (!count ||
        (count <= MOST_CELLS && arcs[0].edge >= INT32_MIN && arcs[count - 1].edge <= INT32_MAX)) {
        Cell cells[MOST_CELLS];
        for (Py_ssize_t at = 0; at < count; at++)
            cells[at] = (Cell){.arc = {(int32_t)arcs[at].edge, arcs[at].neighbor}};
        return group_with(group, slot, (Adjacency){count ? cells : NULL, (int)count, false},
                          result);
    }
    PairTree *by_edge = NULL, *by_neighbor = NULL;
    Pair *pairs = new_array((size_t)count, sizeof(Pair));
    if (!pairs) return -1;
    for (Py_ssize_t at = 0; at < count; at++) pairs[at] = edge_first(arcs[at]);
    if (pair_tree_build(pairs, count, &by_edge) == 0) {
        for (Py_ssize_t at = 0; at < count; at++) pairs[at] = neighbor_first(arcs[at]);
        qsort(pairs, (size_t)count, sizeof(Pair), compare_pairs);
        pair_tree_build(pairs, count, &by_neighbor);
    }
    PyMem_Free(pairs);
    return group_with_hub(group, slot, by_edge, by_neighbor, result);
}

/* Lays out a node's few edges anew, with one more or one less. */
static int relisted(const Group *group, Slot slot, Arc changed, bool adding, Group **result) {
    Arc arcs[MOST_CELLS + 1], arc;
    Py_ssize_t count = 0;
    assert(adjacency_degree(adjacency_in(group, slot)) <= MOST_CELLS);
    for (ArcWalk walk = {.adjacency = adjacency_in(group, slot)}; next_arc(&walk, &arc);) {
        if (adding && changed.edge < arc.edge) {
            arcs[count++] = changed;
            adding = false;
        }
        if (arc.edge != changed.edge) arcs[count++] = arc;
    }
    if (adding) arcs[count++] = changed;
    return group_with_arcs(group, slot, count ? arcs : NULL, count, result);
}

typedef int (*TreeEdit)(const PairTree *tree, Pair pair, PairTree **result);

static int with_edited_hub(const Group *group, Slot slot, Arc arc, TreeEdit edit, Group **result) {
    const Cell *cells = adjacency_in(group, slot).cells;
    PairTree *by_edge = NULL, *by_neighbor = NULL;
    if (edit(cells[BY_EDGE].tree, edge_first(arc), &by_edge) == 0)
        edit(cells[BY_NEIGHBOR].tree, neighbor_first(arc), &by_neighbor);
    return group_with_hub(group, slot, by_edge, by_neighbor, result);
}

int group_with_arc(const Group *group, Slot slot, Arc absent, Group **result) {
    Adjacency old = adjacency_in(group, slot);
    if (old.is_hub) return with_edited_hub(group, slot, absent, pair_tree_add, result);
    bool goes_last =
        old.count && old.count < MOST_CELLS && old.cells[old.count - 1].arc.edge < absent.edge;
    if (!goes_last || absent.edge > INT32_MAX) return relisted(group, slot, absent, true, result);
    Cell cells[MOST_CELLS];
    for (int at = 0; at < old.count; at++) cells[at] = old.cells[at];
    cells[old.count] = (Cell){.arc = {(int32_t)absent.edge, absent.neighbor}};
    return group_with(group, slot, (Adjacency){cells, old.count + 1, false}, result);
}

int group_without_arc(const Group *group, Slot slot, Arc present, Group **result) {
    Adjacency old = adjacency_in(group, slot);
    if (old.is_hub && adjacency_degree(old) > MOST_CELLS / 2)
        return with_edited_hub(group, slot, present, pair_tree_remove, result);
    return relisted(group, slot, present, false, result);
}

static void group_dealloc(PyObject *self) {
    Group *group = (Group *)self;
    for (Slot at = 0; group->hubs >> at; at++) {
        Adjacency each = adjacency_in(group, at);
        if (!each.is_hub) continue;
        for (int cell = 0; cell < HUB_CELLS; cell++) Py_DECREF(each.cells[cell].tree);
    }
    PyObject_Free(group);
}

PyTypeObject GroupType = {
    TYPE_NAMED("Group"),
    .tp_basicsize = sizeof(Group),
    .tp_flags = INTERNAL_TYPE,
    .tp_dealloc = group_dealloc,
};
