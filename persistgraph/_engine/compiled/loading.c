/* Builds all the tables at once from columns. Until the end, a node is known by its place. */
#include "marks.h"
#include "scratch_map.h"

enum { NODE_NUMBERS, NODE_NAMES, GIVEN_NODE_LABELS, NODE_FIELDS };
enum { EDGE_NUMBERS, SOURCES, TARGETS, GIVEN_LABELS, GIVEN_TWIN_LABELS, EDGE_FIELDS };

typedef struct {
    Item item; /* The name is borrowed from the columns, and so is the label. */
    PyObject *label;
    int64_t number;
    Py_ssize_t same_hash; /* The place of the next node with this hash, or -1. */
} Node;

typedef struct {
    int64_t number;
    Py_ssize_t row;
    Ends places;
} Edge;

typedef struct {
    Tables tables;
    /* Tuples, so that the user's `__hash__` and `__eq__` cannot change them under us. */
    PyObject *node_columns[NODE_FIELDS], *edge_columns[EDGE_FIELDS], *repeats;
    Node *nodes;
    Edge *edges;
    Py_ssize_t node_count, node_room, edge_count;
    ScratchMap by_hash, joined;
    int64_t *keys; /* Room for the keys and the values of any one column. */
    Value *values;
} Loading;

/* Returns the number of rows. */
static Py_ssize_t read_columns(PyObject *given, PyObject **columns, Py_ssize_t count) {
    bool sound = PyTuple_Check(given) && PyTuple_GET_SIZE(given) == count;
    for (Py_ssize_t at = 0; sound && at < count; at++) {
        columns[at] = PySequence_Tuple(PyTuple_GET_ITEM(given, at));
        if (!columns[at]) return -1;
        sound = PyTuple_GET_SIZE(columns[at]) == PyTuple_GET_SIZE(columns[0]);
    }
    if (sound && PyTuple_GET_SIZE(columns[0]) < INT32_MAX / 2) return PyTuple_GET_SIZE(columns[0]);
    PyErr_Format(PyExc_ValueError, "expected %zd columns of one length, below 2**30", count);
    return -1;
}

/* Reads a row's number, given the one before. */
static int read_rising(PyObject *column, Py_ssize_t row, int64_t *number) {
    int64_t previous = *number;
    if (check_signals(row) < 0) return -1;
    if (read_number(PyTuple_GET_ITEM(column, row), number) < 0) return -1;
    if (!row || *number > previous) return 0;
    PyErr_SetString(PyExc_ValueError, "the numbers do not rise");
    return -1;
}

static int append_node(Loading *loading, Node node) {
    if (node.number == INT64_MAX || loading->node_count == INT32_MAX) return raise_no_memory();
    if (loading->node_count == loading->node_room) {
        Py_ssize_t room = 2 * loading->node_room + 16;
        Node *nodes = new_array((size_t)room, sizeof(Node));
        if (!nodes) return -1;
        if (loading->nodes)
            memcpy(nodes, loading->nodes, (size_t)loading->node_count * sizeof(Node));
        PyMem_Free(loading->nodes);
        loading->nodes = nodes;
        loading->node_room = room;
    }
    loading->nodes[loading->node_count++] = node;
    loading->tables.next_node = Py_MAX(loading->tables.next_node, node.number + 1);
    loading->tables.floor = Py_MIN(loading->tables.floor, node.number);
    return 0;
}

/* Returns the place of a node, which is added with this number and label if it is new. */
static Py_ssize_t place_of(Loading *loading, PyObject *name, int64_t number, PyObject *label) {
    Item item;
    if (new_item(name, &item) < 0) return -1;
    Py_ssize_t place = scratch_find(&loading->by_hash, item.hash), last = -1;
    for (; place >= 0; last = place, place = loading->nodes[place].same_hash) {
        int same = PyObject_RichCompareBool(loading->nodes[place].item.key, name, Py_EQ);
        if (same) return same < 0 ? -1 : place;
    }
    place = loading->node_count;
    if (append_node(loading, (Node){item, label, number, -1}) < 0) return -1;
    if (last >= 0) loading->nodes[last].same_hash = place;
    return scratch_add(&loading->by_hash, item.hash, place) < 0 ? -1 : place;
}

static int read_nodes(Loading *loading, PyObject *given) {
    PyObject **columns = loading->node_columns;
    Py_ssize_t rows = read_columns(given, columns, NODE_FIELDS);
    int64_t number = 0;
    for (Py_ssize_t row = 0; row < rows; row++) {
        if (read_rising(columns[NODE_NUMBERS], row, &number) < 0) return -1;
        PyObject *label = PyTuple_GET_ITEM(columns[GIVEN_NODE_LABELS], row);
        if (place_of(loading, PyTuple_GET_ITEM(columns[NODE_NAMES], row), number, label) < 0)
            return -1;
    }
    return rows < 0 ? -1 : 0;
}

