/* The whole controller short of its I/O: bytes from the link in, bytes for the link out. */
#ifndef COMPANION_H
#define COMPANION_H

#include "mavlink/autopilot.h"
#include "mavlink/framer.h"

typedef struct {
    const settings *given;
    settings flown; /* those given, with what the FCU's parameters change */
    framer input;
    outbox output;
    autopilot fcu;
    control_law control;

    bool state_waits, has_ticked;
    state_report newest;
    uint64_t ticked_stamp_us;
    double time_s; /* the FCU's clock, carried on across its reboots */
    command last_command;
    unsigned long solver_failures;
} companion;

bool companion_create(companion *c, uint8_t system_id, const settings *config);
void companion_destroy(companion *c);

void companion_receive(companion *c, const uint8_t *bytes, size_t count);

/* Answers the newest state, if one has come since the last call. Returns whether it did. */
bool companion_answer(companion *c);

/* For when states have stopped: the FCU would go on turning at the last commanded rates. */
void companion_command_zero_rates(companion *c);

#endif
