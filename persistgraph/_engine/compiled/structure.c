/* Searches of a whole graph: for a topological order, strong components, and bridges and cut
 * nodes. Each first gives every node a place, in order. */
#include "heap.h"
#include "searches.h"

typedef struct {
    Slot slot;
    Place mark; /* What this means is up to each search. It starts as zero. */
    Place low;
    bool is_cut;
} Node;

/* One node on the path of a depth-first search. */
typedef struct {
    NeighborWalk walk;
    Place place, children;
    int64_t entered_by;
} Frame;

typedef struct {
    const Tables *tables;
    Pace pace;
    Visits visits;
    List frames, slots, ends, bridges, open, bounds;
    Heap ready;
} Search;

static Node *node_at(const Search *search, Place place) {
    assert(0 <= place && place < search->visits.structs.count);
    return (Node *)search->visits.structs.items + place;
}

static Place node_count(const Search *search) { return (Place)search->visits.structs.count; }

static Frame *top_frame(const Search *search) {
    assert(search->frames.count > 0);
    return (Frame *)search->frames.items + search->frames.count - 1;
}

static int place_all_nodes(Search *search) {
    TrieWalk walk = {.root = search->tables->columns[ORDER]};
    int64_t number;
    for (Value name; trie_next(&walk, &number, &name);) {
        if (visits_place(&search->visits, slot_of(search->tables, number), sizeof(Node)) < 0 ||
            pace_step(&search->pace) < 0)
            return -1;
    }
    return 0;
}

static int enter_node(Search *search, Place place, Direction direction, int64_t edge) {
    Frame *frame = list_push(&search->frames, sizeof(Frame));
    if (!frame) return -1;
    *frame = (Frame){neighbor_walk(search->tables, node_at(search, place)->slot, direction), place,
                     0, edge};
    return 0;
}

static int give_out(Search *search, Place place) {
    Slot *slot = list_push(&search->slots, sizeof(Slot));
    if (slot) *slot = node_at(search, place)->slot;
    return slot ? 0 : -1;
}

static PyObject *finish(Search *search, PyObject *result) {
    visits_free(&search->visits);
    List *lists[] = {&search->frames, &search->slots,  &search->ends,         &search->bridges,
                     &search->open,   &search->bounds, &search->ready.entries};
    for (size_t at = 0; at < sizeof lists / sizeof lists[0]; at++) list_free(lists[at]);
    return result;
}

static PyObject *names_given_out(Search *search) {
    return names_of(search->tables, &search->pace, search->slots.items, sizeof(Slot),
                    search->slots.count);
}

/* Kahn's method. A node's mark is the number of edges that it still waits for. */
static int sort_topologically(Search *search) {
    const Tables *tables = search->tables;
    for (Place place = 0; place < node_count(search); place++) {
        Node *node = node_at(search, place);
        node->mark = (Place)adjacency_degree(adjacency_at(tables, node->slot, false));
        if (!node->mark && heap_push(&search->ready, place, place) < 0) return -1;
        if (pace_step(&search->pace) < 0) return -1;
    }
    while (heap_size(&search->ready)) {
        Place place = heap_pop(&search->ready).place;
        if (give_out(search, place) < 0 || pace_step(&search->pace) < 0) return -1;
        ArcWalk walk = {.adjacency = adjacency_at(tables, node_at(search, place)->slot, true)};
        for (Arc arc; next_arc(&walk, &arc);) {
            Place next = visits_find(&search->visits, arc.neighbor);
            Place still_waiting = --node_at(search, next)->mark;
            if (!still_waiting && heap_push(&search->ready, next, next) < 0) return -1;
            if (pace_step(&search->pace) < 0) return -1;
        }
    }
    return 0;
}

static int place_ranked_nodes(Search *search, PyObject *ranked) {
    List slots = {0};
    int status = read_slots(search->tables, ranked, &slots);
    for (Py_ssize_t at = 0; status >= 0 && at < slots.count; at++)
        status = visits_place(&search->visits, ((Slot *)slots.items)[at], sizeof(Node));
    list_free(&slots);
    return status;
}

PyObject *core_topological_order(PyObject *self, PyObject *ranked) {
    Search search = {.tables = &((Graph *)self)->tables};
    bool is_done = place_ranked_nodes(&search, ranked) >= 0 && place_all_nodes(&search) == 0 &&
                   sort_topologically(&search) == 0;
    pace_hold(&search.pace);
    return finish(&search, is_done ? names_given_out(&search) : NULL);
}

/* Gabow's path-based search. `open` has the nodes that are in no finished component, and `bounds`
 * the places in it where components start. A mark is one more than a node's place in `open`. */
#define CLOSED INT32_MAX

static int open_node(Search *search, Place place) {
    node_at(search, place)->mark = (Place)search->open.count + 1;
    if (push_place(&search->bounds, (Place)search->open.count) < 0) return -1;
    return push_place(&search->open, place) < 0 ? -1 : enter_node(search, place, FORWARDS, 0);
}

