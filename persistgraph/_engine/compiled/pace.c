#include "pace.h"

#include <time.h>

/* The seconds between looks for signals. Taking the GIL from a busy thread means a wait, so they
 * grow until such waits are a small share of the time. */
#define SHORTEST_RUN 0.002
#define LONGEST_RUN 0.05
#define RUN_TO_A_WAIT 10

static double now(void) {
    struct timespec time = {0};
    timespec_get(&time, TIME_UTC);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static void take_gil(Pace *pace) {
    if (pace->released) PyEval_RestoreThread(pace->released);
    pace->released = NULL;
}

int pace_pause(Pace *pace) {
    if (pace->keeps_gil) return PyErr_CheckSignals();
    double start = now(), left = pace->next_look - start;
    /* More than LONGEST_RUN can be left only if the system's clock was set back. */
    if (pace->released && 0 < left && left <= LONGEST_RUN) return 0;
    take_gil(pace);
    double end = now();
    if (PyErr_CheckSignals() < 0) return -1;
    pace->next_look =
        end + Py_MIN(Py_MAX(RUN_TO_A_WAIT * (end - start), SHORTEST_RUN), LONGEST_RUN);
    pace->released = PyEval_SaveThread();
    return 0;
}

void pace_hold(Pace *pace) {
    take_gil(pace);
    pace->keeps_gil = true;
}
