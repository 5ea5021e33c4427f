/* A hash table from numbers to places, for the length of one call. It needs no GIL.
 * Start with zeros. */
#ifndef PG_SCRATCH_MAP_H
#define PG_SCRATCH_MAP_H

#include "common.h"

typedef struct {
    uint64_t key;
    Py_ssize_t after; /* One more than the place, so that zero marks a free cell. */
} ScratchCell;

typedef struct {
    ScratchCell *cells;
    size_t count, capacity;
} ScratchMap;

static inline ScratchCell *scratch_cell(const ScratchMap *map, uint64_t key) {
    assert(map->count < map->capacity);
    for (size_t at = (size_t)spread(key);; at++) {
        ScratchCell *cell = &map->cells[at & (map->capacity - 1)];
        if (!cell->after || cell->key == key) return cell;
    }
}

/* Returns a key's place, or -1. */
static inline Py_ssize_t scratch_find(const ScratchMap *map, uint64_t key) {
    return map->count ? scratch_cell(map, key)->after - 1 : -1;
}

/* Makes room for so many keys in all. */
int scratch_reserve(ScratchMap *map, size_t count);

/* Adds a key and returns 1, or returns 0 if it has a place already. */
static inline int scratch_add(ScratchMap *map, uint64_t key, Py_ssize_t place) {
    if (2 * map->count >= map->capacity && scratch_reserve(map, 2 * map->count + 8) < 0) return -1;
    ScratchCell *cell = scratch_cell(map, key);
    if (cell->after) return 0;
    *cell = (ScratchCell){key, place + 1};
    map->count++;
    return 1;
}

static inline void scratch_free(ScratchMap *map) { PyMem_RawFree(map->cells); }

#endif
