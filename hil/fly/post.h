/* Holds what the radio carries, for each listener, until the tick at which it arrives. */
#pragma once

#include "../native/buffer.h"

/* In a box, the bytes follow it. */
typedef struct {
    int32_t arrival_ms;
    uint32_t size;
} envelope;

typedef struct {
    int listeners;
    buffer **boxes; /* each in the order of posting */
} post;

/* `heard` and `arrivals_ms` have a value for each listener. */
void post_to_all(post *p, const uint8_t *bytes, size_t size, const bool *heard,
                 const int64_t *arrivals_ms);

/* A LOCAL_POSITION_NED from each of `count` bodies. The arrays are those of a `Broadcast`, but that
 * `sequences` is by body, and is counted on. */
void post_positions(post *p, int count, const int64_t *senders, uint8_t *sequences,
                    const int64_t *stamps_ms, const double *motions_ned, const double *errors,
                    const bool *heard, const int64_t *arrivals_ms);

/* Takes out what has arrived by `now_ms`, and appends it, with or without the envelopes. */
void post_collect(post *p, int listener, int64_t now_ms, bool in_envelopes, buffer *out);
