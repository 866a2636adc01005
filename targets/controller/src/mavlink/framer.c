#include "mavlink/framer.h"

#include <string.h>

typedef enum { NOT_A_FRAME, INCOMPLETE, COMPLETE, OF_VERSION_1 } finding;

enum { LENGTH_AT = 1, FLAGS_AT = 2, SYSTEM_AT = 5, COMPONENT_AT = 6, ID_AT = 7, HEADER = 10 };
enum { HEADER_1 = 6 };

static uint32_t message_id(const uint8_t *frame) {
    return frame[ID_AT] | (uint32_t)frame[ID_AT + 1] << 8 | (uint32_t)frame[ID_AT + 2] << 16;
}

static finding check_sum(const uint8_t *frame, size_t available, size_t header, uint32_t id) {
    const mavlink_msg_entry_t *known = mavlink_get_msg_entry(id);
    if (!known)
        return NOT_A_FRAME;
    const size_t checksum_at = header + frame[LENGTH_AT];
    if (available < checksum_at + MAVLINK_NUM_CHECKSUM_BYTES)
        return INCOMPLETE;
    uint16_t checksum = crc_calculate(frame + 1, (uint16_t)(checksum_at - 1));
    crc_accumulate(known->crc_extra, &checksum);
    return checksum == (frame[checksum_at] | frame[checksum_at + 1] << 8) ? COMPLETE : NOT_A_FRAME;
}

/* Its length is fixed by its id, which keeps noise from passing for one. */
static finding examine_version_1(const uint8_t *frame, size_t available) {
    if (available < HEADER_1)
        return INCOMPLETE;
    const mavlink_msg_entry_t *known = mavlink_get_msg_entry(frame[HEADER_1 - 1]);
    if (!known || known->min_msg_len != frame[LENGTH_AT])
        return NOT_A_FRAME;
    const finding found = check_sum(frame, available, HEADER_1, known->msgid);
    return found == COMPLETE ? OF_VERSION_1 : found;
}

/* A signature is not checked: it follows the checksum, and is skipped as noise would be. */
static finding examine(const uint8_t *frame, size_t available) {
    if (frame[0] == MAVLINK_STX_MAVLINK1)
        return examine_version_1(frame, available);
    if (frame[0] != MAVLINK_STX)
        return NOT_A_FRAME;
    if (available < HEADER)
        return INCOMPLETE;
    if (frame[FLAGS_AT] & ~MAVLINK_IFLAG_SIGNED)
        return NOT_A_FRAME;
    return check_sum(frame, available, HEADER, message_id(frame));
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
        f->passed_version_1 |= found == OF_VERSION_1;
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
