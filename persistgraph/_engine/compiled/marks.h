/* The birth marks of nodes and edges, kept as runs.
 *
 * A run is a stretch of numbers whose marks all exceed them by one offset. A column has an entry
 * only where a run starts, and only at a number that is in use. Additions to one line of versions
 * continue its last run, so they store nothing; a branch or a merge starts another. */
#ifndef PG_MARKS_H
#define PG_MARKS_H

#include "tables.h"

/* Returns an unpredictable mark, as a new family needs. */
int64_t random_mark(void);
void reseed_marks(uint64_t seed);

int64_t mark_at(const Tables *tables, Sort sort, int64_t number);

/* Gives what is numbered from `first` to `last` the marks that rise from `mark`. */
int set_marks(Tables *tables, Sort sort, int64_t first, int64_t last, int64_t mark);

/* Call these once a number has come into use, and once it has gone out of use. */
int give_new_mark(Tables *tables, Sort sort, int64_t number);
int forget_mark(Tables *tables, Sort sort, int64_t number);

/* Fills a column that is empty with the marks that `runs` has for the numbers in use. */
int copy_marks(Tables *tables, Sort sort, const Trie *runs);

/* Adds to a set the numbers below `end` that `own` has, and `other` lacks or marks otherwise. */
int collect_unshared(const Tables *own, const Tables *other, Sort sort, int64_t end,
                     PyObject *numbers);

#endif
