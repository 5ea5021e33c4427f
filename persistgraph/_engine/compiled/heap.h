/* A priority queue of places. It needs no GIL. Start with zeros. */
#ifndef PG_HEAP_H
#define PG_HEAP_H

#include "visits.h"

typedef struct {
    double priority;
    uint32_t turn; /* Of equal priorities, the first that was pushed comes first. */
    Place place;
} Waiting;

typedef struct {
    List entries;
    uint32_t turns;
} Heap;

/* `|` and `&` in place of `||` and `&&` avoid branches, which would often be mispredicted. */
static inline bool comes_before(Waiting a, Waiting b) {
    return (a.priority < b.priority) | ((a.priority == b.priority) & (a.turn < b.turn));
}

static inline Py_ssize_t heap_size(const Heap *heap) { return heap->entries.count; }

static inline Waiting heap_first(const Heap *heap) {
    assert(heap_size(heap) > 0);
    return *(Waiting *)heap->entries.items;
}

/* Puts an entry into a hole, or as far above it as it belongs. */
static inline void heap_raise(Waiting *entries, Py_ssize_t hole, Waiting entry) {
    for (; hole && comes_before(entry, entries[(hole - 1) / 2]); hole = (hole - 1) / 2)
        entries[hole] = entries[(hole - 1) / 2];
    entries[hole] = entry;
}

static inline int heap_push(Heap *heap, double priority, Place place) {
    if (!list_push(&heap->entries, sizeof(Waiting))) return -1;
    heap_raise(heap->entries.items, heap_size(heap) - 1, (Waiting){priority, heap->turns++, place});
    return 0;
}

/* Bottom-up deletion: the hole sinks to a leaf, and the last entry then rises from there. */
static inline Waiting heap_pop(Heap *heap) {
    Waiting first = heap_first(heap), *entries = heap->entries.items;
    Py_ssize_t count = --heap->entries.count, hole = 0;
    for (Py_ssize_t child = 1; child < count; child = 2 * hole + 1) {
        /* Pick the earlier child by addition, as an `if` would be mispredicted half the time. */
        child += comes_before(entries[child + 1], entries[child]) & (child + 1 < count);
        entries[hole] = entries[child];
        hole = child;
    }
    heap_raise(entries, hole, entries[count]);
    return first;
}

#endif
