/* The interface's `Map` and `NumberMap`. */
#ifndef PG_MAPS_H
#define PG_MAPS_H

#include "common.h"

extern PyTypeObject MapType, NumberMapType;

PyObject *new_map(PyObject *module, PyObject *items);
PyObject *new_number_map(PyObject *module, PyObject *items);

#endif
