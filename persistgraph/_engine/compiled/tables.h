/* The nodes and edges of one version or draft, and the look-ups and edits on them. */
#ifndef PG_TABLES_H
#define PG_TABLES_H

#include "adjacency.h"
#include "hamt.h"
#include "trie.h"

typedef enum {
    NAMES,       /* slot -> name */
    ORDER,       /* node number -> name */
    NUMBERS,     /* slot -> node number, where the two differ */
    SLOTS,       /* node number -> slot, where the two differ */
    NODE_LABELS, /* slot -> label, unless it is None; and so for edges */
    LEAVING,     /* slot / 4 -> group. An undirected graph has all of a node's edges here. */
    ARRIVING,
    ENDS, /* edge number -> the slots of its source and its target, in one word */
    LABELS,
    TWIN_LABELS,
    NODE_MARKS, /* See marks.h. */
    EDGE_MARKS,
    TOUCHED_NODES, /* While there are notes, the numbers that edits have touched since. */
    TOUCHED_EDGES,
    COLUMN_COUNT,
} Column;

typedef enum { NODES, EDGES, SORT_COUNT } Sort;

/* It owns a reference to each root. */
typedef struct {
    Hamt *index; /* name -> slot */
    Trie *columns[COLUMN_COUNT];
    PyObject *notes; /* Or NULL. */
    int64_t next_node, next_edge, floor, origin;
    uint64_t *next_marks; /* One for each sort, which a whole family shares. A `Graph` owns them. */
    Slot spare_slot; /* A node whose number cannot be its slot gets the next free one below this. */
    bool directed, multi, minted;
} Tables;

typedef struct {
    Slot source, target;
} Ends;

static inline Value ends_value(Ends ends) {
    return word_value((int64_t)((uint64_t)ends.source << 32 | ends.target));
}

static inline Ends ends_in(Value value) {
    return (Ends){(Slot)((uint64_t)value.word >> 32), (Slot)value.word};
}

static inline Slot slot_in(Item item) { return (Slot)item.value.word; }

/* The objects that these return are borrowed. */
static inline PyObject *name_at(const Tables *tables, Slot slot) {
    return trie_object(tables->columns[NAMES], slot, NULL);
}

static inline PyObject *label_in(const Tables *tables, Column column, int64_t key) {
    return trie_object(tables->columns[column], key, Py_None);
}

static inline const Trie *numbers_in_use(const Tables *tables, Sort sort) {
    return tables->columns[sort == NODES ? ORDER : ENDS];
}

static inline Group *group_at(const Tables *tables, Slot slot, bool leaving) {
    const Trie *column = tables->columns[leaving || !tables->directed ? LEAVING : ARRIVING];
    return (Group *)trie_object(column, slot / GROUP_SIZE, NULL);
}

static inline Adjacency adjacency_at(const Tables *tables, Slot slot, bool leaving) {
    const Group *group = group_at(tables, slot, leaving);
    prefetch(group, 3);
    return adjacency_in(group, slot);
}

static inline int64_t number_at(const Tables *tables, Slot slot) {
    const Value *found = trie_find(tables->columns[NUMBERS], slot);
    return found ? found->word : slot;
}

/* Returns the slot of a node number that is in use. */
static inline Slot slot_of(const Tables *tables, int64_t number) {
    const Value *found = trie_find(tables->columns[SLOTS], number);
    return (Slot)(found ? found->word : number);
}

/* Finds the oldest edge from one node to another. */
static inline bool first_edge(const Tables *tables, Ends ends, int64_t *edge) {
    *edge = INT64_MIN;
    return adjacency_edge_to(adjacency_at(tables, ends.source, true), ends.target, edge);
}

/* Returns 1 and the slots, or 0 if a node is missing. */
int find_ends(const Tables *tables, PyObject *u, PyObject *v, Ends *ends);

/* Returns 0, or raises KeyError. */
int require_node(const Tables *tables, PyObject *name, Item *node);

/* Replaces the notes, which may be NULL, and forgets what has been touched. */
void set_notes(Tables *tables, PyObject *notes);

void tables_copy(Tables *copy, const Tables *tables);
void tables_clear(Tables *tables);
int tables_traverse(const Tables *tables, visitproc visit, void *arg);

/* After an error in an edit, the tables are fit only to be cleared. A `node` is from `hamt_find`.
 */
int set_label(Tables *tables, Column column, int64_t key, PyObject *label);
int add_node(Tables *tables, Item *node, int64_t number);
int renumber_node(Tables *tables, Item node, int64_t number);
int remove_node(Tables *tables, Item node);
int set_arcs(Tables *tables, Column side, Slot slot, const Arc *arcs, Py_ssize_t count);
int add_edge(Tables *tables, int64_t number, Ends ends);
int remove_edge(Tables *tables, int64_t number, Ends ends);

/* Replaces all the nodes and edges, as `Draft.load` does. In loading.c. */
PyObject *load_columns(Tables *tables, PyObject *nodes, PyObject *edges);

#endif
