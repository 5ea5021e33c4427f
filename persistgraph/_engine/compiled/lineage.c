#include "lineage.h"

#define SHORTEST_STRETCH 512

int lineage_extend(Lineage *lineage, const Lineage *parent, int64_t next_node, int64_t next_edge,
                   Py_ssize_t size) {
    Link *link = new_plain_object(&LinkType, sizeof(Link));
    if (!link) return -1;
    link->previous = NULL;
    link->depth = parent ? parent->newest->depth + 1 : 0;
    link->next_node = next_node;
    link->next_edge = next_edge;
    *lineage = (Lineage){link, NULL, link->depth + Py_MAX(SHORTEST_STRETCH, size / 8)};
    if (parent && link->depth <= parent->stretch_end) {
        link->previous = (Link *)Py_NewRef(parent->newest);
        lineage->older = (Link *)Py_XNewRef(parent->older);
        lineage->stretch_end = parent->stretch_end;
    } else if (parent) {
        lineage->older = (Link *)Py_NewRef(parent->newest);
    }
    return 0;
}

static void step_back(const Link **link, const Link **older) {
    *link = (*link)->previous;
    if (!*link) {
        *link = *older;
        *older = NULL;
    }
}

const Link *lineage_meeting(const Lineage *a, const Lineage *b) {
    const Link *here = a->newest, *older_here = a->older, *there = b->newest,
               *older_there = b->older;
    while (here && there && here != there) {
        if (here->depth >= there->depth) {
            step_back(&here, &older_here);
        } else {
            step_back(&there, &older_there);
        }
    }
    return here == there ? here : NULL;
}

/* Frees the links behind this one in a loop, as a chain is too long for recursion. */
static void link_dealloc(PyObject *self) {
    Link *previous = ((Link *)self)->previous;
    PyObject_Free(self);
    while (previous && Py_REFCNT(previous) == 1) {
        Link *last = previous;
        previous = last->previous;
        last->previous = NULL;
        Py_DECREF(last);
    }
    Py_XDECREF(previous);
}

PyTypeObject LinkType = {
    TYPE_NAMED("Link"),
    .tp_basicsize = sizeof(Link),
    .tp_flags = INTERNAL_TYPE,
    .tp_dealloc = link_dealloc,
};
