#include "maps.h"

#include "hamt.h"

/* A map of any type. It is changed only while it is being made. A `Map` uses the HAMT, and the
 * others the trie; but a `Column` keeps apart, as bare words, the values that are amounts.
 */
typedef struct {
    PyObject ob_base;
    Hamt *hamt;
    Trie *trie, *amounts;
    Py_ssize_t size;        /* Of the HAMT. A trie knows its own. */
    double largest_integer; /* No integer among the amounts is above this. */
} Map;

static bool is_numbered(const Map *map) { return !Py_IS_TYPE((PyObject *)map, &MapType); }

/* Returns an untracked copy of a map, or with NULL an empty one. */
static Map *start_map(PyTypeObject *type, const Map *like) {
    Map *map = PyObject_GC_New(Map, type);
    if (!map) return NULL;
    map->hamt = like ? (Hamt *)Py_XNewRef(like->hamt) : NULL;
    map->trie = like ? (Trie *)Py_XNewRef(like->trie) : NULL;
    map->amounts = like ? (Trie *)Py_XNewRef(like->amounts) : NULL;
    map->size = like ? like->size : 0;
    map->largest_integer = like ? like->largest_integer : 0;
    return map;
}

/* Takes over the map, and drops it if its making has failed. */
static PyObject *finish_map(Map *map, int status) {
    if (status < 0) {
        Py_DECREF(map);
        return NULL;
    }
    PyObject_GC_Track(map);
    return (PyObject *)map;
}

static int remove_number(Map *map, int64_t number) {
    return trie_remove(&map->amounts, number) < 0 ? -1 : trie_remove(&map->trie, number);
}

static int put_in_column(Map *map, int64_t number, PyObject *value) {
    Amount amount;
    if (!read_amount(value, &amount)) {
        if (remove_number(map, number) < 0) return -1;
        return value == Py_None ? 0
                                : trie_set(&map->trie, number, object_value(value), ANY_OBJECTS);
    }
    if (!amount.is_float) map->largest_integer = Py_MAX(map->largest_integer, amount.value);
    if (trie_remove(&map->trie, number) < 0) return -1;
    return trie_set(&map->amounts, number, amount_value(amount), WORDS);
}

static int put(Map *map, PyObject *key, PyObject *value) {
    if (is_numbered(map)) {
        int64_t number = PyLong_AsLongLong(key);
        if (number == -1 && PyErr_Occurred()) return -1;
        if (Py_IS_TYPE((PyObject *)map, &ColumnType)) return put_in_column(map, number, value);
        return trie_set(&map->trie, number, object_value(value), ANY_OBJECTS);
    }
    Item item;
    int found = hamt_find(map->hamt, key, &item);
    if (found < 0) return -1;
    item.value = object_value(value);
    if (!found) map->size++;
    return hamt_set(&map->hamt, item, true);
}

/* Returns 1 and the item, with its value borrowed; or 2 if that is an amount. A key that is a
 * number is in `*number` too. */
static int find(const Map *map, PyObject *key, Item *item, int64_t *number) {
    if (!is_numbered(map)) return hamt_find(map->hamt, key, item);
    int is_number = read_wanted_number(key, number);
    if (is_number <= 0) return is_number;
    const Value *amount = trie_find(map->amounts, *number);
    const Value *found = amount ? amount : trie_find(map->trie, *number);
    if (!found) return 0;
    item->value = *found;
    return amount ? 2 : 1;
}

static PyObject *with_items(PyTypeObject *type, const Map *like, PyObject *mapping) {
    PyObject *copy = PyDict_New(); /* Ours alone, so that no key's `__eq__` can change it. */
    Map *map = copy && PyDict_Update(copy, mapping) == 0 ? start_map(type, like) : NULL;
    if (!map) {
        Py_XDECREF(copy);
        return NULL;
    }
    PyObject *key, *value;
    int status = 0;
    for (Py_ssize_t at = 0; !status && PyDict_Next(copy, &at, &key, &value);) {
        Py_INCREF(key);
        Py_INCREF(value);
        status = check_signals(at) < 0 ? -1 : put(map, key, value);
        Py_DECREF(key);
        Py_DECREF(value);
    }
    Py_DECREF(copy);
    return finish_map(map, status);
}

PyObject *new_map(PyObject *Py_UNUSED(module), PyObject *items) {
    return with_items(&MapType, NULL, items);
}

