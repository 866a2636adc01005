/* Finds MAVLink 2 frames in a stream of bytes. Unlike the library's parser, it looks again at the
 * bytes after a false start, so that noise costs only the frames that it touched. */
#ifndef FRAMER_H
#define FRAMER_H

#include <stdbool.h>
#include <stddef.h>

#include <common/mavlink.h>

typedef struct {
    uint8_t bytes[4096];
    size_t start, end;
    bool passed_version_1; /* it skipped a MAVLink 1 frame; for the caller to clear */
} framer;

/* Returns how many bytes it took. Once framer_next has returned false, there is room for more. */
size_t framer_feed(framer *f, const uint8_t *bytes, size_t count);

bool framer_next(framer *f, mavlink_message_t *out);

#endif
