/* A persistent map from 64-bit numbers, in their order: a radix trie with 16 branches to a node.
 * Levels with only one branch are left out, so its memory follows its size and not its keys. */
#ifndef PG_TRIE_H
#define PG_TRIE_H

#include "common.h"

#define TRIE_BITS 4
#define TRIE_WIDTH (1 << TRIE_BITS)

typedef enum {
    WORDS,
    OWN_OBJECTS, /* Objects of this engine that refer to no user's object. */
    ANY_OBJECTS,
} Payload;

/* The empty trie is NULL. */
typedef struct Trie {
    PyVarObject ob_base; /* Its size is the number of branches that are present. */
    uint64_t prefix;     /* The bits that all its keys share, above its own digit. */
    uint32_t size;       /* The number of keys. */
    uint16_t present;    /* A bit for each digit that has a branch. */
    uint8_t shift;       /* The place of its digit. At 0, the branches are the values. */
    uint8_t payload : 2;
    uint8_t tracked : 1;
    Value branches[];
} Trie;

extern PyTypeObject PlainTrieType, CollectedTrieType;

/* Flips the sign bit, so that negative numbers come first. */
static inline uint64_t trie_key(int64_t number) { return (uint64_t)number ^ (UINT64_C(1) << 63); }

static inline uint64_t trie_prefix(uint64_t key, unsigned shift) {
    return key >> shift >> TRIE_BITS;
}
static inline unsigned trie_digit(uint64_t key, unsigned shift) {
    return (key >> shift) % TRIE_WIDTH;
}
static inline Py_ssize_t trie_size(const Trie *trie) { return trie ? trie->size : 0; }

static inline int trie_place(const Trie *node, unsigned digit) {
    return node->present == 0xFFFF ? (int)digit : count_bits(node->present & ((1u << digit) - 1));
}

/* Returns the place of a number's value, or NULL. */
static inline const Value *trie_find(const Trie *node, int64_t number) {
    uint64_t key = trie_key(number);
    while (node) {
        unsigned digit = trie_digit(key, node->shift);
        if (!(node->present >> digit & 1)) break;
        const Value *branch = &node->branches[trie_place(node, digit)];
        if (!node->shift) return node->prefix == trie_prefix(key, 0) ? branch : NULL;
        node = (const Trie *)branch->object;
        prefetch(node, 3);
    }
    return NULL;
}

/* Returns a borrowed object, or `otherwise`. */
static inline PyObject *trie_object(const Trie *trie, int64_t number, PyObject *otherwise) {
    const Value *found = trie_find(trie, number);
    return found ? found->object : otherwise;
}

/* These find the nearest key on one side of `*number`, put it there, and return its value's place.
 * If there is none, they return NULL. */
const Value *trie_at_least(const Trie *trie, int64_t *number);
const Value *trie_at_most(const Trie *trie, int64_t *number);

/* These two own the reference in `*root`, and replace it. They change in place the nodes that only
 * it leads to, and copy the others. After an error it is still a sound trie. */
int trie_set(Trie **root, int64_t number, Value value, Payload payload);
int trie_remove(Trie **root, int64_t number);

/* Builds a trie in `*root`, which must be NULL, from rising numbers. */
int trie_build(Trie **root, const int64_t *numbers, const Value *values, Py_ssize_t count,
               Payload payload);

/* Goes through a trie in order. Start with the root and zeros. The caller keeps the root alive. */
typedef struct {
    const Trie *root, *leaf;
    unsigned digit;
    int place;
} TrieWalk;

bool trie_next(TrieWalk *walk, int64_t *number, Value *value);

/* Calls `visit` for each number whose values differ, skipping the nodes that two tries share. */
typedef int (*NumberVisitor)(void *context, int64_t number);
int trie_differences(const Trie *a, const Trie *b, NumberVisitor visit, void *context);

/* A visitor whose context is a Python set. */
int add_number_to_set(void *set, int64_t number);

#endif
