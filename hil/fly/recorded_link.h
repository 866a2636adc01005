/* A controller's links, in whole frames. All that passes goes into the record. */
#pragma once

#include "../deploy/link/udp.h"
#include "../mavlink/frames.h"
#include "../record/row_file.h"

typedef struct {
    udp_end *udp;   /* NULL on a serial line, which Python reads and writes */
    row_file *tlog; /* NULL if the record keeps no traffic */
    int64_t release_unix_us;
    int version;     /* of MAVLink, as it was last heard; 0 before that */
    int64_t too_new; /* how many messages MAVLink 1 could not carry */
    parser parser;
    buffer inbox;  /* frames */
    size_t unread; /* where the next begins */
    buffer rewritten;
} recorded_link;

/* Frames of the same vehicle that pass on either link. */
void link_record(recorded_link *link, const uint8_t *frames, size_t size, int64_t now_ms);

/* Turns frames into what is to be sent, and records that. Until it has heard MAVLink 2, heartbeats
 * go out in both: a program may know only version 1, or may speak it until it hears version 2. */
void link_prepare(recorded_link *link, buffer *frames, int64_t now_ms);

/* In datagrams that no network will fragment. */
void link_send(udp_end *udp, const uint8_t *frames, size_t size);

/* Whether it is a UDP link with a known peer, which `link_receive` can read. */
bool link_is_connected(const recorded_link *link);
/* Each moves the frames in what has come to the inbox. */
void link_receive(recorded_link *link, int64_t now_ms);
void link_feed(recorded_link *link, const uint8_t *bytes, size_t size, int64_t now_ms);

/* Takes the oldest from the inbox. It holds until more is received. */
bool link_next(recorded_link *link, frame *next);
