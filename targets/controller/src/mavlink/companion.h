/* The whole controller short of its I/O: bytes from the links in, bytes for the links out.
 * inbox.c takes what comes, and companion.c answers. */
#ifndef COMPANION_H
#define COMPANION_H

#include "control/resets.h"
#include "flight/health.h"
#include "mavlink/autopilot.h"
#include "mavlink/framer.h"
#include "mavlink/reports.h"

typedef enum { FCU_LINK, RADIO_LINK, LINKS } link_name;

enum { MOST_TIMESYNCS = 8 };

typedef struct {
    const settings *given;
    settings flown; /* those given, with what the vehicle and its FCU change */
    bool reports_itself;
    framer input[LINKS];
    outbox output[LINKS];

    autopilot fcu;
    resets jumps;
    shared_frame shared;
    reporter reporting;
    engagement flight;
    health fitness;
    control_law control;

    bool state_waits, order_waits;
    state_report newest;
    order ordered;
    link_name ordered_on;
    int64_t timesyncs_ns[MOST_TIMESYNCS];
    int timesyncs;

    bool has_ticked, was_disarmed, commands;
    uint64_t ticked_stamp_us;
    double time_s; /* the FCU's clock, carried on across its reboots */
    command last_command;
} companion;

bool companion_create(companion *c, uint8_t system_id, bool has_radio, const settings *config);
void companion_destroy(companion *c);

void companion_receive(companion *c, link_name from, const uint8_t *bytes, size_t count);

/* Answers the newest state, if one has come since the last call, and then any TIMESYNC. So whoever
 * gets that reply has all that the state led to. Returns whether it gave a command. */
bool companion_answer(companion *c);

/* By the wall clock. On the radio, heartbeats follow the FCU's clock once there is one. */
void companion_send_heartbeat(companion *c);

/* For when states have stopped: the FCU would go on turning at the last commanded rates. */
void companion_command_zero_rates(companion *c);

#endif
