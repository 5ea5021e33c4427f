#include "hamt.h"

#define DIGIT_BITS 4
#define HASH_BITS (8 * sizeof(Py_hash_t))

static unsigned bit_for(Py_hash_t hash, unsigned shift) {
    return shift < HASH_BITS ? 1u << ((size_t)hash >> shift) % (1 << DIGIT_BITS) : 0;
}

static Hamt *child_of(const Item *item) { return (Hamt *)item->value.object; }

/* Returns the first of the items that may have this hash, and how many there are. */
static inline const Item *candidates(const Hamt *node, Py_hash_t hash, Py_ssize_t *count) {
    for (unsigned shift = 0; node; shift += DIGIT_BITS) {
        unsigned bit = bit_for(hash, shift);
        if (bit && !(node->present & bit)) break;
        const Item *item = &node->items[bit ? count_bits(node->present & (bit - 1)) : 0];
        if (item->key) {
            *count = item->hash != hash ? 0 : bit ? 1 : Py_SIZE(node);
            return item;
        }
        node = child_of(item);
    }
    *count = 0;
    return NULL;
}

int hamt_find(const Hamt *root, PyObject *key, Item *item) {
    *item = (Item){key, PyObject_Hash(key), word_value(0)};
    if (item->hash == -1) return -1;
    Py_ssize_t count;
    const Item *stored = candidates(root, item->hash, &count);
    for (Py_ssize_t at = 0; at < count; at++) {
        int same = stored[at].key == key ? 1 : PyObject_RichCompareBool(stored[at].key, key, Py_EQ);
        if (same > 0) *item = stored[at];
        if (same) return same;
    }
    return 0;
}

const Item *hamt_find_same(const Hamt *root, Py_hash_t hash, const PyObject *key) {
    Py_ssize_t count;
    const Item *stored = candidates(root, hash, &count);
    for (Py_ssize_t at = 0; at < count; at++) {
        if (stored[at].key == key) return &stored[at];
    }
    return NULL;
}

static PyObject *counted_value(const Hamt *node, const Item *item) {
    return !item->key || node->has_objects ? item->value.object : NULL;
}

static void hold(const Hamt *node, const Item *item) {
    Py_XINCREF(item->key);
    Py_XINCREF(counted_value(node, item));
}

static void release(Item item, bool has_objects) {
    if (!item.key || has_objects) Py_DECREF(item.value.object);
    Py_XDECREF(item.key);
}

static void track(Hamt *node) {
    if (!node->tracked) PyObject_GC_Track(node);
    node->tracked = true;
}

static void track_if_needed(Hamt *node, const Item *item) {
    if (node->tracked) return;
    if (!item->key ? child_of(item)->tracked
                   : may_join_a_cycle(item->key) ||
                         (node->has_objects && may_join_a_cycle(item->value.object))) {
        track(node);
    }
}

/* Makes `*link` a node that nothing else refers to, with room for `extra` more items. */
static Hamt *own_node(Hamt **link, int extra, bool has_objects) {
    Hamt *old = *link;
    if (old && !extra && Py_REFCNT(old) == 1) return old;
    Py_ssize_t count = old ? Py_SIZE(old) : 0;
    Hamt *node = PyObject_GC_NewVar(Hamt, &HamtType, count + extra);
    if (!node) return NULL;
    Py_SET_SIZE(node, count);
    node->present = old ? old->present : 0;
    node->has_objects = has_objects;
    node->tracked = false;
    for (Py_ssize_t at = 0; at < count; at++) {
        node->items[at] = old->items[at];
        hold(node, &node->items[at]);
    }
    if (old && old->tracked) track(node);
    Py_XSETREF(*link, node);
    return node;
}

/* Returns where an item is or would go in a node, and tells whether that place is in use. */
static bool find_place(const Hamt *node, unsigned shift, const Item *item, Py_ssize_t *place) {
    unsigned bit = bit_for(item->hash, shift);
    *place = node && bit ? count_bits(node->present & (bit - 1)) : 0;
    if (!node || bit) return node && node->present & bit;
    while (*place < Py_SIZE(node) && node->items[*place].key != item->key) ++*place;
    return *place < Py_SIZE(node);
}

