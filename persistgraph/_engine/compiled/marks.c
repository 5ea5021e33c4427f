#include "marks.h"

#define MARK_MASK ((UINT64_C(1) << 61) - 1)

/* It is added to every new mark. A forked child gets another, as it shares its parent's counts. */
static uint64_t salt;
static uint64_t draws;

void reseed_marks(uint64_t seed) { salt = seed; }

/* The mixing is SplitMix64's. */
int64_t random_mark(void) {
    uint64_t bits = salt + ++draws * UINT64_C(0x9E3779B97F4A7C15);
    bits = (bits ^ bits >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
    bits = (bits ^ bits >> 27) * UINT64_C(0x94D049BB133111EB);
    return (int64_t)((bits ^ bits >> 31) & MARK_MASK);
}

static Column runs_of(Sort sort) { return sort == NODES ? NODE_MARKS : EDGE_MARKS; }

/* Offsets wrap round, so that any mark can go with any number. */
static int64_t offset_for(int64_t number, int64_t mark) {
    return (int64_t)((uint64_t)mark - (uint64_t)number);
}

static int64_t offset_at(const Trie *runs, int64_t number) {
    const Value *run = trie_at_most(runs, &number);
    return run ? run->word : 0;
}

int64_t mark_at(const Tables *tables, Sort sort, int64_t number) {
    return (int64_t)((uint64_t)number +
                     (uint64_t)offset_at(tables->columns[runs_of(sort)], number));
}

/* A run needs no entry if the one before has its offset. */
static int start_run(Trie **runs, int64_t number, int64_t offset) {
    if (number > INT64_MIN && offset_at(*runs, number - 1) == offset)
        return trie_remove(runs, number);
    const Value *held = trie_find(*runs, number);
    return held && held->word == offset ? 0 : trie_set(runs, number, word_value(offset), WORDS);
}

int set_marks(Tables *tables, Sort sort, int64_t first, int64_t last, int64_t mark) {
    Trie **runs = &tables->columns[runs_of(sort)];
    int64_t offset = offset_for(first, mark), next = last + 1;
    if (!trie_at_least(numbers_in_use(tables, sort), &first) || first > last) return 0;
    bool has_next = trie_at_least(numbers_in_use(tables, sort), &next) != NULL;
    int64_t next_offset = offset_at(*runs, next);
    for (int64_t start = first + 1; trie_at_least(*runs, &start) && start <= last;) {
        if (trie_remove(runs, start) < 0) return -1;
    }
    if (start_run(runs, first, offset) < 0) return -1;
    return has_next ? start_run(runs, next, next_offset) : 0;
}

int give_new_mark(Tables *tables, Sort sort, int64_t number) {
    int64_t mark = (int64_t)((tables->next_marks[sort]++ + salt) & MARK_MASK);
    return mark_at(tables, sort, number) == mark ? 0
                                                 : set_marks(tables, sort, number, number, mark);
}

int forget_mark(Tables *tables, Sort sort, int64_t number) {
    Trie **runs = &tables->columns[runs_of(sort)];
    if (!trie_find(*runs, number)) return 0;
    int64_t next = number + 1;
    bool has_next = trie_at_least(numbers_in_use(tables, sort), &next) != NULL;
    int64_t next_offset = offset_at(*runs, next);
    if (trie_remove(runs, number) < 0) return -1;
    return has_next ? start_run(runs, next, next_offset) : 0;
}

int copy_marks(Tables *tables, Sort sort, const Trie *runs) {
    TrieWalk walk = {.root = runs ? numbers_in_use(tables, sort) : NULL};
    int64_t number, previous = 0;
    for (Value unused; trie_next(&walk, &number, &unused);) {
        int64_t offset = offset_at(runs, number);
        if (offset != previous && start_run(&tables->columns[runs_of(sort)], number, offset) < 0)
            return -1;
        previous = offset;
    }
    return 0;
}

typedef struct {
    const Trie *own, *other, *own_runs, *other_runs;
    int64_t end;
    PyObject *numbers;
} Comparing;

static int note_if_missing(void *context, int64_t number) {
    Comparing *comparing = context;
    if (number >= comparing->end || trie_find(comparing->other, number)) return 0;
    return add_number_to_set(comparing->numbers, number);
}

/* Notes the numbers from the start of a run to the next start in either version, if their offsets
 * differ. Wherever they do, the last start before is one that the two versions do not share. */
static int note_run(void *context, int64_t start) {
    Comparing *comparing = context;
    const Trie *runs[] = {comparing->own_runs, comparing->other_runs};
    if (offset_at(runs[0], start) == offset_at(runs[1], start)) return 0;
    int64_t end = comparing->end;
    for (int side = 0; side < 2; side++) {
        int64_t next = start + 1;
        if (trie_at_least(runs[side], &next)) end = Py_MIN(end, next);
    }
    for (int64_t number = start; trie_at_least(comparing->own, &number) && number < end; number++) {
        if (add_number_to_set(comparing->numbers, number) < 0) return -1;
    }
    return 0;
}

int collect_unshared(const Tables *own, const Tables *other, Sort sort, int64_t end,
                     PyObject *numbers) {
    Comparing comparing = {numbers_in_use(own, sort),
                           numbers_in_use(other, sort),
                           own->columns[runs_of(sort)],
                           other->columns[runs_of(sort)],
                           end,
                           numbers};
    if (trie_differences(comparing.own, comparing.other, note_if_missing, &comparing) < 0)
        return -1;
    return trie_differences(comparing.own_runs, comparing.other_runs, note_run, &comparing);
}
