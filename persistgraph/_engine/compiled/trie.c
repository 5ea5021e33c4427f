#include "trie.h"

#define MOST_LEVELS (64 / TRIE_BITS + 1)
#define LONG_BUILD 4096 /* Building so many keys is worth a look for signals. */

static Trie *child_at(const Trie *node, Py_ssize_t place) {
    return (Trie *)node->branches[place].object;
}
static bool holds_objects(const Trie *node) { return node->shift || node->payload != WORDS; }

static int64_t number_at(const Trie *leaf, unsigned digit) {
    return (int64_t)((leaf->prefix << TRIE_BITS | digit) ^ trie_key(0));
}

static uint64_t lowest_key(const Trie *node) { return node->prefix << TRIE_BITS << node->shift; }

static bool covers(const Trie *node, uint64_t key) {
    return node->prefix == trie_prefix(key, node->shift);
}

/* Returns the place of the highest digit in which two keys differ. */
static unsigned parting_shift(uint64_t a, uint64_t b) {
    unsigned shift = 0;
    while (trie_prefix(a ^ b, shift)) shift += TRIE_BITS;
    return shift;
}

/* Returns an untracked node that has room for `room` branches, and none yet. */
static inline Trie *new_node(Payload payload, uint64_t key, unsigned shift, Py_ssize_t room) {
    Trie *node =
        payload == ANY_OBJECTS
            ? PyObject_GC_NewVar(Trie, &CollectedTrieType, room)
            : new_plain_object(&PlainTrieType, sizeof(Trie) + (size_t)room * sizeof(Value));
    if (!node) return NULL;
    Py_SET_SIZE(node, 0);
    node->prefix = trie_prefix(key, shift);
    node->size = 0;
    node->present = 0;
    node->shift = (uint8_t)shift;
    node->payload = (uint8_t)payload;
    node->tracked = false;
    return node;
}

static void track(Trie *node) {
    if (!node->tracked) PyObject_GC_Track(node);
    node->tracked = true;
}

static void track_if_needed(Trie *node, Value branch) {
    if (node->payload != ANY_OBJECTS || node->tracked) return;
    if (node->shift ? ((Trie *)branch.object)->tracked : may_join_a_cycle(branch.object))
        track(node);
}

/* Adds a branch to a node that has room for it. It takes a reference of its own. */
static void add_branch(Trie *node, uint64_t key, Value branch) {
    unsigned digit = trie_digit(key, node->shift);
    int place = trie_place(node, digit);
    assert(covers(node, key) && !(node->present >> digit & 1) && Py_REFCNT(node) == 1);
    for (Py_ssize_t at = Py_SIZE(node); at > place; at--)
        node->branches[at] = node->branches[at - 1];
    node->branches[place] = branch;
    node->present |= (uint16_t)(1u << digit);
    node->size += node->shift ? ((Trie *)branch.object)->size : 1;
    Py_SET_SIZE(node, Py_SIZE(node) + 1);
    if (holds_objects(node)) Py_INCREF(branch.object);
    track_if_needed(node, branch);
}

static Trie *new_leaf(uint64_t key, Value value, Payload payload) {
    Trie *leaf = new_node(payload, key, 0, 1);
    if (leaf) add_branch(leaf, key, value);
    return leaf;
}

/* Makes `*link` a node that nothing else refers to, with room for `extra` more branches. */
static inline Trie *own_node(Trie **link, int extra) {
    Trie *old = *link;
    if (!extra && Py_REFCNT(old) == 1) return old;
    Py_ssize_t count = Py_SIZE(old);
    Trie *node = new_node(old->payload, lowest_key(old), old->shift, count + extra);
    if (!node) return NULL;
    if (holds_objects(old)) {
        for (Py_ssize_t at = 0; at < count; at++)
            node->branches[at].object = Py_NewRef(old->branches[at].object);
    } else {
        memcpy(node->branches, old->branches, (size_t)count * sizeof(Value));
    }
    Py_SET_SIZE(node, count);
    node->size = old->size;
    node->present = old->present;
    if (old->tracked) track(node);
    *link = node;
    Py_DECREF(old);
    return node;
}

/* Adds a key that has no branch in `*link`, below that node or beside it. */
static int add_key(Trie **link, uint64_t key, Value value, Payload payload) {
    Trie *old = *link;
    if (old && !old->shift && covers(old, key)) {
        if (!own_node(link, 1)) return -1;
        add_branch(*link, key, value);
        return 0;
    }
    Trie *leaf = new_leaf(key, value, payload), *node;
    if (!leaf) return -1;
    if (!old) {
        *link = leaf;
        return 0;
    }
    if (covers(old, key)) {
        node = own_node(link, 1);
    } else {
        node = new_node(payload, key, parting_shift(key, lowest_key(old)), 2);
        if (node) {
            add_branch(node, lowest_key(old), object_value(old));
            Py_SETREF(*link, node);
        }
    }
    if (node) add_branch(node, key, object_value(leaf));
    Py_DECREF(leaf);
    return node ? 0 : -1;
}

