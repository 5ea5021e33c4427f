/* What every file of the engine uses. docs/compiled-engine.md explains the layout.
 *
 * Unless a comment says otherwise, arguments are borrowed and a returned object is a new reference.
 * A function that returns -1 or NULL has set an exception.
 */
#ifndef PG_COMMON_H
#define PG_COMMON_H

#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <assert.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Python's method tables take every calling convention under one function type. */
#define AS_METHOD(function) ((PyCFunction)(void (*)(void))(function))

#define INTERNAL_TYPE (Py_TPFLAGS_DEFAULT | Py_TPFLAGS_DISALLOW_INSTANTIATION)
#define TYPE_NAMED(name) .ob_base = PyVarObject_HEAD_INIT(NULL, 0).tp_name = "persistgraph." name

typedef union {
    PyObject *object;
    int64_t word;
} Value;

static inline Value object_value(void *object) { return (Value){.object = object}; }
static inline Value word_value(int64_t word) { return (Value){.word = word}; }

static inline int count_bits(uint64_t bits) {
    bits -= (bits >> 1) & UINT64_C(0x5555555555555555);
    bits = (bits & UINT64_C(0x3333333333333333)) + ((bits >> 2) & UINT64_C(0x3333333333333333));
    bits = (bits + (bits >> 4)) & UINT64_C(0x0F0F0F0F0F0F0F0F);
    return (int)((bits * UINT64_C(0x0101010101010101)) >> 56);
}

/* Prefetches cache lines from an address on, so that the misses overlap. Any address is safe. */
static inline void prefetch(const void *address, unsigned lines) {
#ifdef __GNUC__
    for (unsigned line = 0; line < lines; line++)
        __builtin_prefetch((void *)((uintptr_t)address + 64 * line));
#else
    (void)address, (void)lines;
#endif
}

/* In frozen_dicts.c. */
bool container_may_join_a_cycle(PyObject *object);

/* Tells whether an object could ever be part of a cycle of references. Of containers, only tuples
 * and frozen dicts can be sure not to be, as they cannot change. */
static inline bool may_join_a_cycle(PyObject *object) {
    return PyType_IS_GC(Py_TYPE(object)) && container_may_join_a_cycle(object);
}

/* Allocates an object that the collector ignores, of one of our static types. */
static inline void *new_plain_object(PyTypeObject *type, size_t bytes) {
    assert(!PyType_IS_GC(type) && bytes >= (size_t)type->tp_basicsize);
    PyObject *object = PyObject_Malloc(bytes);
    return object ? PyObject_Init(object, type) : PyErr_NoMemory();
}

/* Raises MemoryError, whether or not this thread has the GIL. */
static inline int raise_no_memory(void) {
    PyGILState_STATE state = PyGILState_Ensure();
    PyErr_NoMemory();
    PyGILState_Release(state);
    return -1;
}

/* Lets signals' handlers run now and then, in a long loop that has the GIL. */
static inline int check_signals(Py_ssize_t step) {
    return (step + 1) % 4096 ? 0 : PyErr_CheckSignals();
}

/* A bijection that lets every bit of a hash or a number count in each part of the result. */
static inline uint64_t spread(uint64_t bits) {
    bits = (bits ^ bits >> 32) * UINT64_C(0xD6E8FEB86659FD93);
    bits = (bits ^ bits >> 32) * UINT64_C(0xD6E8FEB86659FD93);
    return bits ^ bits >> 32;
}

/* Allocates an array from Python's allocator, for PyMem_Free. */
static inline void *new_array(size_t count, size_t item_size) {
    void *array = PyMem_Calloc(count, item_size);
    return array ? array : PyErr_NoMemory();
}

/* Appends a new reference to a list, and lets go of it. The item may be NULL, after an error. */
static inline int append_new(PyObject *list, PyObject *item) {
    int status = item ? PyList_Append(list, item) : -1;
    Py_XDECREF(item);
    return status;
}

/* Returns a tuple of two new references, which it takes over; or NULL if either is. */
static inline PyObject *pair_of(PyObject *first, PyObject *second) {
    PyObject *pair = first && second ? PyTuple_Pack(2, first, second) : NULL;
    Py_XDECREF(first);
    Py_XDECREF(second);
    return pair;
}

static inline PyObject *raise_missing(PyObject *key) {
    PyObject *arguments = PyTuple_Pack(1, key); /* A bare tuple would be unpacked. */
    if (arguments) PyErr_SetObject(PyExc_KeyError, arguments);
    Py_XDECREF(arguments);
    return NULL;
}

static inline bool has_arguments(Py_ssize_t given, Py_ssize_t fewest, Py_ssize_t most) {
    if (fewest <= given && given <= most) return true;
    PyErr_Format(PyExc_TypeError, "expected %zd to %zd arguments, not %zd", fewest, most, given);
    return false;
}

/* Reads a number that is to be stored. The highest one is refused, as no counter could pass it. */
static inline int read_number(PyObject *object, int64_t *number) {
    *number = PyLong_AsLongLong(object);
    if (*number == INT64_MAX) PyErr_SetString(PyExc_OverflowError, "the number is too large");
    return (*number == -1 || *number == INT64_MAX) && PyErr_Occurred() ? -1 : 0;
}

/* Reads a number that is being looked for. Returns 0 if the object equals no 64-bit integer. */
static inline int read_wanted_number(PyObject *object, int64_t *number) {
    if (PyLong_Check(object)) {
        int overflow;
        *number = PyLong_AsLongLongAndOverflow(object, &overflow);
        return !overflow;
    }
    /* A value such as 2.0 hashes to the integer that it equals, so try its hash. */
    *number = PyObject_Hash(object);
    if (*number == -1) return -1;
    PyObject *whole = PyLong_FromLongLong(*number);
    int same = whole ? PyObject_RichCompareBool(whole, object, Py_EQ) : -1;
    Py_XDECREF(whole);
    return same;
}

#endif
