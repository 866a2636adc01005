#include "mavlink/autopilot.h"

#include <string.h>

#include "mavlink/axes.h"

enum { PERIOD_US = 10000, SLOW_US = 15000, REORDERED_US = 250000 };
enum { ASK_EVERY_US = 200000, READ_EVERY_US = 1000000 };
/* ArduPilot's position is carried forward to its attitude's stamp, but no further than this. */
static const double OLDEST_POSITION_MS = 300, OLDEST_TARGET_MS = 50;

motion local_position_motion(const mavlink_local_position_ned_t *m) {
    return (motion){world_from_ned(m->x, m->y, m->z), world_from_ned(m->vx, m->vy, m->vz)};
}

static bool has_rebooted(uint64_t before_us, uint64_t stamp_us) {
    return stamp_us < before_us && before_us - stamp_us > REORDERED_US;
}

bool autopilot_is_behind(uint64_t stamp_us, uint64_t newest_us) {
    return stamp_us <= newest_us && !has_rebooted(newest_us, stamp_us);
}

bool autopilot_may_command(const autopilot *fcu) {
    return !fcu_parameters_object(&fcu->parameters);
}

command autopilot_command(const autopilot *fcu, const state_report *report, command wanted,
                          const settings *config) {
    if (!report->has_gap)
        return wanted;
    const double *gains = fcu->parameters.angle_gains_ps;
    wanted.rates =
        attitude_target_command(wanted.rates, report->gap, (vec3){gains[0], gains[1], gains[2]});
    return control_law_within_limits(wanted, &config->vehicle);
}

static void request_state(const autopilot *fcu, outbox *out) {
    if (fcu->status.is_ardupilot) {
        outbox_request_stream(out, MAVLINK_MSG_ID_LOCAL_POSITION_NED, PERIOD_US);
        outbox_request_stream(out, MAVLINK_MSG_ID_ATTITUDE_QUATERNION, PERIOD_US);
        outbox_request_stream(out, MAVLINK_MSG_ID_ATTITUDE_TARGET, PERIOD_US);
    } else {
        outbox_request_stream(out, MAVLINK_MSG_ID_ODOMETRY, PERIOD_US);
    }
}

/* An acknowledgement proves little, since a reboot or a ground station can undo a request. The
 * streams themselves are watched instead, and parameters are read again and again. */
static void repeat_requests(autopilot *fcu, const state_report *report, outbox *out) {
    const uint64_t stamp_us = report->stamp_us;
    const bool rebooted = has_rebooted(fcu->last_stamp_us, stamp_us);
    if (!rebooted && stamp_us <= fcu->last_stamp_us)
        return;
    const bool is_first = fcu->last_stamp_us == 0;
    const bool slow = !is_first && stamp_us - fcu->last_stamp_us > SLOW_US;
    const bool lacks_part =
        !is_first && fcu->status.is_ardupilot && !(report->readable && report->has_gap);
    if (rebooted || ((slow || lacks_part) && stamp_us - fcu->asked_at_us >= ASK_EVERY_US)) {
        request_state(fcu, out);
        fcu->asked_at_us = stamp_us;
    }
    if (is_first) {
        fcu->read_at_us = stamp_us;
    } else if (stamp_us - fcu->read_at_us >=
               (autopilot_may_command(fcu) ? READ_EVERY_US : ASK_EVERY_US)) {
        fcu_parameters_request(&fcu->parameters, out);
        fcu->read_at_us = stamp_us;
    }
    fcu->last_stamp_us = stamp_us;
    fcu->has_beaten_since_state = false;
}

/* ArduPilot sends no state until it is asked, so a reboot leaves no stream to watch. */
static void on_heartbeat(autopilot *fcu, const mavlink_message_t *message, outbox *out) {
    const bool is_first = !fcu->status.heard, is_unasked = !fcu->status.owes_heartbeat;
    fcu_status_receive(&fcu->status, message);
    fcu->parameters.autopilot = mavlink_msg_heartbeat_get_autopilot(message);
    const bool has_stopped = fcu->last_stamp_us == 0 || fcu->has_beaten_since_state;
    fcu->has_beaten_since_state = true;
    if (fcu->parameters.autopilot == MAV_AUTOPILOT_GENERIC)
        return;
    if (has_stopped || (is_unasked && fcu->status.is_ardupilot))
        request_state(fcu, out);
    if (is_first || fcu->last_stamp_us == 0)
        fcu_parameters_request(&fcu->parameters, out);
}

