#include "hamt.h"

#define DIGIT_BITS 6
#define HASH_BITS 64

/* Returns 0 below the last digit. */
static uint64_t bit_for(uint64_t hash, unsigned shift) {
    return shift < HASH_BITS ? UINT64_C(1) << (hash >> shift) % (1 << DIGIT_BITS) : 0;
}

static int place_among(uint64_t bits, uint64_t bit) { return count_bits(bits & (bit - 1)); }
static Item *items_of(const Hamt *node) { return (Item *)(node->children + node->child_count); }

/* Returns the first of the items that may have this hash, and how many there are. */
static inline const Item *candidates(const Hamt *node, uint64_t hash, Py_ssize_t *count) {
    *count = 0;
    if (!node) return NULL;
    unsigned shift = 0;
    uint64_t bit = bit_for(hash, shift);
    while (node->child_bits & bit) {
        node = node->children[place_among(node->child_bits, bit)];
        prefetch(node, 3);
        shift += DIGIT_BITS;
        bit = bit_for(hash, shift);
    }
    if (bit && !(node->item_bits & bit)) return NULL;
    const Item *item = &items_of(node)[bit ? place_among(node->item_bits, bit) : 0];
    if (item->hash == hash) *count = bit ? 1 : node->item_count;
    return item;
}

int hamt_find(const Hamt *root, PyObject *key, Item *item) {
    if (new_item(key, item) < 0) return -1;
    Py_ssize_t count;
    const Item *stored = candidates(root, item->hash, &count);
    for (Py_ssize_t at = 0; at < count; at++) {
        int same = stored[at].key == key ? 1 : PyObject_RichCompareBool(stored[at].key, key, Py_EQ);
        if (same > 0) *item = stored[at];
        if (same) return same;
    }
    return 0;
}

const Item *hamt_find_same(const Hamt *root, uint64_t hash, const PyObject *key) {
    Py_ssize_t count;
    const Item *stored = candidates(root, hash, &count);
    for (Py_ssize_t at = 0; at < count; at++) {
        if (stored[at].key == key) return &stored[at];
    }
    return NULL;
}

static void release(Item item, bool has_objects) {
    if (has_objects) Py_DECREF(item.value.object);
    Py_DECREF(item.key);
}

static void track_if(Hamt *node, bool needed) {
    if (!needed || node->tracked) return;
    PyObject_GC_Track(node);
    node->tracked = true;
}

static bool needs_tracking(const Item *item, bool has_objects) {
    return may_join_a_cycle(item->key) || (has_objects && may_join_a_cycle(item->value.object));
}

/* A change to the branch for one digit. What is put there is borrowed. */
typedef struct {
    uint64_t bit;
    const Item *dropped_item; /* One of the node's own. */
    const Item *item;
    Hamt *child;
} Change;

static void copy_items(Hamt *node, const Item *items, Py_ssize_t count, const Item *skipped) {
    for (const Item *item = items; item < items + count; item++) {
        if (item == skipped) continue;
        items_of(node)[node->item_count++] = *item;
        Py_INCREF(item->key);
        if (node->has_objects) Py_INCREF(item->value.object);
    }
}

/* Replaces `*link` by a copy with a change. Any child that it had for that digit goes. */
static int remake(Hamt **link, Change change, bool has_objects) {
    static const Hamt nothing;
    const Hamt *old = *link ? *link : &nothing;
    uint64_t child_bits =
        change.child ? old->child_bits | change.bit : old->child_bits & ~change.bit;
    int child_count = count_bits(child_bits);
    size_t item_count = old->item_count;
    if (change.item) item_count++;
    if (change.dropped_item) item_count--;
    size_t bytes = (size_t)child_count * sizeof(Hamt *) + item_count * sizeof(Item);
    Hamt *node = PyObject_GC_NewVar(Hamt, &HamtType, (Py_ssize_t)bytes);
    if (!node) return -1;
    node->child_bits = child_bits;
    node->item_bits = change.item ? old->item_bits | change.bit : old->item_bits & ~change.bit;
    node->child_count = (uint8_t)child_count;
    node->item_count = 0;
    node->has_objects = has_objects;
    node->tracked = false;

    int before = place_among(old->child_bits, change.bit), place = 0;
    for (int at = 0; at < before; at++)
        node->children[place++] = (Hamt *)Py_NewRef(old->children[at]);
    if (change.child) node->children[place++] = (Hamt *)Py_NewRef(change.child);
    int after = old->child_bits & change.bit ? before + 1 : before;
    for (int at = after; at < old->child_count; at++) {
        node->children[place++] = (Hamt *)Py_NewRef(old->children[at]);
    }
    before = place_among(old->item_bits, change.bit);
    copy_items(node, items_of(old), before, change.dropped_item);
    if (change.item) copy_items(node, change.item, 1, NULL);
    copy_items(node, items_of(old) + before, old->item_count - before, change.dropped_item);

    assert(place == child_count && node->item_count == item_count);
    track_if(node, old->tracked || (change.child && change.child->tracked) ||
                       (change.item && needs_tracking(change.item, has_objects)));
    Py_XSETREF(*link, node);
    return 0;
}

