/* The interface's `copy_dicts`. Python tracks every instance of a dict's subclass, so a graph with
 * a dict on each edge would slow every collection. These copies are tracked only if need be. */
#ifndef PG_DICT_COPIES_H
#define PG_DICT_COPIES_H

#include "common.h"

PyObject *copy_dicts(PyObject *module, PyObject *args);

#endif