static void replace_item(Hamt *node, Py_ssize_t place, Item item) {
    Item old = node->items[place];
    node->items[place] = item;
    hold(node, &item);
    track_if_needed(node, &item);
    release(old, node->has_objects);
}

static int set_item(Hamt **link, unsigned shift, Item item, bool has_objects) {
    Py_ssize_t place;
    bool in_use = find_place(*link, shift, &item, &place);
    Hamt *node = own_node(link, !in_use, has_objects);
    if (!node) return -1;
    Item *held = &node->items[place];
    if (!in_use) {
        memmove(held + 1, held, (size_t)(Py_SIZE(node) - place) * sizeof(Item));
        *held = item;
        Py_SET_SIZE(node, Py_SIZE(node) + 1);
        node->present |= (uint16_t)bit_for(item.hash, shift);
        hold(node, held);
        track_if_needed(node, held);
        return 0;
    }
    if (held->key == item.key) {
        replace_item(node, place, item);
        return 0;
    }
    if (held->key) { /* Another key is here, so both move down. */
        Hamt *child = NULL;
        if (set_item(&child, shift + DIGIT_BITS, *held, has_objects) < 0) return -1;
        replace_item(node, place, (Item){NULL, 0, object_value(child)});
        Py_DECREF(child);
    }
    int status = set_item((Hamt **)&held->value.object, shift + DIGIT_BITS, item, has_objects);
    track_if_needed(node, held);
    return status;
}

int hamt_set(Hamt **root, Item item, bool has_objects) {
    return set_item(root, 0, item, has_objects);
}

static int remove_item(Hamt **link, unsigned shift, Item item) {
    Py_ssize_t place;
    if (!find_place(*link, shift, &item, &place)) return 0;
    bool has_objects = (*link)->has_objects;
    Hamt *node = own_node(link, 0, has_objects);
    if (!node) return -1;
    Item *held = &node->items[place];
    if (!held->key) {
        /* A child has two items, or a child of its own. So this never leaves it empty. */
        if (remove_item((Hamt **)&held->value.object, shift + DIGIT_BITS, item) < 0) return -1;
        Hamt *child = child_of(held);
        if (Py_SIZE(child) == 1 && child->items[0].key) replace_item(node, place, child->items[0]);
        return 0;
    }
    Item removed = *held;
    Py_SET_SIZE(node, Py_SIZE(node) - 1);
    memmove(held, held + 1, (size_t)(Py_SIZE(node) - place) * sizeof(Item));
    node->present &= (uint16_t)~bit_for(item.hash, shift);
    if (!Py_SIZE(node)) Py_CLEAR(*link);
    release(removed, has_objects);
    return 0;
}

int hamt_remove(Hamt **root, Item item) { return remove_item(root, 0, item); }

int hamt_visit(const Hamt *node, ItemVisitor visit, void *context) {
    for (Py_ssize_t at = 0; node && at < Py_SIZE(node); at++) {
        const Item *item = &node->items[at];
        int status = item->key ? visit(context, item) : hamt_visit(child_of(item), visit, context);
        if (status) return status;
    }
    return 0;
}

static void hamt_dealloc(PyObject *self) {
    Hamt *node = (Hamt *)self;
    if (node->tracked) PyObject_GC_UnTrack(node);
    for (Py_ssize_t at = 0; at < Py_SIZE(node); at++) release(node->items[at], node->has_objects);
    PyObject_GC_Del(node);
}

static int hamt_traverse(PyObject *self, visitproc visit, void *arg) {
    Hamt *node = (Hamt *)self;
    for (Py_ssize_t at = 0; at < Py_SIZE(node); at++) {
        Py_VISIT(node->items[at].key);
        Py_VISIT(counted_value(node, &node->items[at]));
    }
    return 0;
}

PyTypeObject HamtType = {
    TYPE_NAMED("Hamt"),          .tp_basicsize = offsetof(Hamt, items),
    .tp_itemsize = sizeof(Item), .tp_flags = INTERNAL_TYPE | Py_TPFLAGS_HAVE_GC,
    .tp_dealloc = hamt_dealloc,  .tp_traverse = hamt_traverse,
};
