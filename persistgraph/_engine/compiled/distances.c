/* The interface's `distances` and `repaired`. `_engine/dijkstra.py` explains the method, and takes
 * the same steps. A search from scratch is a repair with no earlier distances. */
#include <math.h>

#include "heap.h"
#include "weights.h"

/* A status beside those of weights.h: starting afresh is quicker. */
#define TOO_MUCH_WORK (-3)

typedef struct {
    Slot slot;
    bool is_reached, is_source, is_suspect, is_sound, is_lost, is_gathered;
    Amount length;
} Node;

typedef struct {
    const Tables *tables;
    Pace pace;
    Weights weights;
    const Trie *earlier; /* From a node's number to its distance before. */
    const Trie *sources; /* Has their numbers as keys. A search from scratch marks its own. */
    bool reverse;
    double cutoff;
    Visits visits;
    Heap queue;
    List doubtful; /* The suspects, and the nodes whose distance is lost. */
    List settled;  /* The nodes that have a new distance, nearest first. */
    List level;    /* Scratch space for `check_support`. */
} Repair;

static Node *node_at(const Repair *repair, Place place) {
    assert(0 <= place && place < repair->visits.structs.count);
    return (Node *)repair->visits.structs.items + place;
}

static inline Place place_of(Repair *repair, Slot slot) {
    Place place = visits_find(&repair->visits, slot);
    if (place >= 0) return place;
    place = visits_add(&repair->visits, slot, sizeof(Node));
    if (place < 0) return place;
    int64_t number = number_at(repair->tables, slot);
    const Value *before = trie_find(repair->earlier, number);
    node_at(repair, place)->is_source = trie_find(repair->sources, number) != NULL;
    if (before) {
        node_at(repair, place)->is_reached = true;
        node_at(repair, place)->length = amount_in(*before);
    }
    return place;
}

/* Goes through the edges that lead on from a node, or that lead to it. */
typedef struct {
    ArcWalk arcs;
    Slot slot;
    bool leaving;
    int status;
    Place other; /* The node at the far end of the last edge, and that edge's weight. */
    Amount weight;
} Steps;

static inline Steps steps_at(const Repair *repair, Place place, bool onwards) {
    Slot slot = node_at(repair, place)->slot;
    bool leaving = onwards != repair->reverse;
    return (Steps){.arcs = {.adjacency = adjacency_at(repair->tables, slot, leaving)},
                   .slot = slot,
                   .leaving = leaving};
}

/* Returns false at the end, or once `status` is not 0. */
static inline bool next_step(Repair *repair, Steps *steps) {
    Arc arc;
    if (steps->status || !next_arc(&steps->arcs, &arc)) return false;
    Slot from = steps->leaving ? steps->slot : arc.neighbor;
    steps->other = place_of(repair, arc.neighbor);
    steps->status = steps->other < 0 ? -1 : pace_step(&repair->pace);
    if (!steps->status) steps->status = weight_of(&repair->weights, arc.edge, from, &steps->weight);
    return !steps->status;
}

static bool supports(const Node *tail, Amount weight, const Node *head) {
    return tail->is_reached && head->is_reached &&
           tail->length.value + weight.value <= head->length.value;
}

static int gather(Repair *repair, Place place) {
    node_at(repair, place)->is_gathered = true;
    return push_place(&repair->level, place);
}

/* Looks back from a node for a source, or a nearer node, that still gives it its distance. On the
 * way, `level` gathers the nodes at that same distance which could pass it on. */
static int check_support(Repair *repair, Place place, bool *is_supported) {
    *is_supported = true;
    if (gather(repair, place) < 0) return -1;
    for (Py_ssize_t at = 0; at < repair->level.count; at++) {
        Place head = place_at(&repair->level, at);
        if (node_at(repair, head)->is_source) return 0;
        Steps steps = steps_at(repair, head, false);
        while (next_step(repair, &steps)) {
            const Node *tail = node_at(repair, steps.other);
            if (tail->is_lost || !supports(tail, steps.weight, node_at(repair, head))) continue;
            if (tail->is_sound || tail->length.value < node_at(repair, head)->length.value)
                return 0;
            if (!tail->is_gathered) steps.status = gather(repair, steps.other);
        }
        if (steps.status) return steps.status;
    }
    *is_supported = false;
    return 0;
}

static int suspect(Repair *repair, Place place) {
    Node *node = node_at(repair, place);
    if (node->is_suspect || !node->is_reached) return 0;
    node->is_suspect = true;
    return heap_push(&repair->queue, node->length.value, place);
}

static int lose(Repair *repair, Place place) {
    node_at(repair, place)->is_lost = true;
    Steps steps = steps_at(repair, place, true);
    steps.status = push_place(&repair->doubtful, place);
    while (next_step(repair, &steps)) {
        if (supports(node_at(repair, place), steps.weight, node_at(repair, steps.other)))
            steps.status = suspect(repair, steps.other);
    }
    return steps.status;
}

/* Goes through the suspects, nearest first, and forgets each distance that has no support. */
static int forget_what_is_lost(Repair *repair) {
    Py_ssize_t allowance = repair->doubtful.count + trie_size(repair->earlier) / 4 + 64;
    int status = 0;
    while (!status && heap_size(&repair->queue)) {
        Place place = heap_pop(&repair->queue).place;
        if (node_at(repair, place)->is_lost) continue;
        bool is_supported;
        status = check_support(repair, place, &is_supported);
        node_at(repair, place)->is_sound = is_supported;
        for (Py_ssize_t at = 0; !status && at < repair->level.count; at++) {
            node_at(repair, place_at(&repair->level, at))->is_gathered = false;
            if (!is_supported) status = lose(repair, place_at(&repair->level, at));
        }
        allowance -= repair->level.count;
        repair->level.count = 0;
        if (!status && allowance < 0) status = TOO_MUCH_WORK;
    }
    for (Py_ssize_t at = 0; at < repair->doubtful.count; at++) {
        Node *node = node_at(repair, place_at(&repair->doubtful, at));
        if (node->is_lost) node->is_reached = false;
    }
    return status;
}

