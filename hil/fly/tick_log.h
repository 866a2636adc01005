/* Matches one controller's answers to the states that it was sent, and measures each tick.
 * Times in seconds are on the rig's monotonic clock. */
#pragma once

#include "../deploy/process/cpu_clock.h"
#include "../mavlink/setpoints.h"
#include "../record/layout.h"
#include "../record/row_file.h"

/* A state that has waited for OPEN_TICKS later ones is given up on. */
enum { OPEN_TICKS = 100, NOT_COUNTED = -1 };

typedef struct {
    tick_row row;
    int64_t stamp_ms; /* negative if nothing answers this tick */
    bool is_waiting;
} open_tick;

typedef struct {
    row_file *file;
    cpu_clock *cpu_clock; /* NULL if its board has none */
    int64_t instructions; /* so far, as Python last read them */
    int64_t charged_ns, charged_instructions;
    double wire_us;
    double origin_s; /* when the hold began */
    double timed_send_s, gap_until_s, answered_s;
    buffer open; /* of open_tick, the oldest first */
} tick_log;

void tick_log_begin(tick_log *log);
/* NULL before the first. */
tick_row *tick_log_newest(tick_log *log);

/* Charges what the controller has spent since the last call to the newest state. */
void tick_log_charge(tick_log *log);
/* Keeps the newest two open, for counters and for telemetry that follows its command. */
void tick_log_write_finished(tick_log *log);
void tick_log_write_all(tick_log *log);

/* `due_s` is NaN in lockstep. */
void tick_log_sent(tick_log *log, int64_t stamp_ms, int64_t now_ms, double at_s, double due_s);
bool tick_log_awaits(tick_log *log, int64_t stamp_ms);
/* False if no state with that stamp was waiting. */
bool tick_log_answered(tick_log *log, const setpoint *answer, double at_s);
void tick_log_reported(tick_log *log, const tick_telemetry *telemetry);
void tick_log_stalled(tick_log *log, double stall_s);

/* Whether the rig has just sent no state for so long that a controller may act alone. */
bool tick_log_is_near_a_gap(const tick_log *log, double at_s);
