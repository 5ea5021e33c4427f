#include "scratch_map.h"

int scratch_reserve(ScratchMap *map, size_t count) {
    ScratchMap larger = {NULL, map->count, 16};
    while (larger.capacity < 2 * count) larger.capacity *= 2;
    if (larger.capacity <= map->capacity) return 0;
    larger.cells = PyMem_RawCalloc(larger.capacity, sizeof(ScratchCell));
    if (!larger.cells) return raise_no_memory();
    for (size_t at = 0; at < map->capacity; at++) {
        if (map->cells[at].after) *scratch_cell(&larger, map->cells[at].key) = map->cells[at];
    }
    scratch_free(map);
    *map = larger;
    return 0;
}