/* Returns the place of a node's child for a digit, once nothing else refers to that node. */
static Hamt **own_child_link(Hamt **link, uint64_t bit) {
    int place = place_among((*link)->child_bits, bit);
    Change same = {.bit = bit, .child = (*link)->children[place]};
    if (Py_REFCNT(*link) > 1 && remake(link, same, (*link)->has_objects) < 0) return NULL;
    return &(*link)->children[place];
}

/* Returns the item for a digit; or among keys that collide, the one with this key. */
static const Item *item_at(const Hamt *node, uint64_t bit, const PyObject *key) {
    if (!node) return NULL;
    if (bit)
        return node->item_bits & bit ? &items_of(node)[place_among(node->item_bits, bit)] : NULL;
    for (uint32_t at = 0; at < node->item_count; at++) {
        if (items_of(node)[at].key == key) return &items_of(node)[at];
    }
    return NULL;
}

static int set_item(Hamt **link, unsigned shift, Item item, bool has_objects) {
    uint64_t bit = bit_for(item.hash, shift);
    if (*link && (*link)->child_bits & bit) {
        Hamt **below = own_child_link(link, bit);
        if (!below || set_item(below, shift + DIGIT_BITS, item, has_objects) < 0) return -1;
        track_if(*link, (*below)->tracked);
        return 0;
    }
    const Item *held = item_at(*link, bit, item.key);
    if (!held || held->key == item.key)
        return remake(link, (Change){bit, held, &item, NULL}, has_objects);
    Hamt *child = NULL; /* Another key is here, so both move down. */
    int status = set_item(&child, shift + DIGIT_BITS, *held, has_objects);
    if (!status) status = set_item(&child, shift + DIGIT_BITS, item, has_objects);
    if (!status) status = remake(link, (Change){bit, held, NULL, child}, has_objects);
    Py_XDECREF(child);
    return status;
}

int hamt_set(Hamt **root, Item item, bool has_objects) {
    return set_item(root, 0, item, has_objects);
}

static int remove_item(Hamt **link, unsigned shift, Item item) {
    assert(*link);
    uint64_t bit = bit_for(item.hash, shift);
    bool has_objects = (*link)->has_objects;
    if (!((*link)->child_bits & bit)) {
        if ((*link)->child_count || (*link)->item_count > 1)
            return remake(link, (Change){.bit = bit, .dropped_item = item_at(*link, bit, item.key)},
                          has_objects);
        Py_CLEAR(*link);
        return 0;
    }
    /* A child has two items, or a child of its own. So this never leaves it empty. */
    Hamt **below = own_child_link(link, bit);
    if (!below || remove_item(below, shift + DIGIT_BITS, item) < 0) return -1;
    if ((*below)->child_count || (*below)->item_count > 1) return 0;
    return remake(link, (Change){.bit = bit, .item = items_of(*below)}, has_objects);
}

int hamt_remove(Hamt **root, Item item) { return remove_item(root, 0, item); }

int hamt_visit(const Hamt *node, ItemVisitor visit, void *context) {
    if (!node) return 0;
    int status = 0;
    for (uint32_t at = 0; !status && at < node->item_count; at++)
        status = visit(context, &items_of(node)[at]);
    for (int at = 0; !status && at < node->child_count; at++)
        status = hamt_visit(node->children[at], visit, context);
    return status;
}

static void hamt_dealloc(PyObject *self) {
    Hamt *node = (Hamt *)self;
    if (node->tracked) PyObject_GC_UnTrack(node);
    for (int at = 0; at < node->child_count; at++) Py_DECREF(node->children[at]);
    for (uint32_t at = 0; at < node->item_count; at++)
        release(items_of(node)[at], node->has_objects);
    PyObject_GC_Del(node);
}

static int hamt_traverse(PyObject *self, visitproc visit, void *arg) {
    Hamt *node = (Hamt *)self;
    for (int at = 0; at < node->child_count; at++) Py_VISIT(node->children[at]);
    for (uint32_t at = 0; at < node->item_count; at++) {
        Py_VISIT(items_of(node)[at].key);
        if (node->has_objects) Py_VISIT(items_of(node)[at].value.object);
    }
    return 0;
}

PyTypeObject HamtType = {
    TYPE_NAMED("Hamt"),         .tp_basicsize = offsetof(Hamt, children),
    .tp_itemsize = 1,           .tp_flags = INTERNAL_TYPE | Py_TPFLAGS_HAVE_GC,
    .tp_dealloc = hamt_dealloc, .tp_traverse = hamt_traverse,
};
