/* Packs rows of floating-point numbers with nothing lost, a column at a time.
 *
 * Each value is predicted from those before it, and from a related column. Only the difference is
 * stored, in as few bits as the recent differences suggest. Stored records depend on every detail
 * of that, so any change to what is read needs a new format. */
#pragma once

#include "../native/buffer.h"

enum { MOST_BLOCK_ROWS = 2048 };

/* Where a value lies in a row. */
typedef struct {
    int offset, size; /* The size is 4 or 8. */
} place;

/* What helps to predict a column. Any other column of the same rows must come before it. */
typedef enum {
    UNRELATED,
    ALIKE,          /* another column */
    IN_GUIDE,       /* a column of the guide */
    INTEGRAL,       /* of another column over time, with a row every 10 ms */
    COMPLETES_UNIT, /* the rest of a unit quaternion, of which three values lie at that place */
} relation;

typedef struct {
    place own;
    relation relation;
    place related;
} column;

typedef struct {
    uint8_t *rows;
    int count, row_size;
    const uint8_t *guide; /* as many rows of another kind, which unpacking has too; or NULL */
    int guide_row_size;
    const column *columns;
    int column_count;
} block;

void block_pack(const block *table, buffer *out);
/* False if those bytes are not such a block. */
bool block_unpack(const block *table, const uint8_t *packed, size_t size);
