#include "frozen_dicts.h"

/* A larger or deeper container is taken to need the collector, so that an edit stays cheap. */
#define WIDEST 64
#define DEEPEST 3

static PyTypeObject *frozen_dict_type;

int use_frozen_dicts(PyObject *cls) {
    PyTypeObject *type = PyType_Check(cls) ? (PyTypeObject *)cls : NULL;
    if (!type || !PyType_IsSubtype(type, &PyDict_Type) ||
        type->tp_basicsize != PyDict_Type.tp_basicsize || type->tp_dictoffset) {
        PyErr_SetString(PyExc_TypeError, "expected a subclass of dict that has no fields");
        return -1;
    }
    Py_XSETREF(frozen_dict_type, (PyTypeObject *)Py_NewRef(cls));
    return 0;
}

bool is_frozen_dict(PyObject *object) { return Py_IS_TYPE(object, frozen_dict_type); }

static bool holds_no_cycle(PyObject *object, int depth) {
    if (!PyType_IS_GC(Py_TYPE(object))) return true;
    bool is_tuple = PyTuple_CheckExact(object);
    if (!is_tuple && !is_frozen_dict(object)) return false;
    if (!PyObject_GC_IsTracked(object)) return true;
    if (!depth || (is_tuple ? PyTuple_GET_SIZE(object) : PyDict_Size(object)) > WIDEST)
        return false;
    if (is_tuple) {
        for (Py_ssize_t at = 0; at < PyTuple_GET_SIZE(object); at++) {
            if (!holds_no_cycle(PyTuple_GET_ITEM(object, at), depth - 1)) return false;
        }
        return true;
    }
    PyObject *key, *value;
    for (Py_ssize_t at = 0; PyDict_Next(object, &at, &key, &value);) {
        if (!holds_no_cycle(key, depth - 1) || !holds_no_cycle(value, depth - 1)) return false;
    }
#if PY_VERSION_HEX < 0x030E0000 /* From then on, a dict must always be tracked. */
    PyObject_GC_UnTrack(object);
#endif
    return true;
}

bool container_may_join_a_cycle(PyObject *object) { return !holds_no_cycle(object, DEEPEST); }

static bool is_scalar(PyObject *object) {
    return PyUnicode_CheckExact(object) || PyFloat_CheckExact(object) ||
           PyLong_CheckExact(object) || PyBool_Check(object) || object == Py_None;
}

bool is_flat_dict(PyObject *object) {
    if (!PyDict_CheckExact(object)) return false;
    PyObject *key, *value;
    for (Py_ssize_t at = 0; PyDict_Next(object, &at, &key, &value);) {
        if (!is_scalar(key) || !is_scalar(value)) return false;
    }
    return true;
}

PyObject *frozen_copy(PyObject *first, PyObject *second) {
    PyObject *nothing = PyTuple_New(0);
    PyObject *copy = nothing ? PyDict_Type.tp_new(frozen_dict_type, nothing, NULL) : NULL;
    Py_XDECREF(nothing);
    if (copy && ((first && PyDict_Update(copy, first) < 0) || PyDict_Update(copy, second) < 0))
        Py_CLEAR(copy);
    return copy;
}

static bool are_different_scalars(PyObject *a, PyObject *b) {
    if (!Py_IS_TYPE(a, Py_TYPE(b))) return true;
    if (PyFloat_CheckExact(a))
        return PyFloat_AS_DOUBLE(a) < PyFloat_AS_DOUBLE(b) ||
               PyFloat_AS_DOUBLE(a) > PyFloat_AS_DOUBLE(b);
    return is_scalar(a) && PyObject_RichCompareBool(a, b, Py_NE) > 0;
}

bool plainly_differ(PyObject *a, PyObject *b) {
    if (!is_frozen_dict(a) || !is_frozen_dict(b)) return are_different_scalars(a, b);
    if (PyDict_Size(a) != PyDict_Size(b)) return true;
    PyObject *old, *now;
    for (Py_ssize_t i = 0, j = 0;
         PyDict_Next(a, &i, NULL, &old) && PyDict_Next(b, &j, NULL, &now);) {
        if (old != now && are_different_scalars(old, now)) return true;
    }
    return false;
}

PyObject *copy_dicts(PyObject *Py_UNUSED(module), PyObject *given) {
    PyObject *dicts = PySequence_Tuple(given), *copies = dicts ? PyList_New(0) : NULL;
    for (Py_ssize_t at = 0; copies && at < PyTuple_GET_SIZE(dicts); at++) {
        PyObject *copy =
            check_signals(at) < 0 ? NULL : frozen_copy(NULL, PyTuple_GET_ITEM(dicts, at));
        if (copy) (void)may_join_a_cycle(copy); /* This lets the collector forget it, if it can. */
        if (append_new(copies, copy) < 0) Py_CLEAR(copies);
    }
    Py_XDECREF(dicts);
    return copies;
}
