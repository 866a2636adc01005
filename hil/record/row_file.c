#include "row_file.h"

#include <errno.h>
#include <unistd.h>

void row_file_append(row_file *file, const void *row, size_t size) {
    buffer_append(&file->waiting, row, size);
    row_file_flush_if_due(file);
}

bool row_file_append_as_floats(row_file *file, const rows *values) {
    float *out =
        (float *)buffer_extend(&file->waiting, sizeof(float) * values->count * values->width);
    for (int i = 0; i < values->count; i++)
        for (int k = 0; k < values->width; k++)
            *out++ = values->first[i * values->stride + k];
    row_file_flush_if_due(file);
    return !file->error;
}

void row_file_flush_if_due(row_file *file) {
    if (file->waiting.size >= file->flush_at)
        row_file_flush(file);
}

void row_file_flush(row_file *file) {
    const buffer *rows = &file->waiting;
    for (size_t done = 0; done < rows->size && !file->error;) {
        const ssize_t written = write(file->descriptor, rows->bytes + done, rows->size - done);
        if (written >= 0)
            done += written;
        else if (errno != EINTR)
            file->error = errno;
    }
    file->waiting.size = 0;
}