static state_report from_odometry(autopilot *fcu, const mavlink_message_t *message, outbox *out) {
    mavlink_odometry_t m;
    mavlink_msg_odometry_decode(message, &m);
    const bool in_body = m.child_frame_id == MAV_FRAME_BODY_FRD;
    const bool readable =
        m.frame_id == MAV_FRAME_LOCAL_NED && (in_body || m.child_frame_id == MAV_FRAME_LOCAL_NED);
    if (!readable && !fcu->warned_of_frame)
        outbox_report_error(out, "ODOMETRY needs frame 1 and child frame 1 or 12.");
    fcu->warned_of_frame |= !readable;

    const quat attitude = attitude_from_ned((quat){m.q[0], m.q[1], m.q[2], m.q[3]});
    const vehicle_state state = {
        .position = world_from_ned(m.x, m.y, m.z),
        .velocity = in_body ? rotate(attitude, body_from_frd(m.vx, m.vy, m.vz))
                            : world_from_ned(m.vx, m.vy, m.vz),
        .attitude = attitude,
        .rates = body_from_frd(m.rollspeed, m.pitchspeed, m.yawspeed),
    };
    return (state_report){
        .stamp_us = m.time_usec, .readable = readable, .state = state, .resets = m.reset_counter};
}

static state_report from_pair(const autopilot *fcu, const mavlink_message_t *message) {
    mavlink_attitude_quaternion_t m;
    mavlink_msg_attitude_quaternion_decode(message, &m);
    const double age_ms = (int32_t)(m.time_boot_ms - fcu->position.time_boot_ms);
    const motion moved = coast(local_position_motion(&fcu->position), age_ms / 1000);
    const vehicle_state state = {
        .position = moved.position,
        .velocity = moved.velocity,
        .attitude = attitude_from_ned((quat){m.q1, m.q2, m.q3, m.q4}),
        .rates = body_from_frd(m.rollspeed, m.pitchspeed, m.yawspeed),
    };
    const bool paired = fcu->has_position && fabs(age_ms) <= OLDEST_POSITION_MS;

    const mavlink_attitude_target_t *t = &fcu->target;
    const double target_age_ms = (int32_t)(m.time_boot_ms - t->time_boot_ms);
    const attitude_target target = {
        attitude_from_ned((quat){t->q[0], t->q[1], t->q[2], t->q[3]}),
        body_from_frd(t->body_roll_rate, t->body_pitch_rate, t->body_yaw_rate),
    };
    return (state_report){
        .stamp_us = (uint64_t)m.time_boot_ms * 1000,
        .readable = paired,
        .state = state,
        .has_gap = fcu->has_target && fabs(target_age_ms) <= OLDEST_TARGET_MS,
        .gap = attitude_target_gap(target, target_age_ms / 1000, state.attitude),
    };
}

bool autopilot_receive(autopilot *fcu, const mavlink_message_t *message, outbox *out,
                       state_report *report) {
    switch (message->msgid) {
    case MAVLINK_MSG_ID_HEARTBEAT:
        on_heartbeat(fcu, message, out);
        return false;
    case MAVLINK_MSG_ID_EXTENDED_SYS_STATE:
        fcu_status_receive(&fcu->status, message);
        return false;
    case MAVLINK_MSG_ID_PARAM_VALUE:
        fcu_parameters_receive(&fcu->parameters, message, out);
        return false;
    case MAVLINK_MSG_ID_LOCAL_POSITION_NED:
        mavlink_msg_local_position_ned_decode(message, &fcu->position);
        fcu->has_position = true;
        return false;
    case MAVLINK_MSG_ID_ATTITUDE_TARGET:
        mavlink_msg_attitude_target_decode(message, &fcu->target);
        fcu->has_target = true;
        return false;
    case MAVLINK_MSG_ID_ODOMETRY:
        if (fcu->status.is_ardupilot)
            return false;
        *report = from_odometry(fcu, message, out);
        break;
    case MAVLINK_MSG_ID_ATTITUDE_QUATERNION:
        if (!fcu->status.is_ardupilot)
            return false;
        *report = from_pair(fcu, message);
        break;
    default:
        return false;
    }
    repeat_requests(fcu, report, out);
    return true;
}
