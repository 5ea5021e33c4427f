/* The weights of edges, as a search reads them.
 *
 * A search adds doubles. That gives Python's own results for floats, and for integers whose sums
 * stay below 2**53. Given any other number, it leaves the work to the same search in Python. */
#ifndef PG_WEIGHTS_H
#define PG_WEIGHTS_H

#include "maps.h"
#include "searches.h"

/* A status beside 0 and -1. No exception is set. */
#define NEEDS_PYTHON (-2)

typedef struct {
    const Tables *tables;
    const Trie *column;
    PyObject *function; /* Of a label. If there is neither this nor a column, each edge counts 1. */
    bool has_column;
    double largest_integer;
} Weights;

/* Reads the interface's `Weights`. A function makes the search keep the GIL. */
int read_weights(Weights *weights, const Tables *tables, PyObject *given, Pace *pace);

int weight_from_label(const Weights *weights, int64_t edge, bool is_twin, Amount *weight);

/* Gives the weight of an edge, for travelling along it from one node. */
static inline int weight_of(const Weights *weights, int64_t edge, Slot from, Amount *weight) {
    const Tables *tables = weights->tables;
    bool is_twin =
        tables->minted && ends_in(*trie_find(tables->columns[ENDS], edge)).source != from;
    if (weights->function) return weight_from_label(weights, edge, is_twin, weight);
    *weight = (Amount){1, false};
    if (!weights->has_column) return 0;
    int64_t key = tables->minted ? (int64_t)(2 * (uint64_t)edge + (is_twin ? 1 : 0)) : edge;
    const Value *found = trie_find(weights->column, key);
    if (found) *weight = amount_in(*found);
    return found ? 0 : NEEDS_PYTHON;
}

static inline Amount sum_of(Amount a, Amount b) {
    return (Amount){a.value + b.value, a.is_float || b.is_float};
}

/* Returns the result of a search that has ended with this status, unless that is 0. */
static inline PyObject *without_result(int status) {
    assert(status < 0 && (status == NEEDS_PYTHON) == !PyErr_Occurred());
    return status == NEEDS_PYTHON ? Py_NewRef(Py_NotImplemented) : NULL;
}

#endif