static Place last_bound(const Search *search) {
    return place_at(&search->bounds, search->bounds.count - 1);
}

static int close_component(Search *search) {
    Place start = last_bound(search);
    search->bounds.count--;
    for (Py_ssize_t at = start; at < search->open.count; at++) {
        node_at(search, place_at(&search->open, at))->mark = CLOSED;
        if (give_out(search, place_at(&search->open, at)) < 0) return -1;
    }
    search->open.count = start;
    return push_place(&search->ends, (Place)search->slots.count);
}

static int find_components_from(Search *search, Place root) {
    int status = open_node(search, root);
    while (!status && search->frames.count) {
        if (pace_step(&search->pace) < 0) return -1;
        Frame *frame = top_frame(search);
        Arc arc;
        if (!next_neighbor_arc(search->tables, &frame->walk, &arc)) {
            search->frames.count--;
            if (last_bound(search) == node_at(search, frame->place)->mark - 1)
                status = close_component(search);
            continue;
        }
        Place next = visits_find(&search->visits, arc.neighbor);
        Place mark = node_at(search, next)->mark;
        if (mark) {
            while (mark - 1 < last_bound(search)) search->bounds.count--;
        } else {
            status = open_node(search, next);
        }
    }
    return status;
}

typedef int (*TreeSearch)(Search *search, Place root);

/* Starts a search at each node in turn that has no mark yet. */
static int search_all_trees(Search *search, TreeSearch search_from) {
    int status = place_all_nodes(search);
    for (Place root = 0; !status && root < node_count(search); root++) {
        if (!node_at(search, root)->mark) status = search_from(search, root);
    }
    pace_hold(&search->pace);
    return status;
}

PyObject *core_strong_components(PyObject *self, PyObject *Py_UNUSED(unused)) {
    Search search = {.tables = &((Graph *)self)->tables};
    if (search_all_trees(&search, find_components_from) < 0) return finish(&search, NULL);
    PyObject *groups =
        groups_of(search.tables, &search.pace, search.slots.items, sizeof(Slot), &search.ends);
    if (groups && PyList_Reverse(groups) < 0) Py_CLEAR(groups);
    return finish(&search, groups);
}

/* Hopcroft and Tarjan's search. A node's mark is one more than its depth, and `low` is the lowest
 * mark that its subtree has an edge to, other than the edge that it was entered by. */
static int descend(Search *search, Place place, int64_t edge) {
    Node *node = node_at(search, place);
    node->mark = node->low = (Place)search->frames.count + 1;
    return enter_node(search, place, EITHER_WAY, edge);
}

static int ascend(Search *search) {
    Frame done = *top_frame(search);
    Node *child = node_at(search, done.place);
    search->frames.count--;
    if (!search->frames.count) {
        child->is_cut = done.children > 1;
        return 0;
    }
    top_frame(search)->children++;
    Node *parent = node_at(search, top_frame(search)->place);
    parent->low = Py_MIN(parent->low, child->low);
    if (child->low >= parent->mark) parent->is_cut = true;
    if (child->low <= parent->mark) return 0;
    int64_t *bridge = list_push(&search->bridges, sizeof(int64_t));
    if (bridge) *bridge = done.entered_by;
    return bridge ? 0 : -1;
}

static int find_cuts_from(Search *search, Place root) {
    int status = descend(search, root, INT64_MAX); /* No edge has that number. */
    while (!status && search->frames.count) {
        if (pace_step(&search->pace) < 0) return -1;
        Frame *frame = top_frame(search);
        Arc arc;
        if (!next_neighbor_arc(search->tables, &frame->walk, &arc)) {
            status = ascend(search);
        } else if (arc.edge != frame->entered_by) {
            Place next = visits_find(&search->visits, arc.neighbor);
            Node *node = node_at(search, frame->place);
            Place mark = node_at(search, next)->mark;
            if (mark) {
                node->low = Py_MIN(node->low, mark);
            } else {
                status = descend(search, next, arc.edge);
            }
        }
    }
    return status;
}

static PyObject *bridge_numbers(Search *search) {
    PyObject *numbers = PyList_New(0);
    for (Py_ssize_t at = 0; numbers && at < search->bridges.count; at++) {
        int64_t number = ((int64_t *)search->bridges.items)[at];
        if (pace_step(&search->pace) < 0 || append_new(numbers, PyLong_FromLongLong(number)) < 0)
            Py_CLEAR(numbers);
    }
    return numbers;
}

PyObject *core_cuts(PyObject *self, PyObject *Py_UNUSED(unused)) {
    Search search = {.tables = &((Graph *)self)->tables};
    int status = search_all_trees(&search, find_cuts_from);
    for (Place place = 0; !status && place < node_count(&search); place++) {
        if (node_at(&search, place)->is_cut) status = give_out(&search, place);
    }
    PyObject *bridges = status ? NULL : bridge_numbers(&search);
    PyObject *names = bridges ? names_given_out(&search) : NULL;
    return finish(&search, pair_of(bridges, names));
}