PyObject *new_number_map(PyObject *Py_UNUSED(module), PyObject *items) {
    return with_items(&NumberMapType, NULL, items);
}

PyObject *new_column(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *given_keys, *given_values;
    if (!PyArg_ParseTuple(args, "OO", &given_keys, &given_values)) return NULL;
    PyObject *keys = PySequence_Tuple(given_keys);
    PyObject *values = keys ? PySequence_Tuple(given_values) : NULL;
    Map *map = values ? start_map(&ColumnType, NULL) : NULL;
    Py_ssize_t count = map ? Py_MIN(PyTuple_GET_SIZE(keys), PyTuple_GET_SIZE(values)) : 0;
    int status = 0;
    for (Py_ssize_t at = 0; !status && at < count; at++) {
        status = check_signals(at);
        if (!status) status = put(map, PyTuple_GET_ITEM(keys, at), PyTuple_GET_ITEM(values, at));
    }
    Py_XDECREF(keys);
    Py_XDECREF(values);
    return map ? finish_map(map, status) : NULL;
}

bool plain_amounts(PyObject *column, double largest, const Trie **amounts) {
    assert(Py_IS_TYPE(column, &ColumnType));
    const Map *map = (Map *)column;
    *amounts = map->amounts;
    return !map->trie && map->largest_integer <= largest;
}

PyObject *column_of(Trie *amounts) {
    Map *map = start_map(&ColumnType, NULL);
    if (!map) return NULL;
    map->amounts = (Trie *)Py_XNewRef(amounts);
    map->largest_integer = EXACT_INTEGERS / 2; /* `read_weights` keeps sums below this. */
    return finish_map(map, 0);
}

static PyObject *map_update(PyObject *self, PyObject *items) {
    int any = PyObject_IsTrue(items);
    if (any < 0) return NULL;
    return any ? with_items(Py_TYPE(self), (Map *)self, items) : Py_NewRef(self);
}

static PyObject *map_set(PyObject *self, PyObject *const *args, Py_ssize_t count) {
    Map *map = has_arguments(count, 2, 2) ? start_map(Py_TYPE(self), (Map *)self) : NULL;
    return map ? finish_map(map, put(map, args[0], args[1])) : NULL;
}

static PyObject *map_discard(PyObject *self, PyObject *key) {
    Item item = {0};
    int64_t number = 0;
    int found = find((Map *)self, key, &item, &number);
    if (found <= 0) return found < 0 ? NULL : Py_NewRef(self);
    Map *map = start_map(Py_TYPE(self), (Map *)self);
    if (!map) return NULL;
    if (is_numbered(map)) return finish_map(map, remove_number(map, number));
    map->size--;
    return finish_map(map, hamt_remove(&map->hamt, item));
}

/* With no `otherwise`, a missing key raises KeyError. */
static PyObject *look_up(PyObject *self, PyObject *key, PyObject *otherwise) {
    Item item = {0};
    int64_t number;
    int found = find((Map *)self, key, &item, &number);
    if (found == 2) return number_for(amount_in(item.value));
    if (found) return found < 0 ? NULL : Py_NewRef(item.value.object);
    return otherwise ? Py_NewRef(otherwise) : raise_missing(key);
}

static PyObject *map_subscript(PyObject *self, PyObject *key) { return look_up(self, key, NULL); }

static PyObject *map_get(PyObject *self, PyObject *const *args, Py_ssize_t count) {
    return has_arguments(count, 1, 2) ? look_up(self, args[0], count == 2 ? args[1] : Py_None)
                                      : NULL;
}

static int map_contains(PyObject *self, PyObject *key) {
    Item item;
    int64_t number;
    int found = find((Map *)self, key, &item, &number);
    return Py_MIN(found, 1);
}

static Py_ssize_t map_length(PyObject *self) {
    return ((Map *)self)->size + trie_size(((Map *)self)->trie) + trie_size(((Map *)self)->amounts);
}

typedef struct {
    PyObject *list;
    bool keys, values;
} Gathering;

static int gather(void *context, const Item *item) {
    Gathering *gathering = context;
    if (gathering->keys && gathering->values)
        return append_new(gathering->list, PyTuple_Pack(2, item->key, item->value.object));
    return PyList_Append(gathering->list, gathering->keys ? item->key : item->value.object);
}

