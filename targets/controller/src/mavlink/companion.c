#include "mavlink/companion.h"

#include <string.h>

#include "control/stopwatch.h"
#include "mavlink/axes.h"

static const double PERIOD_S = 0.01, LONGEST_GAP_S = 60;
/* Neighbours stamp in 32-bit milliseconds, so our clock starts within the same span. */
static const uint64_t STAMP_SPAN_US = UINT64_C(1000) << 32;

static void on_goal(companion *c, const mavlink_message_t *message) {
    const unsigned no_position = POSITION_TARGET_TYPEMASK_X_IGNORE |
                                 POSITION_TARGET_TYPEMASK_Y_IGNORE |
                                 POSITION_TARGET_TYPEMASK_Z_IGNORE;
    mavlink_set_position_target_local_ned_t m;
    mavlink_msg_set_position_target_local_ned_decode(message, &m);
    if (m.target_system == c->output.system_id &&
        m.target_component == MAV_COMP_ID_ONBOARD_COMPUTER &&
        m.coordinate_frame == MAV_FRAME_LOCAL_NED && !(m.type_mask & no_position))
        control_law_set_goal(&c->control, world_from_ned(m.x, m.y, m.z));
}

static void on_neighbour(companion *c, const mavlink_message_t *message) {
    mavlink_local_position_ned_t m;
    mavlink_msg_local_position_ned_decode(message, &m);
    control_law_add_report(
        &c->control, message->sysid,
        (neighbour_report){local_position_motion(&m), m.time_boot_ms / 1000.0, true});
}

static bool is_behind(uint64_t stamp_us, uint64_t newest_us) {
    return stamp_us <= newest_us && !autopilot_rebooted(newest_us, stamp_us);
}

static void on_fcu(companion *c, const mavlink_message_t *message) {
    state_report report;
    if (!autopilot_receive(&c->fcu, message, &c->output, &report))
        return;
    if (c->state_waits && is_behind(report.stamp_us, c->newest.stamp_us))
        return;
    c->newest = report;
    c->state_waits = true;
}

static void dispatch(companion *c, const mavlink_message_t *message) {
    if (message->msgid == MAVLINK_MSG_ID_TIMESYNC) {
        if (mavlink_msg_timesync_get_tc1(message) == 0)
            outbox_timesync_reply(&c->output, monotonic_ns(),
                                  mavlink_msg_timesync_get_ts1(message));
    } else if (message->msgid == MAVLINK_MSG_ID_SET_POSITION_TARGET_LOCAL_NED) {
        on_goal(c, message);
    } else if (message->sysid != c->output.system_id) {
        if (message->msgid == MAVLINK_MSG_ID_LOCAL_POSITION_NED)
            on_neighbour(c, message);
    } else if (message->compid == MAV_COMP_ID_AUTOPILOT1) {
        on_fcu(c, message);
    }
}

void companion_receive(companion *c, const uint8_t *bytes, size_t count) {
    for (size_t taken = 0; taken < count;) {
        taken += framer_feed(&c->input, bytes + taken, count - taken);
        mavlink_message_t message;
        while (framer_next(&c->input, &message))
            dispatch(c, &message);
    }
}

static void advance_clock(companion *c, uint64_t stamp_us) {
    if (!c->has_ticked)
        c->time_s = (double)(stamp_us % STAMP_SPAN_US) / 1e6;
    else if (stamp_us < c->ticked_stamp_us)
        c->time_s += PERIOD_S;
    else
        c->time_s += min((double)(stamp_us - c->ticked_stamp_us) / 1e6, LONGEST_GAP_S);
    c->ticked_stamp_us = stamp_us;
    c->has_ticked = true;
}

static void count_failure(companion *c) {
    const unsigned long count = ++c->solver_failures;
    const bool power_of_two = (count & (count - 1)) == 0;
    if (power_of_two)
        fprintf(stderr, "rvc-nmpc: solver failure %lu at %.2f s; levelling and starting afresh\n",
                count, c->time_s);
}

static void tick(companion *c) {
    const state_report *report = &c->newest;
    const int64_t cpu_start_ns = thread_cpu_ns();
    int64_t mark_ns = monotonic_ns();
    advance_clock(c, report->stamp_us);
    fcu_parameters_apply(&c->fcu.parameters, c->given, &c->flown);
    const tick_result result =
        control_law_tick(&c->control, report->readable ? &report->state : NULL, c->time_s);
    const float compute_us = lap_us(&mark_ns);
    const float cpu_us = (float)(thread_cpu_ns() - cpu_start_ns) / 1000;

    c->last_command = autopilot_command(&c->fcu, report, result.output, c->control.config);
    if (result.status == TICK_SOLVER_FAILED)
        count_failure(c);
    if (!c->control.config->process.telemetry.is_given ||
        c->control.config->process.telemetry.value)
        outbox_telemetry(&c->output, report->stamp_us, &result, compute_us, cpu_us);
}

bool companion_answer(companion *c) {
    const bool wanted = c->state_waits && autopilot_may_command(&c->fcu);
    c->state_waits = false;
    if (!wanted)
        return false;
    /* A repeated or overtaken state says nothing new, and gets the standing command. */
    if (!c->has_ticked || !is_behind(c->newest.stamp_us, c->ticked_stamp_us))
        tick(c);
    outbox_command(&c->output, c->ticked_stamp_us, c->last_command, c->control.config);
    return true;
}

void companion_command_zero_rates(companion *c) {
    if (!c->has_ticked || !autopilot_may_command(&c->fcu))
        return;
    outbox_report_error(&c->output, "No state from the FCU: commanding zero rates.");
    outbox_command(&c->output, c->ticked_stamp_us, control_law_fallback_command(&c->control),
                   c->control.config);
}

bool companion_create(companion *c, uint8_t system_id, const settings *config) {
    memset(c, 0, sizeof *c);
    c->output.system_id = system_id;
    c->given = config;
    c->flown = *config;
    return control_law_create(&c->control, &c->flown);
}

void companion_destroy(companion *c) {
    control_law_destroy(&c->control);
}
