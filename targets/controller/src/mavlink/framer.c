#include "mavlink/framer.h"

#include <string.h>

typedef enum { NOT_A_FRAME, INCOMPLETE, COMPLETE } finding;

enum { LENGTH_AT = 1, FLAGS_AT = 2, SYSTEM_AT = 5, COMPONENT_AT = 6, ID_AT = 7, HEADER = 10 };

static uint32_t message_id(const uint8_t *frame) {
    return frame[ID_AT] | (uint32_t)frame[ID_AT + 1] << 8 | (uint32_t)frame[ID_AT + 2] << 16;
}

/* A signature is not checked: it follows the checksum, and is skipped as noise would be. */
static finding examine(const uint8_t *frame, size_t available) {
    if (frame[0] != MAVLINK_STX)
        return NOT_A_FRAME;
    if (available < HEADER)
        return INCOMPLETE;
    const mavlink_msg_entry_t *known = mavlink_get_msg_entry(message_id(frame));
    if (!known || frame[FLAGS_AT] & ~MAVLINK_IFLAG_SIGNED)
        return NOT_A_FRAME;
    const size_t checksum_at = (size_t)HEADER + frame[LENGTH_AT];
    if (available < checksum_at + MAVLINK_NUM_CHECKSUM_BYTES)
        return INCOMPLETE;
    uint16_t checksum = crc_calculate(frame + 1, (uint16_t)(checksum_at - 1));
    crc_accumulate(known->crc_extra, &checksum);
    return checksum == (frame[checksum_at] | frame[checksum_at + 1] << 8) ? COMPLETE : NOT_A_FRAME;
}

size_t framer_feed(framer *f, const uint8_t *bytes, size_t count) {
    memmove(f->bytes, f->bytes + f->start, f->end - f->start);
    f->end -= f->start;
    f->start = 0;
    const size_t room = sizeof f->bytes - f->end;
    const size_t taken = count < room ? count : room;
    memcpy(f->bytes + f->end, bytes, taken);
    f->end += taken;
    return taken;
}

/* An unfinished frame is given up as soon as a whole one shows up inside it: waiting for the
 * length that a false header claims would hold back a tick. */
bool framer_next(framer *f, mavlink_message_t *out) {
    size_t keep_from = f->end;
    for (size_t at = f->start; at < f->end; at++) {
        const uint8_t *frame = f->bytes + at;
        const finding found = examine(frame, f->end - at);
        if (found == INCOMPLETE && keep_from == f->end)
            keep_from = at;
        if (found != COMPLETE)
            continue;
        *out = (mavlink_message_t){.len = frame[LENGTH_AT],
                                   .sysid = frame[SYSTEM_AT],
                                   .compid = frame[COMPONENT_AT],
                                   .msgid = message_id(frame) & 0xFFFFFF};
        memcpy(out->payload64, frame + HEADER, out->len);
        f->start = at + HEADER + out->len + MAVLINK_NUM_CHECKSUM_BYTES;
        return true;
    }
    f->start = keep_from;
    return false;
}
