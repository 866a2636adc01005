/* Everything that the controller says on one link, gathered so that a tick's messages leave in one
 * write. */
#ifndef OUTBOX_H
#define OUTBOX_H

#include <stddef.h>

#include <common/mavlink.h>

#include "control/control_law.h"

#define LIKE_PRINTF __attribute__((format(printf, 2, 3)))

enum { REMEMBERED_WARNINGS = 32 };

typedef struct outbox {
    uint8_t system_id;
    uint8_t channel;     /* each link numbers its own frames */
    uint8_t bytes[1400]; /* one datagram */
    size_t count;

    struct outbox *also; /* gets every text too, unless it is NULL */
    double now_s;
    struct {
        const char *format;
        double again_at_s;
    } warned[REMEMBERED_WARNINGS];
} outbox;

/* The sender of a MAV_CMD, and which one it was. */
typedef struct {
    uint16_t command;
    uint8_t system, component;
} order;

void outbox_heartbeat(outbox *out, MAV_STATE state);
void outbox_timesync_reply(outbox *out, int64_t own_ns, int64_t their_ns);
void outbox_acknowledge(outbox *out, order given, MAV_RESULT result);

/* Fills in the FCU's address. */
void outbox_order_fcu(outbox *out, mavlink_command_long_t request);
void outbox_request_stream(outbox *out, uint32_t message_id, uint32_t interval_us);
void outbox_request_message(outbox *out, uint32_t message_id);
void outbox_request_parameter(outbox *out, const char *name);

/* These go to standard error too. A STATUSTEXT holds the first 50 characters. */
void outbox_report_error(outbox *out, const char *text);
void outbox_inform(outbox *out, const char *format, ...) LIKE_PRINTF;
/* For as long as its cause lasts: each format is said at most once in ten seconds. */
void outbox_warn(outbox *out, const char *format, ...) LIKE_PRINTF;

void outbox_named_value(outbox *out, uint64_t stamp_us, const char *name, float value);
void outbox_own_report(outbox *out, const mavlink_utm_global_position_t *report);
void outbox_telemetry(outbox *out, uint64_t stamp_us, const tick_result *tick, float compute_us,
                      float cpu_us);
void outbox_command(outbox *out, uint64_t stamp_us, command wanted, const settings *config);

#endif
