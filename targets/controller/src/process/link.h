/* A wire to the FCU or to the other vehicles: udp:HOST:PORT or serial:DEVICE:BAUD. HOST may be a
 * broadcast address or an IPv4 multicast group. No call but link_wait blocks for long. */
#ifndef LINK_H
#define LINK_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <netinet/in.h>

typedef struct {
    int fd;
    bool is_serial, is_shared;
    struct sockaddr_in everyone; /* on a shared link */
} open_link;

typedef enum { LINK_OPEN, LINK_MISSPELT, LINK_UNAVAILABLE } link_status;

/* Says why on standard error if it cannot. `option` is the one that gave the address. */
link_status link_open(open_link *wire, const char *option, const char *address);

/* Returns whether there may be something to read. */
bool link_wait(const open_link *wire, int timeout_ms);

/* The bytes read: 0 if none wait, and -1 if the link is gone for good. */
long link_read(const open_link *wire, uint8_t *bytes, size_t size);

/* What the link will not take is dropped, since the next tick supersedes it. Returns errno then,
 * and otherwise 0. */
int link_write(const open_link *wire, const uint8_t *bytes, size_t count, int patience_ms);

#endif