static int gather_trie(Gathering *gathering, const Trie *trie) {
    TrieWalk walk = {.root = trie};
    int64_t number;
    int status = 0;
    for (Value value; !status && trie_next(&walk, &number, &value);) {
        PyObject *object =
            trie->payload == WORDS ? number_for(amount_in(value)) : Py_NewRef(value.object);
        Item item = {object ? PyLong_FromLongLong(number) : NULL, 0, object_value(object)};
        status = item.key ? gather(gathering, &item) : -1;
        Py_XDECREF(item.key);
        Py_XDECREF(object);
    }
    return status;
}

static PyObject *listed(PyObject *self, bool keys, bool values) {
    const Map *map = (Map *)self;
    Gathering gathering = {PyList_New(0), keys, values};
    if (gathering.list &&
        (hamt_visit(map->hamt, gather, &gathering) || gather_trie(&gathering, map->trie) ||
         gather_trie(&gathering, map->amounts)))
        Py_CLEAR(gathering.list);
    return gathering.list;
}

static PyObject *map_items(PyObject *self, PyObject *Py_UNUSED(unused)) {
    return listed(self, true, true);
}
static PyObject *map_values(PyObject *self, PyObject *Py_UNUSED(unused)) {
    return listed(self, false, true);
}

static PyObject *map_iter(PyObject *self) {
    PyObject *keys = listed(self, true, false), *iterator = keys ? PyObject_GetIter(keys) : NULL;
    Py_XDECREF(keys);
    return iterator;
}

static PyObject *map_changed_keys(PyObject *self, PyObject *other) {
    if (!Py_IS_TYPE(other, Py_TYPE(self)))
        return PyErr_Format(PyExc_TypeError, "expected a map of this engine");
    const Map *a = (Map *)self, *b = (Map *)other;
    PyObject *keys = PySet_New(NULL);
    if (keys && (trie_differences(a->trie, b->trie, add_number_to_set, keys) < 0 ||
                 trie_differences(a->amounts, b->amounts, add_number_to_set, keys) < 0))
        Py_CLEAR(keys);
    return keys;
}

static int map_traverse(PyObject *self, visitproc visit, void *arg) {
    Py_VISIT(((Map *)self)->hamt);
    Py_VISIT(((Map *)self)->trie);
    return 0;
}

static void map_dealloc(PyObject *self) {
    PyObject_GC_UnTrack(self);
    Py_TRASHCAN_BEGIN(self, map_dealloc);
    Py_XDECREF(((Map *)self)->hamt);
    Py_XDECREF(((Map *)self)->trie);
    Py_XDECREF(((Map *)self)->amounts);
    PyObject_GC_Del(self);
    Py_TRASHCAN_END;
}

static PyMappingMethods map_as_mapping = {.mp_length = map_length, .mp_subscript = map_subscript};
static PySequenceMethods map_as_sequence = {.sq_contains = map_contains};

static PyMethodDef map_methods[] = {
    {"get", AS_METHOD(map_get), METH_FASTCALL, NULL},
    {"set", AS_METHOD(map_set), METH_FASTCALL, NULL},
    {"discard", map_discard, METH_O, NULL},
    {"items", map_items, METH_NOARGS, NULL},
    {"values", map_values, METH_NOARGS, NULL},
    {0},
};

static PyMethodDef number_map_methods[] = {
    {"update", map_update, METH_O, NULL},
    {"changed_keys", map_changed_keys, METH_O, NULL},
    {0},
};

PyTypeObject MapType = {
    TYPE_NAMED("Map"),
    .tp_basicsize = sizeof(Map),
    .tp_flags = INTERNAL_TYPE | Py_TPFLAGS_HAVE_GC,
    .tp_dealloc = map_dealloc,
    .tp_traverse = map_traverse,
    .tp_as_mapping = &map_as_mapping,
    .tp_as_sequence = &map_as_sequence,
    .tp_iter = map_iter,
    .tp_methods = map_methods,
};

PyTypeObject NumberMapType = {
    TYPE_NAMED("NumberMap"),
    .tp_base = &MapType,
    .tp_flags = INTERNAL_TYPE,
    .tp_methods = number_map_methods,
};

PyTypeObject ColumnType = {
    TYPE_NAMED("Column"),
    .tp_base = &NumberMapType,
    .tp_flags = INTERNAL_TYPE,
};