/* Replaces the value of a key that a leaf has. */
static void replace_value(Trie *leaf, Value *branch, Value value) {
    assert(!leaf->shift && Py_REFCNT(leaf) == 1);
    Value old = *branch;
    *branch = value;
    if (leaf->payload == WORDS) return;
    Py_INCREF(value.object);
    track_if_needed(leaf, value);
    Py_DECREF(old.object);
}

static inline bool has_branch_for(const Trie *node, uint64_t key) {
    return node && covers(node, key) && node->present >> trie_digit(key, node->shift) & 1;
}

static int set_key(Trie **link, uint64_t key, Value value, Payload payload) {
    Trie *path[MOST_LEVELS];
    int depth = 0;
    while (has_branch_for(*link, key)) {
        Trie *node = own_node(link, 0);
        if (!node) return -1;
        Value *branch = &node->branches[trie_place(node, trie_digit(key, node->shift))];
        if (!node->shift) {
            replace_value(node, branch, value);
            if (node->tracked) {
                while (depth) track(path[--depth]);
            }
            return 0;
        }
        assert(depth < MOST_LEVELS);
        path[depth++] = node;
        link = (Trie **)&branch->object;
    }
    if (add_key(link, key, value, payload) < 0) return -1;
    while (depth--) {
        path[depth]->size++;
        if ((*link)->tracked) track(path[depth]);
    }
    return 0;
}

int trie_set(Trie **root, int64_t number, Value value, Payload payload) {
    assert(!*root || (*root)->payload == payload);
    if (trie_size(*root) == (Py_ssize_t)INT32_MAX) return raise_no_memory();
    return set_key(root, trie_key(number), value, payload);
}

/* Removes a key that is there. */
static int remove_key(Trie **link, uint64_t key) {
    if ((*link)->size == 1) {
        Py_CLEAR(*link);
        return 0;
    }
    Trie *node = own_node(link, 0);
    if (!node) return -1;
    unsigned digit = trie_digit(key, node->shift);
    int place = trie_place(node, digit);
    if (node->shift && child_at(node, place)->size > 1) {
        if (remove_key((Trie **)&node->branches[place].object, key) < 0) return -1;
        node->size--;
        return 0;
    }
    PyObject *removed = holds_objects(node) ? node->branches[place].object : NULL;
    Py_SET_SIZE(node, Py_SIZE(node) - 1);
    for (Py_ssize_t at = place; at < Py_SIZE(node); at++)
        node->branches[at] = node->branches[at + 1];
    node->present &= (uint16_t)~(1u << digit);
    node->size--;
    if (node->shift && Py_SIZE(node) == 1) Py_SETREF(*link, (Trie *)Py_NewRef(child_at(node, 0)));
    Py_XDECREF(removed); /* Last, since a finalizer may run. */
    return 0;
}

int trie_remove(Trie **root, int64_t number) {
    return trie_find(*root, number) ? remove_key(root, trie_key(number)) : 0;
}

int trie_build(Trie **root, const int64_t *numbers, const Value *values, Py_ssize_t count,
               Payload payload) {
    if (!count) return 0;
    if (count > LONG_BUILD && PyErr_CheckSignals() < 0) return -1;
    uint64_t first = trie_key(numbers[0]);
    unsigned shift = parting_shift(first, trie_key(numbers[count - 1]));
    Py_ssize_t starts[TRIE_WIDTH + 1] = {0}, branches = 1;
    for (Py_ssize_t at = 1; at < count; at++) {
        assert(numbers[at - 1] < numbers[at]);
        if ((trie_key(numbers[at]) ^ trie_key(numbers[at - 1])) >> shift) starts[branches++] = at;
    }
    starts[branches] = count;
    Trie *node = new_node(payload, first, shift, branches);
    if (!node) return -1;
    for (Py_ssize_t branch = 0; branch < branches; branch++) {
        Py_ssize_t at = starts[branch];
        Trie *child = NULL;
        if (shift &&
            trie_build(&child, numbers + at, values + at, starts[branch + 1] - at, payload) < 0) {
            Py_DECREF(node);
            return -1;
        }
        add_branch(node, trie_key(numbers[at]), shift ? object_value(child) : values[at]);
        Py_XDECREF(child);
    }
    *root = node;
    return 0;
}

/* Returns the first leaf that lies after another, or the first of all. */
static const Trie *leaf_after(const Trie *node, const Trie *leaf) {
    const Trie *next = leaf ? NULL : node;
    if (leaf) {
        while (node != leaf) {
            int place = trie_place(node, trie_digit(lowest_key(leaf), node->shift));
            if (place + 1 < Py_SIZE(node)) next = child_at(node, place + 1);
            node = child_at(node, place);
        }
    }
    while (next && next->shift) next = child_at(next, 0);
    return next;
}

bool trie_next(TrieWalk *walk, int64_t *number, Value *value) {
    if (!walk->leaf || walk->place == Py_SIZE(walk->leaf)) {
        const Trie *next = leaf_after(walk->root, walk->leaf);
        if (!next) return false;
        *walk = (TrieWalk){walk->root, next, 0, 0};
    }
    while (!(walk->leaf->present >> walk->digit & 1)) walk->digit++;
    *number = number_at(walk->leaf, walk->digit++);
    *value = walk->leaf->branches[walk->place++];
    return true;
}

