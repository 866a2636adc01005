#include "post.h"

#include <string.h>

#include "../mavlink/axes.h"
#include "../mavlink/frames.h"

enum { MOTION = 6 };

/* Gives the place for the bytes. */
static uint8_t *address(post *p, int listener, int64_t arrival_ms, size_t size) {
    uint8_t *at = buffer_extend(p->boxes[listener], sizeof(envelope) + size);
    memcpy(at, &(envelope){arrival_ms, size}, sizeof(envelope));
    return at + sizeof(envelope);
}

void post_to_all(post *p, const uint8_t *bytes, size_t size, const bool *heard,
                 const int64_t *arrivals_ms) {
    for (int listener = 0; listener < p->listeners; listener++)
        if (heard[listener])
            memcpy(address(p, listener, arrivals_ms[listener], size), bytes, size);
}

void post_positions(post *p, const broadcast *b, uint8_t *sequences) {
    double motions[b->count * MOTION];
    axes_to_wire(&(rows){b->motions, b->count, MOTION, MOTION}, motions);
    for (int listener = 0; listener < p->listeners; listener++) {
        for (int row = 0; row < b->count; row++) {
            const int link = row * p->listeners + listener, sender = b->senders[row];
            if (!b->heard[link])
                continue;
            struct {
                uint32_t stamp_ms;
                float motion[MOTION];
            } report = {b->stamps_ms[row]};
            for (int k = 0; k < MOTION; k++)
                report.motion[k] = motions[MOTION * row + k] + b->errors[MOTION * link + k];
            uint8_t *raw =
                address(p, listener, b->arrivals_ms[link], FRAME_OVERHEAD + sizeof report);
            memcpy(raw + FRAME_HEADER, &report, sizeof report);
            frame_seal(raw, ID_LOCAL_POSITION_NED, sender + 1, sequences[sender], sizeof report);
        }
    }
    for (int row = 0; row < b->count; row++)
        sequences[b->senders[row]]++;
}

void post_collect(post *p, int listener, int64_t now_ms, bool in_envelopes, buffer *out) {
    buffer *box = p->boxes[listener];
    const size_t left_out = in_envelopes ? 0 : sizeof(envelope);
    size_t kept = 0;
    for (size_t at = 0, size; at < box->size; at += size) {
        envelope e;
        memcpy(&e, box->bytes + at, sizeof e);
        size = sizeof e + e.size;
        if (e.arrival_ms <= now_ms) {
            buffer_append(out, box->bytes + at + left_out, size - left_out);
        } else {
            memmove(box->bytes + kept, box->bytes + at, size);
            kept += size;
        }
    }
    box->size = kept;
}
