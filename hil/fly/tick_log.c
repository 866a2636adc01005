#include "tick_log.h"

#include <math.h>
#include <string.h>

static const double GAP_S = 0.1;

/* The clock has nothing finer, and what subtraction adds to that would be noise to pack. */
static double whole_ns(double time_s) {
    return rint(1e9 * time_s);
}

static int count(const tick_log *log) {
    return log->open.size / sizeof(open_tick);
}

static open_tick *tick(tick_log *log, int index) {
    return (open_tick *)log->open.bytes + index;
}

/* The newest with that stamp. */
static open_tick *find(tick_log *log, int64_t stamp_ms) {
    for (int k = count(log) - 1; k >= 0; k--)
        if (tick(log, k)->stamp_ms == stamp_ms)
            return tick(log, k);
    return NULL;
}

void tick_log_begin(tick_log *log) {
    log->instructions = log->charged_ns = log->charged_instructions = NOT_COUNTED;
    log->timed_send_s = INFINITY;
    log->gap_until_s = log->answered_s = -INFINITY;
}

tick_row *tick_log_newest(tick_log *log) {
    return count(log) ? &tick(log, count(log) - 1)->row : NULL;
}

void tick_log_charge(tick_log *log) {
    const int64_t spent_ns = log->cpu_clock ? cpu_clock_read_ns(log->cpu_clock) : NOT_COUNTED;
    tick_row *row = tick_log_newest(log);
    if (row && log->charged_ns != NOT_COUNTED)
        row->cpu_us = (spent_ns - log->charged_ns) / 1000.0;
    if (row && log->charged_instructions != NOT_COUNTED)
        row->instructions = log->instructions - log->charged_instructions;
    log->charged_ns = spent_ns;
    log->charged_instructions = log->instructions;
}

static void write_oldest(tick_log *log) {
    row_file_append(log->file, &tick(log, 0)->row, TICK_ROW_BYTES);
    buffer_drop_first(&log->open, sizeof(open_tick));
}

void tick_log_write_finished(tick_log *log) {
    while (count(log) > (count(log) && tick(log, 0)->is_waiting ? OPEN_TICKS : 2))
        write_oldest(log);
}

void tick_log_write_all(tick_log *log) {
    while (count(log))
        write_oldest(log);
}

void tick_log_sent(tick_log *log, int64_t stamp_ms, int64_t now_ms, double at_s, double due_s) {
    tick_row row = {now_ms / 1000.0, whole_ns(at_s - log->origin_s) / 1e9};
    const float unmeasured = NAN;
    for (size_t at = offsetof(tick_row, lateness_us); at < TICK_ROW_BYTES; at += sizeof(float))
        memcpy((char *)&row + at, &unmeasured, sizeof(float));
    row.resent = 0;
    if (!isnan(due_s)) {
        row.lateness_us = whole_ns(at_s - due_s) / 1e3;
        row.rig_stall_us = 0;
        if (at_s > log->timed_send_s + GAP_S)
            log->gap_until_s = at_s + GAP_S;
        log->timed_send_s = at_s;
    }
    open_tick *earlier = find(log, stamp_ms);
    if (earlier)
        earlier->is_waiting = false;
    buffer_append(&log->open, &(open_tick){row, stamp_ms, stamp_ms >= 0}, sizeof(open_tick));
}

bool tick_log_awaits(tick_log *log, int64_t stamp_ms) {
    const open_tick *found = find(log, stamp_ms);
    return found && found->is_waiting;
}

bool tick_log_answered(tick_log *log, const setpoint *answer, double at_s) {
    open_tick *found = find(log, answer->stamp_ms);
    if (!found || !found->is_waiting)
        return false;
    tick_row *row = &found->row;
    found->is_waiting = false;
    row->latency_us = whole_ns(at_s - log->origin_s - row->sent_s) / 1e3 + log->wire_us;
    row->type_mask = answer->type_mask;
    row->target_system = answer->target_system;
    memcpy(row->rates_radps, answer->rates_radps, sizeof row->rates_radps);
    row->thrust = answer->thrust;
    log->answered_s = row->time_s;
    return true;
}

void tick_log_reported(tick_log *log, const tick_telemetry *telemetry) {
    open_tick *found = find(log, telemetry->stamp_ms);
    if (found)
        memcpy(found->row.telemetry, telemetry->values, sizeof found->row.telemetry);
}

void tick_log_stalled(tick_log *log, double stall_s) {
    const int newest = count(log) - 1;
    const bool is_unanswerable = newest >= 0 && tick(log, newest)->stamp_ms < 0;
    for (int k = is_unanswerable ? newest : 0; k <= newest; k++) {
        tick_row *row = &tick(log, k)->row;
        /* One that was passed over waits for nothing. */
        if ((is_unanswerable || tick(log, k)->is_waiting) && row->time_s > log->answered_s &&
            1e6 * stall_s > row->rig_stall_us)
            row->rig_stall_us = 1e6 * stall_s;
    }
}

bool tick_log_is_near_a_gap(const tick_log *log, double at_s) {
    return at_s > log->timed_send_s + GAP_S || at_s < log->gap_until_s;
}