static inline int offer(Repair *repair, Place place, Amount length) {
    Node *node = node_at(repair, place);
    if ((node->is_reached && length.value >= node->length.value) || length.value > repair->cutoff)
        return 0;
    node->is_reached = true;
    node->length = length;
    return heap_push(&repair->queue, length.value, place);
}

/* Relaxes the edges that lead to a node. */
static int reconsider(Repair *repair, Place place) {
    if (node_at(repair, place)->is_source) return offer(repair, place, (Amount){0, false});
    Steps steps = steps_at(repair, place, false);
    while (next_step(repair, &steps)) {
        const Node *tail = node_at(repair, steps.other);
        if (tail->is_reached)
            steps.status = offer(repair, place, sum_of(tail->length, steps.weight));
    }
    return steps.status;
}

static int settle(Repair *repair) {
    int status = 0;
    for (Py_ssize_t at = 0; !status && at < repair->doubtful.count; at++)
        status = reconsider(repair, place_at(&repair->doubtful, at));
    while (!status && heap_size(&repair->queue)) {
        Waiting next = heap_pop(&repair->queue);
        Amount length = node_at(repair, next.place)->length;
        if (next.priority > length.value) continue;
        Steps steps = steps_at(repair, next.place, true);
        steps.status = push_place(&repair->settled, next.place);
        while (next_step(repair, &steps))
            steps.status = offer(repair, steps.other, sum_of(length, steps.weight));
        status = steps.status;
    }
    return status;
}

static int run(Repair *repair, PyObject *weights, PyObject *suspects, bool are_sources) {
    List slots = {0};
    int status = read_slots(repair->tables, suspects, &slots);
    for (Py_ssize_t at = 0; !status && at < slots.count; at++) {
        Place place = place_of(repair, ((Slot *)slots.items)[at]);
        status = place < 0 ? -1 : push_place(&repair->doubtful, place);
        if (status) break;
        if (are_sources) node_at(repair, place)->is_source = true;
        status = suspect(repair, place);
    }
    list_free(&slots);
    if (!status) status = read_weights(&repair->weights, repair->tables, weights, &repair->pace);
    if (!status) status = forget_what_is_lost(repair);
    if (!status) status = settle(repair);
    pace_hold(&repair->pace);
    return status;
}

static PyObject *finish(Repair *repair, PyObject *result) {
    visits_free(&repair->visits);
    list_free(&repair->queue.entries);
    list_free(&repair->doubtful);
    list_free(&repair->settled);
    list_free(&repair->level);
    return result;
}

static PyObject *as_dict(Repair *repair) {
    PyObject *lengths = PyDict_New();
    for (Py_ssize_t at = 0; lengths && at < repair->settled.count; at++) {
        const Node *node = node_at(repair, place_at(&repair->settled, at));
        PyObject *length = pace_step(&repair->pace) < 0 ? NULL : number_for(node->length);
        if (!length || PyDict_SetItem(lengths, name_at(repair->tables, node->slot), length) < 0)
            Py_CLEAR(lengths);
        Py_XDECREF(length);
    }
    return lengths;
}

PyObject *find_distances(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *core, *weights, *sources, *cutoff;
    int reverse;
    if (!PyArg_ParseTuple(args, "O!OOOp", &CoreType, &core, &weights, &sources, &cutoff, &reverse))
        return NULL;
    Amount limit = {INFINITY, true};
    if (cutoff != Py_None && !read_amount(cutoff, &limit)) return without_result(NEEDS_PYTHON);
    Repair repair = {.tables = &((Graph *)core)->tables, .reverse = reverse, .cutoff = limit.value};
    int status = run(&repair, weights, sources, true);
    return finish(&repair, status ? without_result(status) : as_dict(&repair));
}

/* Returns the earlier column with the changes. Entries that did not change stay shared. */
static PyObject *as_column(Repair *repair) {
    Trie *trie = (Trie *)Py_XNewRef((PyObject *)repair->earlier);
    int status = 0;
    for (Place place = 0; !status && place < repair->visits.structs.count; place++) {
        const Node *node = node_at(repair, place);
        int64_t number = number_at(repair->tables, node->slot);
        const Value *before = trie_find(trie, number);
        Value now = amount_value(node->length);
        if (!node->is_reached) {
            status = trie_remove(&trie, number);
        } else if (!before || before->word != now.word) {
            status = trie_set(&trie, number, now, WORDS);
        }
        if (!status) status = pace_step(&repair->pace);
    }
    PyObject *column = status ? NULL : column_of(trie);
    Py_XDECREF(trie);
    return column;
}

PyObject *repair_distances(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *core, *weights, *sources, *earlier, *suspects;
    if (!PyArg_ParseTuple(args, "O!OO!O!O", &CoreType, &core, &weights, &ColumnType, &sources,
                          &ColumnType, &earlier, &suspects))
        return NULL;
    Repair repair = {.tables = &((Graph *)core)->tables, .cutoff = INFINITY};
    if (!plain_amounts(earlier, EXACT_INTEGERS / 2, &repair.earlier) ||
        !plain_amounts(sources, EXACT_INTEGERS / 2, &repair.sources))
        return without_result(NEEDS_PYTHON);
    int status = run(&repair, weights, suspects, false);
    if (status == TOO_MUCH_WORK) return finish(&repair, Py_NewRef(Py_None));
    return finish(&repair, status ? without_result(status) : as_column(&repair));
}
