#include "visits.h"

int list_grow(List *list, size_t item_size) {
    Py_ssize_t room = 2 * list->room + 16;
    void *items = room < INT32_MAX ? PyMem_RawRealloc(list->items, (size_t)room * item_size) : NULL;
    if (!items) return raise_no_memory();
    list->items = items;
    list->room = room;
    return 0;
}

Place visits_add(Visits *visits, Slot slot, size_t struct_size) {
    assert(visits_find(visits, slot) < 0 && struct_size >= sizeof(Slot));
    Py_ssize_t page = scratch_find(&visits->page_places, slot / PAGE_SLOTS);
    if (page < 0) {
        page = visits->pages.count;
        Page *made = list_push(&visits->pages, sizeof(Page));
        if (!made || scratch_add(&visits->page_places, slot / PAGE_SLOTS, page) < 0) return -1;
        *made = (Page){{0}};
    }
    Slot *added = list_push(&visits->structs, struct_size);
    if (!added) return -1;
    memset(added, 0, struct_size);
    *added = slot;
    ((Page *)visits->pages.items)[page].after[slot % PAGE_SLOTS] = (Place)visits->structs.count;
    return (Place)visits->structs.count - 1;
}

void visits_free(Visits *visits) {
    scratch_free(&visits->page_places);
    list_free(&visits->pages);
    list_free(&visits->structs);
}
