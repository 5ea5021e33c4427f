/* The extension module. Its state is the tuple of the classes that it hands out. */
#include "frozen_dicts.h"
#include "maps.h"
#include "searches.h"
#include "shortcuts.h"

#define INTERFACE "persistgraph._engine.interface"

static const char *const class_names[CLASS_COUNT] = {
    [NODE_RECORD] = "NodeRecord",   [EDGE_RECORD] = "EdgeRecord", [NODE_COLUMNS] = "NodeColumns",
    [EDGE_COLUMNS] = "EdgeColumns", [CHANGES] = "Changes",        [ARRAY] = "array",
};

static PyObject **classes_of(PyObject *module) { return PyModule_GetState(module); }

static PyObject *imported(const char *module_name, const char *name) {
    PyObject *module = PyImport_ImportModule(module_name);
    PyObject *found = module ? PyObject_GetAttrString(module, name) : NULL;
    Py_XDECREF(module);
    return found;
}

static PyObject *constant(ClassIndex which) {
    if (which == AFTER_ONE_EDIT) return PyUnicode_InternFromString("_after_one_edit");
    if (which == NEXT_BASE) return imported(INTERFACE, "NEXT_BASE");
    PyObject *found = imported(which == ARRAY ? "array" : INTERFACE, class_names[which]);
    if (found && which != ARRAY &&
        !(PyType_Check(found) && PyType_IsSubtype((PyTypeObject *)found, &PyTuple_Type))) {
        Py_DECREF(found);
        return PyErr_Format(PyExc_TypeError, "%s is not a named tuple", class_names[which]);
    }
    return found;
}

static int module_exec(PyObject *module) {
    PyTypeObject *types[] = {
        &PlainTrieType, &CollectedTrieType, &HamtType,      &PairTreeType, &GroupType,  &CoreType,
        &DraftType,     &ListingType,       &NumberMapType, &ShortcutType, &ColumnType,
    };
    for (size_t at = 0; at < sizeof types / sizeof types[0]; at++) {
        if (PyType_Ready(types[at]) < 0) return -1;
    }
    PyObject *attrs = imported("persistgraph._values.freezing", "Attrs");
    int status = attrs ? use_frozen_dicts(attrs) : -1;
    Py_XDECREF(attrs);
    PyObject *classes = status < 0 ? NULL : PyTuple_New(CONSTANT_COUNT);
    for (int which = 0; classes && which < CONSTANT_COUNT; which++) {
        PyObject *found = constant((ClassIndex)which);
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
    {"copy_dicts", copy_dicts, METH_O, NULL},
    {"empty", empty, METH_O, NULL},
    {"new_map", new_map, METH_O, NULL},
    {"new_number_map", new_number_map, METH_O, NULL},
    {"new_column", new_column, METH_VARARGS, NULL},
    {"route", find_route, METH_VARARGS, NULL},
    {"distances", find_distances, METH_VARARGS, NULL},
    {"repaired", repair_distances, METH_VARARGS, NULL},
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
