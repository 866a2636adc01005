#include "mavlink/companion.h"

#include <string.h>

#include "control/stopwatch.h"
#include "settings/tuning.h"

static const double PERIOD_S = 0.01, LONGEST_GAP_S = 60;
/* An order that has waited this long for a state is not obeyed. */
static const double OLDEST_ORDER_S = 0.5;
/* Neighbours stamp in 32-bit milliseconds, so our clock starts within the same span. */
static const uint64_t STAMP_SPAN_US = UINT64_C(1000) << 32;
static const double NOTABLE_M = 0.05, NOTABLE_RAD = 0.02;
static const double DEGREES_PER_RADIAN = 57.29577951308232;

/* Returns the time since the last tick, which is not known at the first or across a reboot. */
static double advance_clock(companion *c, uint64_t stamp_us) {
    double step_s = INFINITY;
    if (!c->has_ticked)
        c->time_s = (double)(stamp_us % STAMP_SPAN_US) / 1e6;
    else if (stamp_us < c->ticked_stamp_us)
        c->time_s += PERIOD_S;
    else
        c->time_s += min(step_s = (double)(stamp_us - c->ticked_stamp_us) / 1e6, LONGEST_GAP_S);
    c->output[FCU_LINK].now_s = c->time_s;
    c->ticked_stamp_us = stamp_us;
    c->has_ticked = true;
    return step_s;
}

/* The state in coordinates that do not jump from arming to disarming, or NULL if it is of no use.
 */
static const vehicle_state *steady_state(companion *c, double step_s) {
    state_report *report = &c->newest;
    c->jumps.has_last &= isfinite(step_s) != 0; /* or else flight would be taken for a jump */
    if (!report->readable || !control_law_can_use(&report->state))
        return NULL;
    const jump found = resets_remove(&c->jumps, &report->state, report->resets, c->time_s);
    c->control.velocity_jumped |= found.velocity_jumped;
    if (c->fcu.status.disarmed)
        resets_forget(&c->jumps);
    else if (norm(found.moved_m) > NOTABLE_M || fabs(found.turned_rad) > NOTABLE_RAD)
        outbox_warn(&c->output[FCU_LINK], "The estimate jumped %.2f m and %.0f deg: flying on.",
                    norm(found.moved_m), fabs(found.turned_rad) * DEGREES_PER_RADIAN);
    return &report->state;
}

static void update_from_fcu(companion *c) {
    outbox *out = &c->output[FCU_LINK];
    fcu_status_poll(&c->fcu.status, c->time_s, out);
    fcu_parameters_apply(&c->fcu.parameters, c->given, &c->flown);
    shared_frame_update(&c->shared, c->ticked_stamp_us, c->time_s, c->given, out);
    shared_frame_place_obstacles(&c->shared, c->given, &c->flown);
    engagement_lower_the_ground(&c->flight, &c->flown);
    if (c->fcu.status.disarmed != c->was_disarmed)
        neighbours_forget_all(&c->control.others);
    c->was_disarmed = c->fcu.status.disarmed;
}

static void decide_who_flies(companion *c, const motion *self, double step_s) {
    outbox *out = &c->output[FCU_LINK];
    const circumstances now = {&c->fcu.status, autopilot_may_command(&c->fcu),
                               shared_frame_is_complete(&c->shared), self, c->time_s};
    engagement_update(&c->flight, &now, out);
    if (c->order_waits)
        outbox_acknowledge(&c->output[c->ordered_on], c->ordered,
                           step_s > OLDEST_ORDER_S ? MAV_RESULT_TEMPORARILY_REJECTED
                                                   : engagement_obey(&c->flight, c->ordered.command,
                                                                     &now, &c->flown, out));
    c->order_waits = false;
}

static tick_result run_control_law(companion *c, const vehicle_state *state) {
    if (!engagement_is_flying(&c->flight))
        return control_law_stand_by(&c->control, state, c->time_s);
    const vec3 *target = engagement_target(&c->flight);
    if (target)
        control_law_set_goal(&c->control, *target);
    return control_law_tick(&c->control, state, c->time_s);
}

/* PX4 enters its companion mode only while setpoints come, and ignores them until then. ArduPilot
 * needs none, and would take one for the end of a take-off. */
static bool is_to_command(const companion *c) {
    const fcu_status *fcu = &c->fcu.status;
    const bool is_to_be_offered = !fcu->is_ardupilot && !fcu->disarmed && !fcu->landed &&
                                  fcu->mode != MODE_LAND && autopilot_may_command(&c->fcu);
    return engagement_is_flying(&c->flight) || is_to_be_offered;
}

