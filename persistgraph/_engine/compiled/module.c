/* The extension module. Its state is the tuple of the classes that it hands out. */
#include "dict_copies.h"
#include "graph.h"
#include "maps.h"
#include "shortcuts.h"

#define INTERFACE "persistgraph._engine.interface"

static const char *const class_names[CLASS_COUNT] = {
    [NODE_RECORD] = "NodeRecord",   [EDGE_RECORD] = "EdgeRecord", [NODE_COLUMNS] = "NodeColumns",
    [EDGE_COLUMNS] = "EdgeColumns", [CHANGES] = "Changes",        [ARRAY] = "array",
};

static PyObject **classes_of(PyObject *module) { return PyModule_GetState(module); }

static PyObject *imported_class(ClassIndex which) {
    PyObject *module = PyImport_ImportModule(which == ARRAY ? "array" : INTERFACE);
    PyObject *found = module ? PyObject_GetAttrString(module, class_names[which]) : NULL;
    Py_XDECREF(module);
    if (found && which != ARRAY &&
        !(PyType_Check(found) && PyType_IsSubtype((PyTypeObject *)found, &PyTuple_Type))) {
        Py_DECREF(found);
        return PyErr_Format(PyExc_TypeError, "%s is not a named tuple", class_names[which]);
    }
    return found;
}

static int module_exec(PyObject *module) {
    PyTypeObject *types[] = {
        &PlainTrieType, &CollectedTrieType, &HamtType,    &PairTreeType,  &GroupType,
        &CoreType,      &DraftType,         &ListingType, &NumberMapType, &ShortcutType,
    };
    for (size_t at = 0; at < sizeof types / sizeof types[0]; at++) {
        if (PyType_Ready(types[at]) < 0) return -1;
    }
    PyObject *classes = PyTuple_New(CLASS_COUNT);
    for (int which = 0; classes && which < CLASS_COUNT; which++) {
        PyObject *found = imported_class((ClassIndex)which);
        PyTuple_SET_ITEM(classes, which, found);
        if (!found) Py_CLEAR(classes);
    }
    *classes_of(module) = classes;
    return classes ? 0 : -1;
}

static PyObject *empty(PyObject *module, PyObject *kind) {
    if (!*classes_of(module)) return PyErr_Format(PyExc_ImportError, "the engine is not loaded");
    return empty_core(*classes_of(module), kind);
}

static PyObject *reseed(PyObject *Py_UNUSED(module), PyObject *seed) {
    uint64_t bits = PyLong_AsUnsignedLongLongMask(seed);
    if (PyErr_Occurred()) return NULL;
    reseed_marks(bits);
    Py_RETURN_NONE;
}

static int module_traverse(PyObject *module, visitproc visit, void *arg) {
    Py_VISIT(*classes_of(module));
    return 0;
}

static void module_free(void *module) { Py_CLEAR(*classes_of(module)); }

static PyMethodDef functions[] = {
    {"copy_dicts", copy_dicts, METH_VARARGS, NULL},
    {"empty", empty, METH_O, NULL},
    {"new_map", new_map, METH_O, NULL},
    {"new_number_map", new_number_map, METH_O, NULL},
    {"reseed", reseed, METH_O, NULL},
    {"shortcut", new_shortcut, METH_VARARGS, NULL},
    {0},
};

static PyModuleDef_Slot slots[] = {
    {Py_mod_exec, (void *)module_exec},
#ifdef Py_mod_multiple_interpreters
    {Py_mod_multiple_interpreters, Py_MOD_MULTIPLE_INTERPRETERS_NOT_SUPPORTED},
#endif
    {0},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "persistgraph._engine.compiled._native",
    .m_size = sizeof(PyObject *),
    .m_methods = functions,
    .m_slots = slots,
    .m_traverse = module_traverse,
    .m_free = module_free,
};

PyMODINIT_FUNC PyInit__native(void) { return PyModuleDef_Init(&definition); }
