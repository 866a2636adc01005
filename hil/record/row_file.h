/* A file of a record that C appends to. */
#pragma once

#include "../native/buffer.h"
#include "../native/rows.h"

typedef struct {
    int descriptor;
    size_t flush_at; /* the most bytes that a killed rig loses */
    buffer waiting;
    int error; /* the errno of the first write that failed, after which nothing is written */
} row_file;

void row_file_append(row_file *file, const void *row, size_t size);
/* False if a write has failed. */
bool row_file_append_as_floats(row_file *file, const rows *values);
/* After more has been put into `waiting`. */
void row_file_flush_if_due(row_file *file);
void row_file_flush(row_file *file);
