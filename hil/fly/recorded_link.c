#include "recorded_link.h"

#include <string.h>

void link_record(recorded_link *link, const uint8_t *frames, size_t size, int64_t now_ms) {
    if (!link->tlog)
        return;
    const uint64_t stamp = __builtin_bswap64(link->release_unix_us + 1000 * now_ms);
    for (size_t at = 0, length; at < size; at += length) {
        length = frame_size(frames + at);
        uint8_t *entry = buffer_extend(&link->tlog->waiting, sizeof stamp + length);
        memcpy(entry, &stamp, sizeof stamp);
        memcpy(entry + sizeof stamp, frames + at, length);
    }
    row_file_flush_if_due(link->tlog);
}

static void put_in_its_version(recorded_link *link, buffer *frames) {
    for (size_t at = 0; at < frames->size;) {
        const frame f = frame_at(frames->bytes + at);
        if (f.id == ID_HEARTBEAT || link->version == 0)
            buffer_append(&link->rewritten, f.raw, f.size);
        if (f.id == ID_HEARTBEAT || link->version == 1)
            link->too_new += !frame_as_version_1(&f, &link->rewritten);
        at += f.size;
    }
    frames->size = 0;
    buffer_move(frames, &link->rewritten);
}

void link_prepare(recorded_link *link, buffer *frames, int64_t now_ms) {
    if (link->version != 2)
        put_in_its_version(link, frames);
    link_record(link, frames->bytes, frames->size, now_ms);
}

void link_send(udp_end *udp, const uint8_t *frames, size_t size) {
    for (size_t run; size; frames += run, size -= run) {
        const size_t each = run = frames_in_datagram(frames, size);
        for (size_t next = each; next == each && run < size;)
            if ((next = frames_in_datagram(frames + run, size - run)) <= each)
                run += next;
        udp_send_run(udp, frames, run, each);
    }
}

bool link_is_connected(const recorded_link *link) {
    return link->udp && link->udp->has_peer;
}

void link_receive(recorded_link *link, int64_t now_ms) {
    udp_receive(link->udp, &link->parser.rest);
    link_feed(link, NULL, 0, now_ms);
}

void link_feed(recorded_link *link, const uint8_t *bytes, size_t size, int64_t now_ms) {
    buffer *inbox = &link->inbox;
    buffer_drop_first(inbox, link->unread);
    link->unread = 0;
    const size_t known = inbox->size;
    parser_feed(&link->parser, bytes, size, inbox);
    for (size_t at = known; at < inbox->size; at += frame_size(inbox->bytes + at))
        link->version = frame_at(inbox->bytes + at).is_version_1 ? 1 : 2;
    link_record(link, inbox->bytes + known, inbox->size - known, now_ms);
}

bool link_next(recorded_link *link, frame *next) {
    if (link->unread == link->inbox.size)
        return false;
    *next = frame_at(link->inbox.bytes + link->unread);
    link->unread += next->size;
    return true;
}
