#include "mavlink/autopilot.h"

#include <string.h>

#include "mavlink/axes.h"

enum { PERIOD_US = 10000, SLOW_US = 15000, ASK_EVERY_US = 200000, REORDERED_US = 250000 };
/* ArduPilot's position is carried forward to its attitude's stamp, but no further than this. */
static const double OLDEST_POSITION_MS = 300, OLDEST_TARGET_MS = 50;

motion local_position_motion(const mavlink_local_position_ned_t *m) {
    return (motion){world_from_ned(m->x, m->y, m->z), world_from_ned(m->vx, m->vy, m->vz)};
}

bool autopilot_rebooted(uint64_t before_us, uint64_t stamp_us) {
    return stamp_us < before_us && before_us - stamp_us > REORDERED_US;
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

static void request_state(autopilot *fcu, outbox *out) {
    if (fcu->is_ardupilot) {
        outbox_request_stream(out, MAVLINK_MSG_ID_LOCAL_POSITION_NED, PERIOD_US);
        outbox_request_stream(out, MAVLINK_MSG_ID_ATTITUDE_QUATERNION, PERIOD_US);
        outbox_request_stream(out, MAVLINK_MSG_ID_ATTITUDE_TARGET, PERIOD_US);
    } else {
        outbox_request_stream(out, MAVLINK_MSG_ID_ODOMETRY, PERIOD_US);
    }
    fcu_parameters_request(&fcu->parameters, out);
}

/* An acknowledgement proves little, since a reboot or a ground station can undo the request. The
 * stream itself is watched instead. */
static void request_stream_if_slow(autopilot *fcu, uint64_t stamp_us, outbox *out) {
    const bool rebooted = autopilot_rebooted(fcu->last_stamp_us, stamp_us);
    if (!rebooted && stamp_us <= fcu->last_stamp_us)
        return;
    const bool slow = fcu->last_stamp_us != 0 && stamp_us - fcu->last_stamp_us > SLOW_US;
    const bool due = stamp_us - fcu->asked_at_us >= ASK_EVERY_US;
    if (rebooted || (due && (slow || !autopilot_may_command(fcu)))) {
        request_state(fcu, out);
        fcu->asked_at_us = stamp_us;
    }
    fcu->last_stamp_us = stamp_us;
}

static void on_heartbeat(autopilot *fcu, const mavlink_message_t *message, outbox *out) {
    const uint8_t kind = mavlink_msg_heartbeat_get_autopilot(message);
    fcu->heard = true;
    fcu->parameters.autopilot = kind;
    fcu->is_ardupilot = kind == MAV_AUTOPILOT_ARDUPILOTMEGA;
    /* ArduPilot sends no state until it is asked, so a reboot leaves no stream to watch. */
    if (fcu->is_ardupilot || (kind != MAV_AUTOPILOT_GENERIC && fcu->last_stamp_us == 0))
        request_state(fcu, out);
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
    return (state_report){.stamp_us = m.time_usec, .readable = readable, .state = state};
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
        if (fcu->is_ardupilot)
            return false;
        *report = from_odometry(fcu, message, out);
        break;
    case MAVLINK_MSG_ID_ATTITUDE_QUATERNION:
        if (!fcu->is_ardupilot)
            return false;
        *report = from_pair(fcu, message);
        break;
    default:
        return false;
    }
    request_stream_if_slow(fcu, report->stamp_us, out);
    return true;
}
