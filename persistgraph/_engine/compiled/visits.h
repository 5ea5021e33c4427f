/* What a search keeps for the nodes that it has come to, in memory that follows their number.
 * None of this needs the GIL. */
#ifndef PG_VISITS_H
#define PG_VISITS_H

#include "adjacency.h"
#include "scratch_map.h"

/* An array that grows. Start with zeros, and give every call the same size of item. */
typedef struct {
    void *items;
    Py_ssize_t count, room;
} List;

int list_grow(List *list, size_t item_size);

/* Returns a new last item, which is not cleared. Earlier pointers into the list become invalid. */
static inline void *list_push(List *list, size_t item_size) {
    if (list->count == list->room && list_grow(list, item_size) < 0) return NULL;
    return (char *)list->items + (size_t)list->count++ * item_size;
}

static inline void list_free(List *list) { PyMem_RawFree(list->items); }

/* A node's place in the order in which a search came to them. */
typedef int32_t Place;

static inline int push_place(List *places, Place place) {
    Place *last = list_push(places, sizeof(Place));
    if (last) *last = place;
    return last ? 0 : -1;
}

static inline Place place_at(const List *places, Py_ssize_t at) {
    assert(0 <= at && at < places->count);
    return ((Place *)places->items)[at];
}

/* Slots are looked up by page, so that neighbours share cache lines as they would in one array. */
#define PAGE_SLOTS 32

typedef struct {
    Place after[PAGE_SLOTS]; /* One more than the place, so that zero marks a node not seen. */
} Page;

/* Start with zeros. `structs` has the search's own struct for each node, which begins with a Slot.
 */
typedef struct {
    ScratchMap page_places;
    List pages, structs;
} Visits;

/* Returns a node's place, or -1. */
static inline Place visits_find(const Visits *visits, Slot slot) {
    Py_ssize_t page = scratch_find(&visits->page_places, slot / PAGE_SLOTS);
    return page < 0 ? -1 : ((Page *)visits->pages.items)[page].after[slot % PAGE_SLOTS] - 1;
}

/* Gives a node that has no place the next one, with a struct of zeros. */
Place visits_add(Visits *visits, Slot slot, size_t struct_size);

/* Returns a node's place, which it gets now if it had none. */
static inline Place visits_place(Visits *visits, Slot slot, size_t struct_size) {
    Place place = visits_find(visits, slot);
    return place >= 0 ? place : visits_add(visits, slot, struct_size);
}

void visits_free(Visits *visits);

#endif
