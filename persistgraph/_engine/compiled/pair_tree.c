#include "pair_tree.h"

#define WIDTH 16

/* A node's contents while it is being remade. The children are borrowed. */
typedef struct {
    int count;
    bool is_leaf;
    Pair pairs[WIDTH + 1];
    PairTree *children[WIDTH + 1];
} Contents;

static bool is_before(Pair a, Pair b) {
    return a.major < b.major || (a.major == b.major && a.minor < b.minor);
}

int compare_pairs(const void *a, const void *b) {
    Pair first = *(const Pair *)a, second = *(const Pair *)b;
    if (is_before(first, second)) return -1;
    return is_before(second, first) ? 1 : 0;
}

static PairTree **children_of(const PairTree *node) {
    return (PairTree **)(node->pairs + node->count);
}

/* `children` is NULL for a leaf. */
static PairTree *new_node(const Pair *pairs, PairTree *const *children, int count) {
    size_t bytes = (size_t)count * (sizeof(Pair) + (children ? sizeof(PairTree *) : 0));
    PairTree *node = PyObject_NewVar(PairTree, &PairTreeType, (Py_ssize_t)bytes);
    if (!node) return NULL;
    node->count = count;
    node->is_leaf = !children;
    node->size = children ? 0 : count;
    memcpy(node->pairs, pairs, (size_t)count * sizeof(Pair));
    if (!children) return node;
    for (int at = 0; at < count; at++) {
        children_of(node)[at] = (PairTree *)Py_NewRef(children[at]);
        node->size += children[at]->size;
    }
    return node;
}

static void append(Contents *contents, Pair pair, PairTree *child) {
    contents->pairs[contents->count] = pair;
    contents->children[contents->count++] = child;
}

static void append_part(Contents *contents, const PairTree *node, int start, int end) {
    for (int at = start; at < end; at++)
        append(contents, node->pairs[at], node->is_leaf ? NULL : children_of(node)[at]);
}

/* Makes no node, one, or two if the contents do not fit in one. */
static int make_nodes(const Contents *contents, PairTree *made[2]) {
    int count = contents->count, first = count > WIDTH ? count / 2 : count;
    bool is_leaf = contents->is_leaf;
    made[0] = made[1] = NULL;
    if (!count) return 0;
    made[0] = new_node(contents->pairs, is_leaf ? NULL : contents->children, first);
    if (!made[0]) return -1;
    if (first == count) return 0;
    made[1] = new_node(contents->pairs + first, is_leaf ? NULL : contents->children + first,
                       count - first);
    if (!made[1]) Py_CLEAR(made[0]);
    return made[1] ? 0 : -1;
}

static int count_before(const PairTree *node, Pair pair) {
    int place = 0;
    while (place < node->count && is_before(node->pairs[place], pair)) place++;
    return place;
}

/* Returns the place of the child that has the pair, or would get it. */
static int child_place(const PairTree *node, Pair pair) {
    int place = node->count - 1;
    while (place && is_before(pair, node->pairs[place])) place--;
    return place;
}

static int edit(const PairTree *node, Pair pair, bool adding, PairTree *made[2]) {
    Contents contents;
    contents.count = 0;
    contents.is_leaf = node->is_leaf;
    PairTree *below[2] = {NULL, NULL};
    int place = node->is_leaf ? count_before(node, pair) : child_place(node, pair);
    if (!node->is_leaf && edit(children_of(node)[place], pair, adding, below) < 0) return -1;
    append_part(&contents, node, 0, place);
    if (node->is_leaf && adding) append(&contents, pair, NULL);
    for (int at = 0; at < 2 && below[at]; at++) append(&contents, below[at]->pairs[0], below[at]);
    append_part(&contents, node, node->is_leaf && adding ? place : place + 1, node->count);
    int status = make_nodes(&contents, made);
    Py_XDECREF(below[0]);
    Py_XDECREF(below[1]);
    return status;
}

int pair_tree_add(const PairTree *tree, Pair absent, PairTree **result) {
    PairTree *made[2];
    if (!tree) return pair_tree_build(&absent, 1, result);
    if (edit(tree, absent, true, made) < 0) return -1;
    *result = made[0];
    if (!made[1]) return 0;
    *result = new_node((Pair[]){made[0]->pairs[0], made[1]->pairs[0]}, made, 2);
    Py_DECREF(made[0]);
    Py_DECREF(made[1]);
    return *result ? 0 : -1;
}

int pair_tree_remove(const PairTree *tree, Pair present, PairTree **result) {
    PairTree *made[2];
    if (edit(tree, present, false, made) < 0) return -1;
    while (made[0] && !made[0]->is_leaf && made[0]->count == 1) {
        Py_SETREF(made[0], (PairTree *)Py_NewRef(children_of(made[0])[0]));
    }
    *result = made[0];
    return 0;
}

int pair_tree_build(const Pair *sorted, Py_ssize_t count, PairTree **result) {
    *result = NULL;
    if (!count) return 0;
    if (count <= WIDTH) {
        *result = new_node(sorted, NULL, (int)count);
        return *result ? 0 : -1;
    }
    Py_ssize_t each = WIDTH;
    while (each < (count + WIDTH - 1) / WIDTH) each *= WIDTH;
    Contents contents = {0};
    int status = 0;
    for (Py_ssize_t start = 0; start < count && !status; start += each) {
        PairTree *child;
        status = pair_tree_build(sorted + start, Py_MIN(each, count - start), &child);
        if (!status) append(&contents, sorted[start], child);
    }
    if (!status) *result = new_node(contents.pairs, contents.children, contents.count);
    for (int at = 0; at < contents.count; at++) Py_DECREF(contents.children[at]);
    return *result ? 0 : -1;
}

Py_ssize_t pair_tree_rank(const PairTree *node, Pair pair) {
    Py_ssize_t rank = 0;
    while (node && !node->is_leaf) {
        int place = child_place(node, pair);
        for (int at = 0; at < place; at++) rank += children_of(node)[at]->size;
        node = children_of(node)[place];
    }
    return node ? rank + count_before(node, pair) : 0;
}

const Pair *pair_tree_from(const PairTree *node, Pair pair, const Pair **end) {
    const PairTree *later = NULL;
    while (node && !node->is_leaf) {
        int place = child_place(node, pair);
        if (place + 1 < node->count) later = children_of(node)[place + 1];
        node = children_of(node)[place];
    }
    int place = node ? count_before(node, pair) : 0;
    if (!node || place == node->count) return later ? pair_tree_from(later, pair, end) : NULL;
    *end = node->pairs + node->count;
    return node->pairs + place;
}

static void pair_tree_dealloc(PyObject *self) {
    PairTree *node = (PairTree *)self;
    if (!node->is_leaf) {
        for (int at = 0; at < node->count; at++) Py_DECREF(children_of(node)[at]);
    }
    PyObject_Free(node);
}

PyTypeObject PairTreeType = {
    TYPE_NAMED("PairTree"),    .tp_basicsize = offsetof(PairTree, pairs), .tp_itemsize = 1,
    .tp_flags = INTERNAL_TYPE, .tp_dealloc = pair_tree_dealloc,
};
