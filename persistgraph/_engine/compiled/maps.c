#include "maps.h"

#include "hamt.h"
#include "trie.h"

/* A map of either type. It uses one of the two roots, and is changed only while it is being made.
 */
typedef struct {
    PyObject ob_base;
    Hamt *hamt;
    Trie *trie;
    Py_ssize_t size; /* Of the HAMT. A trie knows its own. */
} Map;

static bool is_numbered(const Map *map) { return map->ob_base.ob_type == &NumberMapType; }

/* Returns an untracked copy of a map, or with NULL an empty one. */
static Map *start_map(PyTypeObject *type, const Map *like) {
    Map *map = PyObject_GC_New(Map, type);
    if (!map) return NULL;
    map->hamt = like ? (Hamt *)Py_XNewRef(like->hamt) : NULL;
    map->trie = like ? (Trie *)Py_XNewRef(like->trie) : NULL;
    map->size = like ? like->size : 0;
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

static int put(Map *map, PyObject *key, PyObject *value) {
    if (is_numbered(map)) {
        int64_t number = PyLong_AsLongLong(key);
        if (number == -1 && PyErr_Occurred()) return -1;
        return trie_set(&map->trie, number, object_value(value), ANY_OBJECTS);
    }
    Item item;
    int found = hamt_find(map->hamt, key, &item);
    if (found < 0) return -1;
    item.value = object_value(value);
    map->size += !found;
    return hamt_set(&map->hamt, item, true);
}

/* Returns 1 and the item, with its value borrowed. For a number, that is in `*number` too. */
static int find(const Map *map, PyObject *key, Item *item, int64_t *number) {
    if (!is_numbered(map)) return hamt_find(map->hamt, key, item);
    int is_number = read_wanted_number(key, number);
    const Value *found = is_number > 0 ? trie_find(map->trie, *number) : NULL;
    if (found) item->value = *found;
    return is_number < 0 ? -1 : found != NULL;
}

static PyObject *with_items(PyTypeObject *type, const Map *like, PyObject *mapping) {
    PyObject *copy = PyDict_New(); /* Ours alone, so that no key's `__eq__` can change it. */
    Map *map = copy && PyDict_Update(copy, mapping) == 0 ? start_map(type, like) : NULL;
    PyObject *key, *value;
    int status = 0;
    for (Py_ssize_t at = 0; map && !status && PyDict_Next(copy, &at, &key, &value);) {
        Py_INCREF(key);
        Py_INCREF(value);
        status = put(map, key, value);
        Py_DECREF(key);
        Py_DECREF(value);
    }
    Py_XDECREF(copy);
    return map ? finish_map(map, status) : NULL;
}

PyObject *new_map(PyObject *Py_UNUSED(module), PyObject *items) {
    return with_items(&MapType, NULL, items);
}

PyObject *new_number_map(PyObject *Py_UNUSED(module), PyObject *items) {
    return with_items(&NumberMapType, NULL, items);
}

static PyObject *map_update(PyObject *self, PyObject *items) {
    int any = PyObject_IsTrue(items);
    return any < 0 ? NULL : any ? with_items(Py_TYPE(self), (Map *)self, items) : Py_NewRef(self);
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
    if (is_numbered(map)) return finish_map(map, trie_remove(&map->trie, number));
    map->size--;
    return finish_map(map, hamt_remove(&map->hamt, item));
}

/* With no `otherwise`, a missing key raises KeyError. */
static PyObject *look_up(PyObject *self, PyObject *key, PyObject *otherwise) {
    Item item = {0};
    int64_t number;
    int found = find((Map *)self, key, &item, &number);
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
    return find((Map *)self, key, &item, &number);
}

static Py_ssize_t map_length(PyObject *self) {
    return ((Map *)self)->size + trie_size(((Map *)self)->trie);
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

static PyObject *listed(PyObject *self, bool keys, bool values) {
    Gathering gathering = {PyList_New(0), keys, values};
    int status = gathering.list ? hamt_visit(((Map *)self)->hamt, gather, &gathering) : -1;
    TrieWalk walk = {.root = ((Map *)self)->trie};
    int64_t number;
    for (Item item = {0}; !status && trie_next(&walk, &number, &item.value);) {
        status = (item.key = PyLong_FromLongLong(number)) ? gather(&gathering, &item) : -1;
        Py_XDECREF(item.key);
    }
    if (status) Py_CLEAR(gathering.list);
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
    if (!Py_IS_TYPE(other, &NumberMapType))
        return PyErr_Format(PyExc_TypeError, "expected a map of this engine");
    PyObject *keys = PySet_New(NULL);
    if (keys &&
        trie_differences(((Map *)self)->trie, ((Map *)other)->trie, add_number_to_set, keys) < 0)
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
