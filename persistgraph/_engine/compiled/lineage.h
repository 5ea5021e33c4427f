/* The counters of a version's recent ancestors, as a chain that its relatives share.
 *
 * A version reaches two stretches of chain, so its memory is bounded. They are as long as the
 * portable engine's, since ids depend on where a merge finds that two versions parted. */
#ifndef PG_LINEAGE_H
#define PG_LINEAGE_H

#include "common.h"

typedef struct Link {
    PyObject ob_base;
    struct Link *previous; /* NULL at the start of a stretch. */
    int64_t depth, next_node, next_edge;
} Link;

/* It owns both its links. */
typedef struct {
    Link *newest;
    Link *older; /* The last link of the stretch before, or NULL. */
    int64_t stretch_end;
} Lineage;

extern PyTypeObject LinkType;

/* Fills in the lineage of a new version with `size` nodes and edges. `parent` may be NULL. */
int lineage_extend(Lineage *lineage, const Lineage *parent, int64_t next_node, int64_t next_edge,
                   Py_ssize_t size);

/* Returns the newest link that two lineages share, borrowed, or NULL with no exception. */
const Link *lineage_meeting(const Lineage *a, const Lineage *b);

#endif
