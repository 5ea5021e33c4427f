#include "dict_copies.h"

static PyObject *copy_of(PyTypeObject *cls, PyObject *original, PyObject *no_arguments) {
    PyObject *copy = PyDict_Type.tp_new(cls, no_arguments, NULL), *key, *value;
    if (!copy || PyDict_Update(copy, original) < 0) {
        Py_XDECREF(copy);
        return NULL;
    }
#if PY_VERSION_HEX <                                                                               \
    0x030E0000 /* Until then, a dict tracks itself again if it gains a container. */
    for (Py_ssize_t at = 0; PyDict_Next(copy, &at, &key, &value);) {
        if (may_join_a_cycle(key) || may_join_a_cycle(value)) return copy;
    }
    PyObject_GC_UnTrack(copy);
#else
    (void)key, (void)value;
#endif
    return copy;
}

PyObject *copy_dicts(PyObject *Py_UNUSED(module), PyObject *args) {
    PyTypeObject *cls;
    PyObject *given;
    if (!PyArg_ParseTuple(args, "O!O!", &PyType_Type, &cls, &PyList_Type, &given)) return NULL;
    if (!PyType_IsSubtype(cls, &PyDict_Type) || cls->tp_basicsize != PyDict_Type.tp_basicsize ||
        cls->tp_dictoffset) {
        return PyErr_Format(PyExc_TypeError, "expected a subclass of dict that has no fields");
    }
    PyObject *no_arguments = PyTuple_New(0), *copies = no_arguments ? PyList_New(0) : NULL;
    for (Py_ssize_t at = 0; copies && at < PyList_GET_SIZE(given); at++) {
        PyObject *original = Py_NewRef(PyList_GET_ITEM(given, at));
        if (append_new(copies, copy_of(cls, original, no_arguments)) < 0) Py_CLEAR(copies);
        Py_DECREF(original);
    }
    Py_XDECREF(no_arguments);
    return copies;
}
