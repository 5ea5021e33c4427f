/* Dict labels, and what the cycle collector needs to know of any label or name.
 *
 * Python tracks every instance of a dict's subclass, and every new tuple. So a graph with one of
 * those for each edge or node would slow every collection, unless the engine looked inside. */
#ifndef PG_FROZEN_DICTS_H
#define PG_FROZEN_DICTS_H

#include "common.h"

/* Takes note of the class `Attrs`, which is a dict that never changes. */
int use_frozen_dicts(PyObject *cls);

bool is_frozen_dict(PyObject *object);

/* Tells whether an object is a plain dict whose keys and values need no freezing. */
bool is_flat_dict(PyObject *object);

/* Returns a frozen dict with the items of `first`, which may be NULL, and then of `second`. */
PyObject *frozen_copy(PyObject *first, PyObject *second);

/* Returns true only if the two labels are certainly not `identical`. It runs no user's code. */
bool plainly_differ(PyObject *a, PyObject *b);

/* The interface's `copy_dicts`. */
PyObject *copy_dicts(PyObject *module, PyObject *dicts);

#endif
