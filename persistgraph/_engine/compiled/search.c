/* Breadth-first search: for all that some nodes reach, and for a path with the fewest edges. */
#include "graph.h"
#include "scratch_map.h"

typedef struct {
    Slot slot;
    uint32_t distance;
    Py_ssize_t parent; /* Its place in the queue, or -1. */
} Visit;

/* The nodes found so far, in order. Those from `done` on have yet to be looked at. */
typedef struct {
    Visit *visits;
    Py_ssize_t count, room, done;
    ScratchMap places;
} Queue;

/* Returns 1 if the node is new. */
static inline int reach(Queue *queue, Slot slot, Py_ssize_t parent) {
    int is_new = scratch_add(&queue->places, slot, queue->count);
    if (is_new <= 0) return is_new;
    if (queue->count == queue->room) {
        Visit *visits = PyMem_Realloc(queue->visits,
                                      (size_t)(queue->room = 2 * queue->room + 32) * sizeof(Visit));
        if (!visits) return PyErr_NoMemory(), -1;
        queue->visits = visits;
    }
    queue->visits[queue->count++] =
        (Visit){slot, parent < 0 ? 0 : queue->visits[parent].distance + 1, parent};
    return 1;
}

static void free_queue(Queue *queue) {
    PyMem_Free(queue->visits);
    scratch_free(&queue->places);
}

/* Empties the queue, and appends the names from its start to `trees` as one list. Does nothing more
 * once `*allowance` edges have been read, which leaves that negative. */
static int grow_tree(const Tables *tables, Queue *queue, bool either_way, Py_ssize_t *allowance,
                     PyObject *trees) {
    Py_ssize_t start = queue->done;
    for (; queue->done < queue->count; queue->done++) {
        for (int side = 0; side <= (either_way && tables->directed); side++) {
            ArcWalk walk = {.adjacency =
                                adjacency_at(tables, queue->visits[queue->done].slot, side == 0)};
            for (Arc arc; next_arc(&walk, &arc);) {
                if (--*allowance < 0) return 0;
                if (reach(queue, arc.neighbor, queue->done) < 0) return -1;
            }
        }
    }
    PyObject *names = PyList_New(queue->count - start);
    for (Py_ssize_t at = start; names && at < queue->count; at++) {
        PyList_SET_ITEM(names, at - start, Py_NewRef(name_at(tables, queue->visits[at].slot)));
    }
    return append_new(trees, names);
}

static int reach_roots(const Tables *tables, Queue *queue, PyObject *given) {
    PyObject *roots = PySequence_Tuple(given);
    int status = roots ? 0 : -1;
    for (Py_ssize_t at = 0; status >= 0 && at < PyTuple_GET_SIZE(roots); at++) {
        Item node;
        status = require_node(tables, PyTuple_GET_ITEM(roots, at), &node) < 0
                     ? -1
                     : reach(queue, slot_in(node), -1);
    }
    Py_XDECREF(roots);
    return status;
}

PyObject *core_search(PyObject *self, PyObject *args, PyObject *keywords) {
    const Tables *tables = &((Graph *)self)->tables;
    char *names[] = {"roots", "either_way", "most_edges", NULL};
    PyObject *roots;
    int either_way;
    Py_ssize_t allowance = PY_SSIZE_T_MAX;
    if (!PyArg_ParseTupleAndKeywords(args, keywords, "Op|n", names, &roots, &either_way,
                                     &allowance))
        return NULL;
    allowance = Py_MAX(allowance, 0);
    Queue queue = {0};
    PyObject *trees = PyList_New(0);
    int status = trees ? 0 : -1;
    if (trees && roots != Py_None) {
        status = reach_roots(tables, &queue, roots) < 0
                     ? -1
                     : grow_tree(tables, &queue, either_way, &allowance, trees);
    } else if (trees) {
        status = scratch_reserve(&queue.places, (size_t)trie_size(tables->columns[ORDER]));
        TrieWalk walk = {.root = tables->columns[ORDER]};
        int64_t number;
        for (Value name; status >= 0 && allowance >= 0 && trie_next(&walk, &number, &name);) {
            status = reach(&queue, slot_of(tables, number), -1);
            if (status > 0) status = grow_tree(tables, &queue, either_way, &allowance, trees);
        }
    }
    free_queue(&queue);
    if (status < 0) Py_CLEAR(trees);
    return trees;
}

/* Where the searches from a path's two ends have met: the node's place in each queue. */
typedef struct {
    Py_ssize_t places[2], length;
} Meeting;

static Py_ssize_t waiting(const Queue *queue) { return queue->count - queue->done; }

static bool may_improve(const Queue queues[2], Meeting best) {
    if (!waiting(&queues[0]) || !waiting(&queues[1])) return false;
    Py_ssize_t least = (Py_ssize_t)queues[0].visits[queues[0].done].distance +
                       queues[1].visits[queues[1].done].distance;
    return least < best.length;
}

static int search_both_ways(const Tables *tables, Queue queues[2], Meeting *best) {
    while (may_improve(queues, *best)) {
        int side = waiting(&queues[1]) < waiting(&queues[0]);
        Queue *own = &queues[side], *other = &queues[1 - side];
        Py_ssize_t parent = own->done++;
        ArcWalk walk = {.adjacency = adjacency_at(tables, own->visits[parent].slot, side == 0)};
        for (Arc arc; next_arc(&walk, &arc);) {
            int is_new = reach(own, arc.neighbor, parent);
            if (is_new < 0) return -1;
            Py_ssize_t there = is_new ? scratch_find(&other->places, arc.neighbor) : -1,
                       here = own->count - 1;
            if (there < 0) continue;
            Py_ssize_t length =
                (Py_ssize_t)own->visits[here].distance + other->visits[there].distance;
            if (length < best->length)
                *best = (Meeting){{side ? there : here, side ? here : there}, length};
        }
    }
    return 0;
}

static PyObject *names_on_path(const Tables *tables, const Queue queues[2], Meeting meeting) {
    PyObject *names = PyList_New(meeting.length + 1);
    for (int side = 0; names && side < 2; side++) {
        const Visit *visits = queues[side].visits;
        Py_ssize_t place = side ? visits[meeting.places[1]].parent : meeting.places[0];
        for (; place >= 0; place = visits[place].parent) {
            Py_ssize_t at = side ? meeting.length - visits[place].distance : visits[place].distance;
            PyList_SET_ITEM(names, at, Py_NewRef(name_at(tables, visits[place].slot)));
        }
    }
    return names;
}

PyObject *core_path(PyObject *self, PyObject *const *args, Py_ssize_t count) {
    const Tables *tables = &((Graph *)self)->tables;
    Item u, v;
    if (!has_arguments(count, 2, 2) || require_node(tables, args[0], &u) < 0 ||
        require_node(tables, args[1], &v) < 0)
        return NULL;
    Queue queues[2] = {{0}, {0}};
    Meeting best = {{0, 0}, slot_in(u) == slot_in(v) ? 0 : PY_SSIZE_T_MAX};
    PyObject *path = NULL;
    if (reach(&queues[0], slot_in(u), -1) >= 0 && reach(&queues[1], slot_in(v), -1) >= 0 &&
        search_both_ways(tables, queues, &best) == 0) {
        path = best.length == PY_SSIZE_T_MAX ? Py_NewRef(Py_None)
                                             : names_on_path(tables, queues, best);
    }
    free_queue(&queues[0]);
    free_queue(&queues[1]);
    return path;
}
