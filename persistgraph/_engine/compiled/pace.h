/* Lets a long computation run beside other threads, and still answer signals.
 *
 * It releases the GIL only after STEPS_BETWEEN_PAUSES steps. A thread that is busy in Python takes
 * milliseconds to give it back, which would make a short search many times slower. From then
 * until `pace_hold`, it must change no reference count and use only the raw allocator. Start with
 * zeros. */
#ifndef PG_PACE_H
#define PG_PACE_H

#include "common.h"

#define STEPS_BETWEEN_PAUSES 4096

typedef struct {
    uint32_t steps;
    bool keeps_gil;
    PyThreadState *released; /* NULL while this thread has the GIL. */
    double next_look;        /* When to take the GIL again, to look for signals. */
} Pace;

int pace_pause(Pace *pace);

/* Counts a small piece of work. Returns -1 if a signal's handler has raised. */
static inline int pace_step(Pace *pace) {
    return ++pace->steps % STEPS_BETWEEN_PAUSES ? 0 : pace_pause(pace);
}

/* Takes the GIL back, and keeps it through any further steps. */
void pace_hold(Pace *pace);

#endif