/* An FCU passes it on to every ground station, and it is more than a telemetry radio carries. */
static bool wants_telemetry(const companion *c) {
    const flag_or_auto wanted = c->given->process.telemetry;
    return wanted.is_given ? wanted.value : !c->fcu.status.is_px4 && !c->fcu.status.is_ardupilot;
}

static UTM_FLIGHT_STATE flight_state(const companion *c) {
    if (engagement_is_flying(&c->flight))
        return UTM_FLIGHT_STATE_AIRBORNE;
    return c->fcu.status.landed ? UTM_FLIGHT_STATE_GROUND : UTM_FLIGHT_STATE_NOCTRL;
}

static void tick(companion *c) {
    outbox *out = &c->output[FCU_LINK], *radio = &c->output[RADIO_LINK];
    const uint64_t stamp_us = c->newest.stamp_us;
    const int64_t cpu_start_ns = thread_cpu_ns();
    int64_t mark_ns = monotonic_ns();
    const double step_s = advance_clock(c, stamp_us);
    update_from_fcu(c);
    const vehicle_state *state = steady_state(c, step_s);
    const motion self = {c->newest.state.position, c->newest.state.velocity};
    decide_who_flies(c, state ? &self : NULL, step_s);
    const tick_result result = run_control_law(c, state);
    const float compute_us = lap_us(&mark_ns);
    const float cpu_us = (float)(thread_cpu_ns() - cpu_start_ns) / 1000;

    c->last_command = autopilot_command(&c->fcu, &c->newest, result.output, c->control.config);
    c->commands = is_to_command(c);
    if (state && c->reports_itself)
        report_self(&c->reporting, &c->shared, self, c->jumps.shift_m, flight_state(c), c->time_s,
                    c->given->radio.rate_hz, radio);
    if (health_update(&c->fitness, c->flight.phase, &result, compute_us, &c->control.others,
                      stamp_us, c->time_s, out))
        outbox_heartbeat(radio, c->fitness.state);
    if (c->commands && wants_telemetry(c))
        outbox_telemetry(out, stamp_us, &result, compute_us, cpu_us);
}

bool companion_answer(companion *c) {
    outbox *out = &c->output[FCU_LINK];
    /* A repeated or overtaken state says nothing new, and gets the standing command. */
    if (c->state_waits &&
        !(c->has_ticked && autopilot_is_behind(c->newest.stamp_us, c->ticked_stamp_us)))
        tick(c);
    const bool commands = c->state_waits && c->commands;
    c->state_waits = false;
    if (commands)
        outbox_command(out, c->ticked_stamp_us, c->last_command, c->control.config);
    for (int i = 0; i < c->timesyncs; i++)
        outbox_timesync_reply(out, monotonic_ns(), c->timesyncs_ns[i]);
    c->timesyncs = 0;
    return commands;
}

void companion_send_heartbeat(companion *c) {
    outbox_heartbeat(&c->output[FCU_LINK], c->fitness.state);
    if (!c->has_ticked)
        outbox_heartbeat(&c->output[RADIO_LINK], c->fitness.state);
}

void companion_command_zero_rates(companion *c) {
    outbox *out = &c->output[FCU_LINK];
    if (!engagement_is_flying(&c->flight) || !autopilot_may_command(&c->fcu))
        return;
    c->fitness.state = MAV_STATE_CRITICAL;
    outbox_report_error(out, "No state from the FCU: commanding zero rates.");
    outbox_command(out, c->ticked_stamp_us, control_law_fallback_command(&c->control),
                   c->control.config);
}

bool companion_create(companion *c, uint8_t system_id, bool has_radio, const settings *config) {
    memset(c, 0, sizeof *c);
    c->given = config;
    c->flown = *config;
    tuning_fit_to_vehicle(&c->flown);
    for (uint8_t link = 0; link < LINKS; link++)
        c->output[link] = (outbox){.system_id = system_id, .channel = link};
    c->output[FCU_LINK].also = &c->output[RADIO_LINK];
    c->reports_itself = has_radio && config->radio.rate_hz > 0;
    c->shared.needs_time = c->reports_itself;
    c->shared.needs_origin = c->reports_itself || !isnan(config->origin.latitude_deg);
    c->flight = engagement_create();
    c->fitness.state = MAV_STATE_BOOT;
    return control_law_create(&c->control, &c->flown);
}

void companion_destroy(companion *c) {
    control_law_destroy(&c->control);
}
