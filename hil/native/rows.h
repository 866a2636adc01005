/* A NumPy array of float64, as `native.Rows` gives it. Row i begins at `first + i * stride`. */
#pragma once

typedef struct {
    const double *first;
    int count, width, stride;
} rows;
