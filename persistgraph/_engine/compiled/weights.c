#include "weights.h"

int read_weights(Weights *weights, const Tables *tables, PyObject *given, Pace *pace) {
    /* Each of two searches that meet has gone along fewer edges than there are nodes. */
    double largest = EXACT_INTEGERS / (2.0 * (double)trie_size(tables->columns[NAMES]) + 2);
    *weights = (Weights){.tables = tables, .largest_integer = largest};
    if (Py_IS_TYPE(given, &ColumnType)) {
        weights->has_column = true;
        return plain_amounts(given, largest, &weights->column) ? 0 : NEEDS_PYTHON;
    }
    if (given == Py_None) return 0;
    weights->function = given;
    pace_hold(pace);
    return 0;
}

int weight_from_label(const Weights *weights, int64_t edge, bool is_twin, Amount *weight) {
    PyObject *label = label_in(weights->tables, is_twin ? TWIN_LABELS : LABELS, edge);
    PyObject *number = PyObject_CallOneArg(weights->function, label);
    if (!number) return -1;
    bool is_plain = read_amount(number, weight) &&
                    (weight->is_float || weight->value <= weights->largest_integer);
    Py_DECREF(number);
    return is_plain ? 0 : NEEDS_PYTHON;
}
