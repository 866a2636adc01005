#include "frames.h"

#include <string.h>

enum { START = 0xFD, START_OF_VERSION_1 = 0xFE, VERSION_1_HEADER = 6, CHECKSUM = 2 };
enum { IS_SIGNED = 1, SIGNATURE = 13, LONGEST_PAYLOAD = 255, DATAGRAM = 1400 };

static struct {
    bool is_known;
    uint8_t crc_extra, version_1_size;
} messages[MESSAGE_IDS];

/* Row k is the CRC of a byte that k zeros follow, so that eight bytes take one step. */
static uint16_t crc_table[8][256];

void frames_prepare(void) {
    for (int byte = 0; byte < 256; byte++) {
        uint16_t crc = byte;
        for (int bit = 0; bit < 64; bit++) {
            crc = crc >> 1 ^ (crc & 1 ? 0x8408 : 0);
            if (bit % 8 == 7)
                crc_table[bit / 8][byte] = crc;
        }
    }
}

void frames_define(uint32_t id, uint8_t crc_extra) {
    messages[id].is_known = true;
    messages[id].crc_extra = crc_extra;
}

void frames_define_version_1(uint8_t id, uint8_t payload_size) {
    messages[id].version_1_size = payload_size;
}

/* Of a frame whose payload ends at `end`. */
static uint16_t checksum(const uint8_t *raw, const uint8_t *end, uint32_t id) {
    uint16_t crc = 0xFFFF;
    const uint8_t *at = raw + 1;
    for (; at + 8 <= end; at += 8)
        crc = crc_table[7][at[0] ^ (crc & 0xFF)] ^ crc_table[6][at[1] ^ crc >> 8] ^
              crc_table[5][at[2]] ^ crc_table[4][at[3]] ^ crc_table[3][at[4]] ^
              crc_table[2][at[5]] ^ crc_table[1][at[6]] ^ crc_table[0][at[7]];
    const int left = end - at;
    uint16_t sum = crc_table[0][messages[id].crc_extra];
    for (int k = 0; k < left; k++)
        sum ^= crc_table[left - k][at[k]];
    return sum ^ crc_table[left][crc & 0xFF] ^ (left ? crc_table[left - 1][crc >> 8] : crc >> 8);
}

static void put_checksum(uint8_t *raw, uint8_t *end, uint32_t id) {
    const uint16_t crc = checksum(raw, end, id);
    memcpy(end, &crc, CHECKSUM);
}

size_t frame_size(const uint8_t *raw) {
    if (raw[0] == START_OF_VERSION_1)
        return VERSION_1_HEADER + raw[1] + CHECKSUM;
    return FRAME_OVERHEAD + raw[1] + (raw[2] & IS_SIGNED ? SIGNATURE : 0);
}

frame frame_at(const uint8_t *raw) {
    const size_t size = frame_size(raw);
    if (raw[0] == START_OF_VERSION_1)
        return (frame){raw, raw + VERSION_1_HEADER, size, raw[1], raw[5], raw[3], raw[4], true};
    const uint32_t id = raw[7] | raw[8] << 8 | raw[9] << 16;
    return (frame){raw, raw + FRAME_HEADER, size, raw[1], id, raw[5], raw[6], false};
}

void frame_read(const frame *f, void *payload, size_t size) {
    memset(payload, 0, size);
    memcpy(payload, f->payload, f->payload_size < size ? f->payload_size : size);
}

void frame_seal(uint8_t *raw, uint32_t id, uint8_t system, uint8_t sequence, size_t payload_size) {
    raw[0] = START, raw[1] = payload_size, raw[2] = raw[3] = 0;
    raw[4] = sequence, raw[5] = system, raw[6] = COMPONENT_FCU;
    raw[7] = id, raw[8] = id >> 8, raw[9] = id >> 16;
    put_checksum(raw, raw + FRAME_HEADER + payload_size, id);
}

void sender_frame(sender *from, buffer *out, uint32_t id, const uint8_t *payload, size_t size) {
    while (size && !payload[size - 1])
        size--;
    const size_t kept = size ? size : 1;
    uint8_t *raw = buffer_extend(out, FRAME_OVERHEAD + kept);
    raw[FRAME_HEADER] = 0;
    memcpy(raw + FRAME_HEADER, payload, size);
    frame_seal(raw, id, from->system, from->sequence++, kept);
}

void sender_pack(sender *from, buffer *out, uint32_t id, const char *types, const double *fields,
                 size_t count) {
    static const uint8_t SIZES[128] = {['b'] = 1, ['B'] = 1, ['h'] = 2, ['H'] = 2,
                                       ['i'] = 4, ['I'] = 4, ['q'] = 8, ['Q'] = 8};
    uint8_t payload[LONGEST_PAYLOAD + sizeof(int64_t)], *at = payload;
    for (size_t k = 0; k < count && types[k]; k++) {
        if (types[k] == 'f') {
            const float real = fields[k];
            memcpy(at, &real, sizeof real);
            at += sizeof real;
        } else {
            const int64_t whole = fields[k];
            memcpy(at, &whole, sizeof whole);
            at += SIZES[(int)types[k]];
        }
    }
    sender_frame(from, out, id, payload, at - payload);
}

bool frame_as_version_1(const frame *f, buffer *out) {
    const uint8_t size = f->id < MESSAGE_IDS ? messages[f->id].version_1_size : 0;
    if (!size)
        return false;
    const uint8_t sequence = f->raw[f->is_version_1 ? 2 : 4];
    const uint8_t header[] = {START_OF_VERSION_1, size, sequence, f->system, f->component, f->id};
    uint8_t *raw = buffer_extend(out, VERSION_1_HEADER + size + CHECKSUM);
    memcpy(raw, header, VERSION_1_HEADER);
    frame_read(f, raw + VERSION_1_HEADER, size);
    put_checksum(raw, raw + VERSION_1_HEADER + size, f->id);
    return true;
}

size_t frames_in_datagram(const uint8_t *frames, size_t size) {
    if (size <= DATAGRAM)
        return size;
    size_t taken = 0;
    while (taken + frame_size(frames + taken) <= DATAGRAM)
        taken += frame_size(frames + taken);
    return taken;
}

static bool is_sound(const uint8_t *raw) {
    const frame f = frame_at(raw);
    if ((!f.is_version_1 && raw[2] > IS_SIGNED) || f.id >= MESSAGE_IDS || !messages[f.id].is_known)
        return false;
    const uint8_t *end = f.payload + f.payload_size;
    return checksum(raw, end, f.id) == (end[0] | end[1] << 8);
}

void parser_feed(parser *p, const uint8_t *bytes, size_t size, buffer *frames) {
    buffer_append(&p->rest, bytes, size);
    const uint8_t *data = p->rest.bytes;
    const size_t end = p->rest.size;
    /* An unfinished frame is kept for later, unless a good one behind it shows it to be noise. */
    size_t taken = 0, unfinished = end;
    for (size_t at = 0; at < end; at++) {
        if (data[at] != START && data[at] != START_OF_VERSION_1)
            continue;
        if (at + 3 > end || at + frame_size(data + at) > end) {
            unfinished = at < unfinished ? at : unfinished;
        } else if (is_sound(data + at)) {
            buffer_append(frames, data + at, frame_size(data + at));
            p->bad_stretches += at > taken;
            taken = at + frame_size(data + at);
            unfinished = end;
            at = taken - 1;
        }
    }
    p->bad_stretches += unfinished > taken;
    buffer_drop_first(&p->rest, unfinished);
}
