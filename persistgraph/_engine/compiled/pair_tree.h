/* A persistent sorted set of pairs of numbers: a B+ tree. A hub's edge numbers lie far apart, and a
 * trie would spend a node on each. Nodes split when they are full, and go when they are empty. */
#ifndef PG_PAIR_TREE_H
#define PG_PAIR_TREE_H

#include "common.h"

typedef struct {
    int64_t major, minor;
} Pair;

/* The empty tree is NULL. No node is ever changed. */
typedef struct PairTree {
    PyVarObject ob_base;
    Py_ssize_t size; /* The number of pairs in all its leaves. */
    int count;
    bool is_leaf;
    Pair pairs[]; /* In an inner node, the first pair of each child. The children follow. */
} PairTree;

extern PyTypeObject PairTreeType;

int compare_pairs(const void *a, const void *b);

/* Each of these puts a new reference, or NULL for an empty tree, in `*result`. */
int pair_tree_build(const Pair *sorted, Py_ssize_t count, PairTree **result);
int pair_tree_add(const PairTree *tree, Pair absent, PairTree **result);
int pair_tree_remove(const PairTree *tree, Pair present, PairTree **result);

/* Counts the pairs that come before this one. */
Py_ssize_t pair_tree_rank(const PairTree *tree, Pair pair);

/* Returns the first pair that does not come before this one, or NULL. `*end` is its leaf's end. */
const Pair *pair_tree_from(const PairTree *tree, Pair pair, const Pair **end);

#endif
