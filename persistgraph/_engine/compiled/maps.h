/* The interface's `Map`, `NumberMap` and `Column`. */
#ifndef PG_MAPS_H
#define PG_MAPS_H

#include "amounts.h"
#include "trie.h"

extern PyTypeObject MapType, NumberMapType, ColumnType;

PyObject *new_map(PyObject *module, PyObject *items);
PyObject *new_number_map(PyObject *module, PyObject *items);
PyObject *new_column(PyObject *module, PyObject *args);

/* Gives a column's amounts, borrowed. Returns false if it has any other value, or may have an
 * integer above `largest`. */
bool plain_amounts(PyObject *column, double largest, const Trie **amounts);

/* Makes a column of the distances that a search has found. */
PyObject *column_of(Trie *amounts);

#endif
