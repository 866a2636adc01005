/* Holds what the radio carries, for each listener, until the tick at which it arrives. */
#pragma once

#include "../native/buffer.h"
#include "../world/radio.h"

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

/* As LOCAL_POSITION_NED. `sequences` has the next number of each body, and is counted on. */
void post_positions(post *p, const broadcast *b, uint8_t *sequences);

/* Takes out what has arrived by `now_ms`, and appends it, with or without the envelopes. */
void post_collect(post *p, int listener, int64_t now_ms, bool in_envelopes, buffer *out);
