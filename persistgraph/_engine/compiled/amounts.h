/* An amount is a float, or an integer that a double holds exactly. It is neither negative nor NaN,
 * so its sign bit is free to say which of the two it is. */
#ifndef PG_AMOUNTS_H
#define PG_AMOUNTS_H

#include "common.h"

#define EXACT_INTEGERS 9007199254740992.0 /* 2**53 */

typedef struct {
    double value;
    bool is_float;
} Amount;

static inline Value amount_value(Amount amount) {
    int64_t bits;
    memcpy(&bits, &amount.value, sizeof bits);
    assert(bits >= 0);
    return word_value(amount.is_float ? bits : bits | INT64_MIN);
}

static inline Amount amount_in(Value value) {
    Amount amount = {.is_float = value.word >= 0};
    int64_t bits = value.word & INT64_MAX;
    memcpy(&amount.value, &bits, sizeof bits);
    return amount;
}

/* Returns false, with no exception, if the object is no amount. */
static inline bool read_amount(PyObject *number, Amount *amount) {
    if (PyFloat_CheckExact(number)) {
        *amount = (Amount){PyFloat_AS_DOUBLE(number) + 0.0, true}; /* This turns -0.0 into 0.0. */
        return amount->value >= 0;
    }
    if (!PyLong_CheckExact(number)) return false;
    int overflow;
    *amount = (Amount){(double)PyLong_AsLongLongAndOverflow(number, &overflow), false};
    return !overflow && 0 <= amount->value && amount->value < EXACT_INTEGERS;
}

static inline PyObject *number_for(Amount amount) {
    return amount.is_float ? PyFloat_FromDouble(amount.value)
                           : PyLong_FromLongLong((long long)amount.value);
}

#endif
