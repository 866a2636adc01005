/* Everything that the controller says, gathered so that a tick's messages leave in one write. */
#ifndef OUTBOX_H
#define OUTBOX_H

#include <stddef.h>

#include <common/mavlink.h>

#include "control/control_law.h"

typedef struct {
    uint8_t system_id;
    uint8_t bytes[1400]; /* one datagram */
    size_t count;
} outbox;

void outbox_heartbeat(outbox *out);
void outbox_timesync_reply(outbox *out, int64_t own_ns, int64_t their_ns);
void outbox_request_stream(outbox *out, uint32_t message_id, uint32_t interval_us);
void outbox_request_parameter(outbox *out, const char *name);

/* Goes to standard error too. A STATUSTEXT holds the first 50 characters. */
void outbox_report_error(outbox *out, const char *text);

void outbox_telemetry(outbox *out, uint64_t stamp_us, const tick_result *tick, float compute_us,
                      float cpu_us);
void outbox_command(outbox *out, uint64_t stamp_us, command wanted, const settings *config);

#endif