/* Returns 1 for an edge that is to be kept, and 0 for a repeat. */
static int is_wanted(Loading *loading, Ends places) {
    if (loading->tables.multi) return 1;
    if (!loading->tables.directed && places.source > places.target)
        places = (Ends){places.target, places.source};
    return scratch_add(&loading->joined, (uint64_t)ends_value(places).word, 0);
}

static int read_edges(Loading *loading, PyObject *given) {
    Tables *tables = &loading->tables;
    PyObject **columns = loading->edge_columns;
    Py_ssize_t rows = read_columns(given, columns, EDGE_FIELDS);
    if (rows < 0) return -1;
    loading->edges = new_array((size_t)rows, sizeof(Edge));
    if (!loading->edges) return -1;
    int64_t number = 0;
    for (Py_ssize_t row = 0; row < rows; row++) {
        if (read_rising(columns[EDGE_NUMBERS], row, &number) < 0) return -1;
        Py_ssize_t u =
            place_of(loading, PyTuple_GET_ITEM(columns[SOURCES], row), tables->next_node, Py_None);
        Py_ssize_t v = u < 0 ? -1
                             : place_of(loading, PyTuple_GET_ITEM(columns[TARGETS], row),
                                        tables->next_node, Py_None);
        if (v < 0) return -1;
        loading->edges[row] = (Edge){number, row, {(Slot)u, (Slot)v}};
    }
    Py_CLEAR(columns[EDGE_NUMBERS]); /* Free these integers early, to lower the peak of memory. */
    if (!tables->multi && scratch_reserve(&loading->joined, (size_t)rows) < 0) return -1;
    for (Py_ssize_t row = 0; row < rows; row++) {
        Edge edge = loading->edges[row];
        int wanted = check_signals(row) < 0 ? -1 : is_wanted(loading, edge.places);
        if (wanted < 0 || (!wanted && append_new(loading->repeats, PyLong_FromSsize_t(row)) < 0))
            return -1;
        if (!wanted) continue;
        loading->edges[loading->edge_count++] = edge;
        tables->next_edge = Py_MAX(tables->next_edge, edge.number + 1);
        tables->floor = Py_MIN(tables->floor, edge.number);
    }
    return 0;
}

static Slot slot_at(const Loading *loading, Py_ssize_t place) {
    return slot_in(loading->nodes[place].item);
}

static void put(Loading *loading, Py_ssize_t *count, int64_t key, Value value) {
    loading->keys[*count] = key;
    loading->values[(*count)++] = value;
}

static int build(Loading *loading, Column column, Py_ssize_t count, Payload payload) {
    if (PyErr_CheckSignals() < 0) return -1;
    return trie_build(&loading->tables.columns[column], loading->keys, loading->values, count,
                      payload);
}

static int build_node_column(Loading *loading, Column column) {
    Py_ssize_t count = 0;
    for (Py_ssize_t place = 0; place < loading->node_count; place++) {
        const Node *node = &loading->nodes[place];
        Slot slot = slot_in(node->item);
        if (column == NAMES || column == ORDER) {
            put(loading, &count, column == NAMES ? slot : node->number,
                object_value(node->item.key));
        } else if (column == NODE_LABELS) {
            if (node->label != Py_None) put(loading, &count, slot, object_value(node->label));
        } else if (slot != node->number) {
            put(loading, &count, column == NUMBERS ? slot : node->number,
                word_value(column == NUMBERS ? node->number : slot));
        }
    }
    return build(loading, column, count,
                 column == NUMBERS || column == SLOTS ? WORDS : ANY_OBJECTS);
}

static int build_nodes(Loading *loading) {
    Py_ssize_t count = loading->node_count;
    bool numbers_fit =
        count && loading->nodes[0].number >= 0 && loading->nodes[count - 1].number <= UINT32_MAX;
    for (Py_ssize_t place = 0; place < count; place++) {
        Node *node = &loading->nodes[place];
        node->item.value = word_value(numbers_fit ? node->number : place);
        if (check_signals(place) < 0 || hamt_set(&loading->tables.index, node->item, false) < 0)
            return -1;
    }
    for (int column = NAMES; column <= NODE_LABELS; column++) {
        if (build_node_column(loading, (Column)column) < 0) return -1;
    }
    return 0;
}