static const Value *branch_for(const Trie *node, unsigned digit) {
    return node->present >> digit & 1 ? &node->branches[trie_place(node, digit)] : NULL;
}

/* `step` is 1 to look upwards from `*number`, and -1 to look downwards. */
static const Value *nearest(const Trie *node, int64_t *number, int step) {
    uint64_t key = trie_key(*number);
    int digit = (int)trie_digit(key, node->shift);
    if (!covers(node, key)) {
        if ((key < lowest_key(node)) != (step > 0)) return NULL;
        digit = step > 0 ? 0 : TRIE_WIDTH - 1;
    }
    for (; 0 <= digit && digit < TRIE_WIDTH; digit += step) {
        const Value *found = branch_for(node, (unsigned)digit);
        if (found && !node->shift) *number = number_at(node, (unsigned)digit);
        if (found && node->shift) found = nearest((const Trie *)found->object, number, step);
        if (found) return found;
    }
    return NULL;
}

const Value *trie_at_least(const Trie *trie, int64_t *number) {
    return trie ? nearest(trie, number, 1) : NULL;
}

const Value *trie_at_most(const Trie *trie, int64_t *number) {
    return trie ? nearest(trie, number, -1) : NULL;
}

/* Returns the part of `node` that lies under one digit of `level`, which covers it. */
static const Trie *part_under(const Trie *node, const Trie *level, unsigned digit) {
    if (!node) return NULL;
    if (node->shift < level->shift)
        return trie_digit(lowest_key(node), level->shift) == digit ? node : NULL;
    const Value *branch = branch_for(node, digit);
    return branch ? (const Trie *)branch->object : NULL;
}

static bool same_value(const Trie *leaf, const Value *a, const Value *b) {
    if (!a || !b) return a == b;
    return leaf->payload == WORDS ? a->word == b->word : a->object == b->object;
}

int trie_differences(const Trie *a, const Trie *b, NumberVisitor visit, void *context) {
    if (a == b) return 0;
    if (!a || (b && b->shift > a->shift)) return trie_differences(b, a, visit, context);
    if (b && !covers(a, lowest_key(b))) {
        if (trie_differences(a, NULL, visit, context) < 0) return -1;
        return trie_differences(b, NULL, visit, context);
    }
    bool are_alike = b && a->shift == b->shift && a->present == b->present;
    if (are_alike && a->shift) { /* The usual case: one branch differs, and the rest are shared. */
        for (Py_ssize_t at = 0; at < Py_SIZE(a); at++) {
            const Trie *left = child_at(a, at), *right = child_at(b, at);
            if (left != right && trie_differences(left, right, visit, context) < 0) return -1;
        }
        return 0;
    }
    for (unsigned digit = 0; digit < TRIE_WIDTH; digit++) {
        int status = 0;
        if (a->shift) {
            status =
                trie_differences(part_under(a, a, digit), part_under(b, a, digit), visit, context);
        } else if (!same_value(a, branch_for(a, digit), b ? branch_for(b, digit) : NULL)) {
            status = visit(context, number_at(a, digit));
        }
        if (status < 0) return -1;
    }
    return 0;
}

int add_number_to_set(void *set, int64_t number) {
    PyObject *object = PyLong_FromLongLong(number);
    int status = object ? PySet_Add(set, object) : -1;
    Py_XDECREF(object);
    return status;
}

static void trie_dealloc(PyObject *self) {
    Trie *node = (Trie *)self;
    if (node->tracked) PyObject_GC_UnTrack(node);
    if (holds_objects(node)) {
        for (Py_ssize_t at = 0, count = Py_SIZE(node); at < count; at++)
            Py_DECREF(node->branches[at].object);
    }
    if (node->payload == ANY_OBJECTS) {
        PyObject_GC_Del(node);
    } else {
        PyObject_Free(node);
    }
}

/* Each node reports only its own references, however many versions share it. */
static int trie_traverse(PyObject *self, visitproc visit, void *arg) {
    for (Py_ssize_t at = 0; at < Py_SIZE(self); at++) Py_VISIT(((Trie *)self)->branches[at].object);
    return 0;
}

PyTypeObject PlainTrieType = {
    TYPE_NAMED("PlainTrie"),      .tp_basicsize = offsetof(Trie, branches),
    .tp_itemsize = sizeof(Value), .tp_flags = INTERNAL_TYPE,
    .tp_dealloc = trie_dealloc,
};

PyTypeObject CollectedTrieType = {
    TYPE_NAMED("CollectedTrie"),  .tp_basicsize = offsetof(Trie, branches),
    .tp_itemsize = sizeof(Value), .tp_flags = INTERNAL_TYPE | Py_TPFLAGS_HAVE_GC,
    .tp_dealloc = trie_dealloc,   .tp_traverse = trie_traverse,
};
