/* The hottest methods of the keyed graph classes, without a Python frame.
 *
 * A shortcut handles only the plain case. For any other, and for every error that users should see,
 * it calls the Python method that it stands for. So the rules are written once, there. */
#ifndef PG_SHORTCUTS_H
#define PG_SHORTCUTS_H

#include "common.h"

extern PyTypeObject ShortcutType;

/* The interface's `shortcut(cls, name, rules)`. */
PyObject *new_shortcut(PyObject *module, PyObject *args);

#endif
