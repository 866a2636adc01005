/* Bytes that grow as needed. One that is all zeros is empty. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    uint8_t *bytes;
    size_t size, room;
} buffer;

/* Makes it longer, and gives the place of the new bytes. Earlier pointers into it are void. */
uint8_t *buffer_extend(buffer *b, size_t size);
void buffer_append(buffer *b, const void *bytes, size_t size);
/* Appends all of `from`, which is then empty. */
void buffer_move(buffer *to, buffer *from);
void buffer_drop_first(buffer *b, size_t size);
void buffer_free(buffer *b);
