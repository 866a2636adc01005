#include "buffer.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

uint8_t *buffer_extend(buffer *b, size_t size) {
    if (b->size + size > b->room) {
        b->room = 2 * (b->size + size);
        if (!(b->bytes = realloc(b->bytes, b->room))) {
            fputs("hil: out of memory.\n", stderr);
            abort();
        }
    }
    b->size += size;
    return b->bytes + b->size - size;
}

void buffer_append(buffer *b, const void *bytes, size_t size) {
    if (size)
        memcpy(buffer_extend(b, size), bytes, size);
}

void buffer_move(buffer *to, buffer *from) {
    buffer_append(to, from->bytes, from->size);
    from->size = 0;
}

void buffer_drop_first(buffer *b, size_t size) {
    if (size)
        memmove(b->bytes, b->bytes + size, b->size -= size);
}

void buffer_free(buffer *b) {
    free(b->bytes);
    *b = (buffer){0};
}
