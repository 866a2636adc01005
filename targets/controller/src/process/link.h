/* The wire to the FCU: udp:HOST:PORT or serial:DEVICE:BAUD. No call but link_wait blocks for long.
 */
#ifndef LINK_H
#define LINK_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    int fd;
    bool is_serial;
} fcu_link;

typedef enum { LINK_OPEN, LINK_MISSPELT, LINK_UNAVAILABLE } link_status;

/* Says why on standard error if it cannot. */
link_status link_open(fcu_link *wire, const char *address);

/* Returns whether there may be something to read. */
bool link_wait(const fcu_link *wire, int timeout_ms);

/* The bytes read: 0 if none wait, and -1 if the link is gone for good. */
long link_read(const fcu_link *wire, uint8_t *bytes, size_t size);

/* What the link will not take is dropped: the next tick supersedes it. */
void link_write(const fcu_link *wire, const uint8_t *bytes, size_t count);

#endif
