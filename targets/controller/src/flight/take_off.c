#include "flight/take_off.h"

/* A vehicle must not spring to life long after the order, when its checks happen to pass. */
static const double ARM_WITHIN_S = 5, FINISH_WITHIN_S = 30;
static const double ASK_EVERY_S = 0.5;
/* For ArduPilot. PX4 climbs to its MIS_TAKEOFF_ALT. */
static const float HEIGHT_M = 2.5f;

void take_off_begin(take_off *t, double now_s) {
    *t = (take_off){.is_running = true, .began_s = now_s};
}

static bool is_in_its_mode(const fcu_status *fcu) {
    if (fcu->is_ardupilot)
        return fcu->mode == MODE_COMPANION;
    const bool follows_take_off = fcu->mode == MODE_HOLD || fcu->mode == MODE_COMPANION;
    return fcu->mode == MODE_TAKE_OFF || (follows_take_off && !fcu->landed);
}

static const char *reason_to_stop(const take_off *t, const fcu_status *fcu, double now_s) {
    if (t->has_mode && !is_in_its_mode(fcu))
        return "the mode was changed";
    if (t->has_armed && fcu->disarmed)
        return "the FCU disarmed";
    if (!t->has_armed && now_s - t->began_s > ARM_WITHIN_S)
        return "the FCU would not arm";
    return now_s - t->began_s > FINISH_WITHIN_S ? "it took too long" : NULL;
}

void take_off_continue(take_off *t, const fcu_status *fcu, bool may_take_control, double now_s,
                       outbox *out) {
    const char *reason = reason_to_stop(t, fcu, now_s);
    if (reason) {
        outbox_warn(out, "Take-off given up: %s.", reason);
        t->is_running = false;
        return;
    }
    t->has_mode |= is_in_its_mode(fcu);
    t->has_armed |= !fcu->disarmed;
    if (now_s < t->ask_at_s)
        return;
    if (!t->has_mode)
        fcu_status_ask_for(fcu, MODE_TAKE_OFF, out);
    else if (!t->has_armed)
        outbox_order_fcu(
            out, (mavlink_command_long_t){.command = MAV_CMD_COMPONENT_ARM_DISARM, .param1 = 1});
    else if (fcu->is_ardupilot && fcu->landed)
        outbox_order_fcu(
            out, (mavlink_command_long_t){.command = MAV_CMD_NAV_TAKEOFF, .param7 = HEIGHT_M});
    else if (!fcu->is_ardupilot && may_take_control)
        fcu_status_ask_for(fcu, MODE_COMPANION, out);
    else
        return;
    outbox_request_message(out, MAVLINK_MSG_ID_HEARTBEAT);
    t->ask_at_s = now_s + ASK_EVERY_S;
}
