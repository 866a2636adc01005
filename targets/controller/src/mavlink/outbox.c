#include "mavlink/outbox.h"

#include <string.h>

#include "mavlink/axes.h"

enum { COMPONENT = MAV_COMP_ID_ONBOARD_COMPUTER, FCU = MAV_COMP_ID_AUTOPILOT1 };

/* However many replies a flood provokes, the command still fits after them. */
static void append(outbox *out, const mavlink_message_t *message) {
    const size_t places = message->msgid == MAVLINK_MSG_ID_SET_ATTITUDE_TARGET ? 1 : 2;
    if (out->count + places * MAVLINK_MAX_PACKET_LEN <= sizeof out->bytes)
        out->count += mavlink_msg_to_send_buffer(out->bytes + out->count, message);
}

/* MAVLink's text fields are padded with zeros, and have none when they are full. */
static void put_text(char *field, size_t size, const char *text) {
    memcpy(field, text, strlen(text) < size ? strlen(text) : size);
}

void outbox_heartbeat(outbox *out) {
    mavlink_message_t message;
    mavlink_msg_heartbeat_pack(out->system_id, COMPONENT, &message, MAV_TYPE_ONBOARD_CONTROLLER,
                               MAV_AUTOPILOT_INVALID, 0, 0, MAV_STATE_ACTIVE);
    append(out, &message);
}

void outbox_timesync_reply(outbox *out, int64_t own_ns, int64_t their_ns) {
    const mavlink_timesync_t reply = {.tc1 = own_ns, .ts1 = their_ns};
    mavlink_message_t message;
    mavlink_msg_timesync_encode(out->system_id, COMPONENT, &message, &reply);
    append(out, &message);
}

void outbox_request_stream(outbox *out, uint32_t message_id, uint32_t interval_us) {
    const mavlink_command_long_t request = {.target_system = out->system_id,
                                            .target_component = FCU,
                                            .command = MAV_CMD_SET_MESSAGE_INTERVAL,
                                            .param1 = (float)message_id,
                                            .param2 = (float)interval_us};
    mavlink_message_t message;
    mavlink_msg_command_long_encode(out->system_id, COMPONENT, &message, &request);
    append(out, &message);
}

void outbox_request_parameter(outbox *out, const char *name) {
    mavlink_param_request_read_t request = {
        .target_system = out->system_id, .target_component = FCU, .param_index = -1};
    put_text(request.param_id, sizeof request.param_id, name);
    mavlink_message_t message;
    mavlink_msg_param_request_read_encode(out->system_id, COMPONENT, &message, &request);
    append(out, &message);
}

void outbox_report_error(outbox *out, const char *text) {
    fprintf(stderr, "rvc-nmpc: %s\n", text);
    mavlink_statustext_t status = {.severity = MAV_SEVERITY_CRITICAL};
    put_text(status.text, sizeof status.text, text);
    mavlink_message_t message;
    mavlink_msg_statustext_encode(out->system_id, COMPONENT, &message, &status);
    append(out, &message);
}

void outbox_telemetry(outbox *out, uint64_t stamp_us, const tick_result *tick, float compute_us,
                      float cpu_us) {
    const mavlink_debug_float_array_t telemetry = {
        .time_usec = stamp_us,
        .name = "tick",
        .data = {compute_us, tick->plan_us, tick->constraints_us, tick->solve_us, cpu_us,
                 (float)tick->iterations, (float)tick->status, (float)tick->active_constraints,
                 (float)tick->neighbours_known},
    };
    mavlink_message_t message;
    mavlink_msg_debug_float_array_encode(out->system_id, COMPONENT, &message, &telemetry);
    append(out, &message);
}

/* Inverts the FCU's curve, force / full force = (1 - k) t + k t^2. */
static double thrust_field(double thrust_mps2, const settings *config) {
    const double k = config->fcu.thrust_curve;
    const double force = thrust_mps2 * config->vehicle.mass_kg / (4 * config->vehicle.rotor_max_n);
    return force > 0 ? 2 * force / (1 - k + sqrt((1 - k) * (1 - k) + 4 * k * force)) : 0;
}

void outbox_command(outbox *out, uint64_t stamp_us, command wanted, const settings *config) {
    const vec3 rates_frd = frd_from_body(wanted.rates);
    const mavlink_set_attitude_target_t target = {
        .time_boot_ms = (uint32_t)(stamp_us / 1000),
        .target_system = out->system_id,
        .target_component = FCU,
        .type_mask = ATTITUDE_TARGET_TYPEMASK_ATTITUDE_IGNORE,
        .q = {1, 0, 0, 0},
        .body_roll_rate = (float)rates_frd.x,
        .body_pitch_rate = (float)rates_frd.y,
        .body_yaw_rate = (float)rates_frd.z,
        .thrust = (float)thrust_field(wanted.thrust_mps2, config),
    };
    mavlink_message_t message;
    mavlink_msg_set_attitude_target_encode(out->system_id, COMPONENT, &message, &target);
    append(out, &message);
}
