/* Sorts what comes on the links. What is meant for the controller and not taken gets a word. */
#include "mavlink/companion.h"
#include "mavlink/goals.h"

static void on_state(companion *c, const mavlink_message_t *message) {
    state_report report;
    if (!autopilot_receive(&c->fcu, message, &c->output[FCU_LINK], &report))
        return;
    if (c->state_waits && autopilot_is_behind(report.stamp_us, c->newest.stamp_us))
        return;
    c->newest = report;
    c->state_waits = true;
}

/* The reason is in the FCU's own STATUSTEXT, which a ground station shows. */
static void on_acknowledgement(companion *c, const mavlink_message_t *message) {
    const uint16_t id = mavlink_msg_command_ack_get_command(message);
    const uint8_t result = mavlink_msg_command_ack_get_result(message);
    if (id == MAV_CMD_COMPONENT_ARM_DISARM && c->flight.rising.is_running &&
        result != MAV_RESULT_ACCEPTED)
        outbox_warn(&c->output[FCU_LINK], "The FCU refused to arm (result %d).", result);
}

static void on_fcu(companion *c, const mavlink_message_t *message) {
    switch (message->msgid) {
    case MAVLINK_MSG_ID_GPS_GLOBAL_ORIGIN:
    case MAVLINK_MSG_ID_SYSTEM_TIME:
        shared_frame_receive(&c->shared, message, &c->fcu.status);
        break;
    case MAVLINK_MSG_ID_COMMAND_ACK:
        on_acknowledgement(c, message);
        break;
    default:
        on_state(c, message);
    }
}

static void on_order(companion *c, link_name from, const mavlink_message_t *message) {
    const uint16_t id = message->msgid == MAVLINK_MSG_ID_COMMAND_LONG
                            ? mavlink_msg_command_long_get_command(message)
                            : mavlink_msg_command_int_get_command(message);
    const order given = {id, message->sysid, message->compid};
    if (id != MAV_CMD_NAV_TAKEOFF && id != MAV_CMD_NAV_LAND) {
        /* Ground stations ask every component that they find to describe itself. */
        if (id != MAV_CMD_REQUEST_MESSAGE)
            outbox_warn(&c->output[FCU_LINK], "Command %d ignored: only take-off and land.", id);
        outbox_acknowledge(&c->output[from], given, MAV_RESULT_UNSUPPORTED);
    } else if (!c->has_ticked) {
        outbox_acknowledge(&c->output[from], given, MAV_RESULT_TEMPORARILY_REJECTED);
    } else {
        c->ordered = given;
        c->ordered_on = from;
        c->order_waits = true;
    }
}

static bool is_goal(const mavlink_message_t *message) {
    return message->msgid == MAVLINK_MSG_ID_SET_POSITION_TARGET_LOCAL_NED ||
           message->msgid == MAVLINK_MSG_ID_SET_POSITION_TARGET_GLOBAL_INT;
}

static void on_addressed(companion *c, link_name from, const mavlink_message_t *message) {
    outbox *out = &c->output[FCU_LINK];
    vec3 goal;
    if (is_goal(message)) {
        if (goal_read(message, &c->shared, c->flight.ground_m, out, &goal))
            engagement_set_goal(&c->flight, goal);
    } else if (message->msgid == MAVLINK_MSG_ID_COMMAND_LONG ||
               message->msgid == MAVLINK_MSG_ID_COMMAND_INT) {
        on_order(c, from, message);
    } else {
        outbox_warn(out, "Message %d ignored: it is no position goal.", message->msgid);
    }
}

/* A position in another FCU's local frame means nothing where each has its own origin. */
static void on_local_report(companion *c, const mavlink_message_t *message) {
    if (c->reports_itself) {
        outbox_warn(&c->output[FCU_LINK],
                    "Local position of vehicle %d ignored: other origin. "
                    "If all share one origin and something else reports them, set radio.rate_hz=0.",
                    message->sysid);
        return;
    }
    mavlink_local_position_ned_t m;
    mavlink_msg_local_position_ned_decode(message, &m);
    control_law_add_report(
        &c->control, message->sysid,
        (neighbour_report){local_position_motion(&m), m.time_boot_ms / 1000.0, true});
}

static void on_global_report(companion *c, const mavlink_message_t *message) {
    neighbour_report report;
    if (c->has_ticked &&
        report_read(&c->reporting, message, &c->shared, c->time_s, &c->output[FCU_LINK], &report))
        control_law_add_report(&c->control, message->sysid, report);
}

static void on_other_fcu(companion *c, const mavlink_message_t *message) {
    outbox *out = &c->output[FCU_LINK];
    if (!c->fcu.status.heard && !c->has_ticked)
        outbox_warn(out, "The FCU has system id %d, and --system-id is %d.", message->sysid,
                    out->system_id);
}

/* The component that a message names in this system: 0 for all of them, and -1 for none. */
static int addressee(const mavlink_message_t *message, uint8_t system_id) {
    const mavlink_msg_entry_t *kind = mavlink_get_msg_entry(message->msgid);
    const uint8_t *payload = (const uint8_t *)message->payload64;
    if (!(kind->flags & MAV_MSG_ENTRY_FLAG_HAVE_TARGET_COMPONENT))
        return -1;
    if (payload[kind->target_system_ofs] == system_id)
        return payload[kind->target_component_ofs];
    return payload[kind->target_system_ofs] == 0 ? 0 : -1;
}

static void dispatch(companion *c, link_name from, const mavlink_message_t *message) {
    outbox *out = &c->output[FCU_LINK];
    const int component = addressee(message, out->system_id);
    const bool is_ours = message->sysid == out->system_id;
    const bool is_an_fcu = from == FCU_LINK && message->compid == MAV_COMP_ID_AUTOPILOT1;
    if (message->msgid == MAVLINK_MSG_ID_TIMESYNC) {
        if (from == FCU_LINK && mavlink_msg_timesync_get_tc1(message) == 0 &&
            c->timesyncs < MOST_TIMESYNCS)
            c->timesyncs_ns[c->timesyncs++] = mavlink_msg_timesync_get_ts1(message);
    } else if (message->msgid == MAVLINK_MSG_ID_UTM_GLOBAL_POSITION) {
        on_global_report(c, message);
    } else if (is_an_fcu && is_ours && !is_goal(message)) {
        on_fcu(c, message);
    } else if (component == MAV_COMP_ID_ONBOARD_COMPUTER) {
        on_addressed(c, from, message);
    } else if (component >= 0 && is_goal(message)) {
        outbox_warn(out, "Goal ignored: send it to system %d, component 191.", out->system_id);
    } else if (!is_ours && message->msgid == MAVLINK_MSG_ID_LOCAL_POSITION_NED) {
        on_local_report(c, message);
    } else if (is_an_fcu && message->msgid == MAVLINK_MSG_ID_HEARTBEAT) {
        on_other_fcu(c, message);
    }
}

void companion_receive(companion *c, link_name from, const uint8_t *bytes, size_t count) {
    framer *input = &c->input[from];
    for (size_t taken = 0; taken < count;) {
        taken += framer_feed(input, bytes + taken, count - taken);
        mavlink_message_t message;
        while (framer_next(input, &message))
            dispatch(c, from, &message);
    }
    if (input->passed_version_1)
        outbox_warn(&c->output[FCU_LINK], "MAVLink 1 on the %s link is ignored: use 2.",
                    from == FCU_LINK ? "FCU" : "radio");
    input->passed_version_1 = false;
}
