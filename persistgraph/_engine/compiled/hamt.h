/* A persistent map with a dict's rules for keys: a hash array mapped trie of 64 branches.
 * Only `hamt_find` runs the user's code. The edits are given the very key that it found. */
#ifndef PG_HAMT_H
#define PG_HAMT_H

#include "common.h"

typedef struct {
    PyObject *key;
    uint64_t hash; /* Spread, since the hashes of numbers keep any pattern that those have. */
    Value value;
} Item;

/* Makes an item that has no value yet. It runs the key's `__hash__`. */
static inline int new_item(PyObject *key, Item *item) {
    Py_hash_t hash = PyObject_Hash(key);
    *item = (Item){key, spread((uint64_t)hash), word_value(0)};
    return hash == -1 ? -1 : 0;
}

/* The empty map is NULL. Below the hash's last digit, a node is a list of keys that collide. */
typedef struct Hamt {
    PyVarObject ob_base;
    uint64_t child_bits, item_bits; /* A bit for each digit that has a child, or an item. */
    uint32_t item_count;
    uint8_t child_count;
    bool has_objects; /* Its values are objects, and not words. */
    bool tracked;
    struct Hamt *children[]; /* The items follow. */
} Hamt;

extern PyTypeObject HamtType;

/* Returns 1 and the stored item, with borrowed references. Or returns 0, and an item that has the
 * given key and its hash. The caller keeps the map alive and unchanged meanwhile. */
int hamt_find(const Hamt *root, PyObject *key, Item *item);

/* Returns the item that has this hash and this very key, or NULL. */
const Item *hamt_find_same(const Hamt *root, uint64_t hash, const PyObject *key);

/* These own `*root`, as the edits of a trie do. A key that is removed must be there. */
int hamt_set(Hamt **root, Item item, bool has_objects);
int hamt_remove(Hamt **root, Item item);

typedef int (*ItemVisitor)(void *context, const Item *item);
int hamt_visit(const Hamt *root, ItemVisitor visit, void *context);

#endif