static int build_edges(Loading *loading) {
    for (int column = ENDS; column <= TWIN_LABELS; column++) {
        PyObject *labels =
            loading->edge_columns[column == LABELS ? GIVEN_LABELS : GIVEN_TWIN_LABELS];
        Py_ssize_t count = 0;
        for (const Edge *edge = loading->edges; edge < loading->edges + loading->edge_count;
             edge++) {
            if (column == ENDS) {
                Ends ends = {slot_at(loading, edge->places.source),
                             slot_at(loading, edge->places.target)};
                put(loading, &count, edge->number, ends_value(ends));
            } else if (PyTuple_GET_ITEM(labels, edge->row) != Py_None) {
                put(loading, &count, edge->number,
                    object_value(PyTuple_GET_ITEM(labels, edge->row)));
            }
        }
        if (build(loading, (Column)column, count, column == ENDS ? WORDS : ANY_OBJECTS) < 0)
            return -1;
    }
    return 0;
}

/* Without `arcs`, counts each node's arcs on one side. With them, files each at its node's cursor.
 */
static int sort_arcs(const Loading *loading, Column side, Py_ssize_t *cursors, Arc *arcs) {
    for (const Edge *edge = loading->edges; edge < loading->edges + loading->edge_count; edge++) {
        if (check_signals(edge - loading->edges) < 0) return -1;
        Slot ends[2] = {edge->places.source, edge->places.target};
        /* An undirected edge is listed at both ends, unless it is a loop. */
        int first = side == ARRIVING ? 1 : 0;
        int last = !loading->tables.directed && ends[0] != ends[1] ? 1 : first;
        for (int near = first; near <= last; near++) {
            Py_ssize_t at = cursors[ends[near]]++;
            if (arcs) arcs[at] = (Arc){edge->number, slot_at(loading, ends[1 - near])};
        }
    }
    return 0;
}

static int build_side(Loading *loading, Column side) {
    Py_ssize_t *cursors = new_array((size_t)loading->node_count + 1, sizeof(Py_ssize_t));
    if (!cursors) return -1;
    int status = sort_arcs(loading, side, cursors + 1, NULL);
    for (Py_ssize_t place = 0; place < loading->node_count; place++)
        cursors[place + 1] += cursors[place];
    Arc *arcs = status ? NULL : new_array((size_t)cursors[loading->node_count], sizeof(Arc));
    status = arcs ? sort_arcs(loading, side, cursors, arcs) : -1;
    for (Py_ssize_t place = 0, start = 0; !status && place < loading->node_count;
         start = cursors[place++]) {
        Py_ssize_t count = cursors[place] - start;
        status = check_signals(place);
        if (count && !status)
            status = set_arcs(&loading->tables, side, slot_at(loading, place), arcs + start, count);
    }
    PyMem_Free(arcs);
    PyMem_Free(cursors);
    return status;
}

static int load(Loading *loading, PyObject *nodes, PyObject *edges) {
    if (read_nodes(loading, nodes) < 0 || read_edges(loading, edges) < 0) return -1;
    scratch_free(&loading->joined);
    loading->joined = (ScratchMap){0};
    size_t longest = (size_t)Py_MAX(loading->node_count, loading->edge_count);
    loading->keys = new_array(longest, sizeof(int64_t));
    if (!loading->keys) return -1;
    loading->values = new_array(longest, sizeof(Value));
    if (!loading->values) return -1;
    if (build_nodes(loading) < 0 || build_edges(loading) < 0 || build_side(loading, LEAVING) < 0)
        return -1;
    return loading->tables.directed ? build_side(loading, ARRIVING) : 0;
}

PyObject *load_columns(Tables *tables, PyObject *nodes, PyObject *edges) {
    PyObject *node_runs = Py_XNewRef(tables->columns[NODE_MARKS]);
    PyObject *edge_runs = Py_XNewRef(tables->columns[EDGE_MARKS]);
    tables_clear(tables);
    Loading loading = {.tables = *tables, .repeats = PyList_New(0)};
    if (loading.repeats && load(&loading, nodes, edges) < 0) Py_CLEAR(loading.repeats);
    *tables = loading.tables;
    if (loading.repeats && (copy_marks(tables, NODES, (Trie *)node_runs) < 0 ||
                            copy_marks(tables, EDGES, (Trie *)edge_runs) < 0))
        Py_CLEAR(loading.repeats);
    Py_XDECREF(node_runs);
    Py_XDECREF(edge_runs);
    for (int at = 0; at < NODE_FIELDS; at++) Py_XDECREF(loading.node_columns[at]);
    for (int at = 0; at < EDGE_FIELDS; at++) Py_XDECREF(loading.edge_columns[at]);
    scratch_free(&loading.by_hash);
    scratch_free(&loading.joined);
    PyMem_Free(loading.nodes);
    PyMem_Free(loading.edges);
    PyMem_Free(loading.keys);
    PyMem_Free(loading.values);
    return loading.repeats;
}
