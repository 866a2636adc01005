#include "mavlink/outbox.h"

#include <stdarg.h>
#include <string.h>

#include "mavlink/axes.h"

enum { COMPONENT = MAV_COMP_ID_ONBOARD_COMPUTER, FCU = MAV_COMP_ID_AUTOPILOT1 };
enum { LONGEST_TEXT = 300 };
static const double WARN_EVERY_S = 10;

/* However many replies a flood provokes, the command still fits after them. */
static void append(outbox *out, const mavlink_message_t *message) {
    const size_t places = message->msgid == MAVLINK_MSG_ID_SET_ATTITUDE_TARGET ? 1 : 2;
    if (out->count + places * MAVLINK_MAX_PACKET_LEN <= sizeof out->bytes)
        out->count += mavlink_msg_to_send_buffer(out->bytes + out->count, message);
}

#define SEND(to, kind, fields)                                                                     \
    do {                                                                                           \
        mavlink_message_t packed;                                                                  \
        mavlink_msg_##kind##_encode_chan((to)->system_id, COMPONENT, (to)->channel, &packed,       \
                                         fields);                                                  \
        append(to, &packed);                                                                       \
    } while (0)

/* MAVLink's text fields are padded with zeros, and have none when they are full. */
static void put_text(char *field, size_t size, const char *text) {
    memcpy(field, text, strlen(text) < size ? strlen(text) : size);
}

void outbox_heartbeat(outbox *out, MAV_STATE state) {
    const mavlink_heartbeat_t heartbeat = {.type = MAV_TYPE_ONBOARD_CONTROLLER,
                                           .autopilot = MAV_AUTOPILOT_INVALID,
                                           .system_status = (uint8_t)state};
    SEND(out, heartbeat, &heartbeat);
}

void outbox_timesync_reply(outbox *out, int64_t own_ns, int64_t their_ns) {
    const mavlink_timesync_t reply = {.tc1 = own_ns, .ts1 = their_ns};
    SEND(out, timesync, &reply);
}

void outbox_acknowledge(outbox *out, order given, MAV_RESULT result) {
    const mavlink_command_ack_t ack = {.command = given.command,
                                       .result = (uint8_t)result,
                                       .target_system = given.system,
                                       .target_component = given.component};
    SEND(out, command_ack, &ack);
}

void outbox_order_fcu(outbox *out, mavlink_command_long_t request) {
    request.target_system = out->system_id;
    request.target_component = FCU;
    SEND(out, command_long, &request);
}

void outbox_request_stream(outbox *out, uint32_t message_id, uint32_t interval_us) {
    outbox_order_fcu(out, (mavlink_command_long_t){.command = MAV_CMD_SET_MESSAGE_INTERVAL,
                                                   .param1 = (float)message_id,
                                                   .param2 = (float)interval_us});
}

void outbox_request_message(outbox *out, uint32_t message_id) {
    outbox_order_fcu(out, (mavlink_command_long_t){.command = MAV_CMD_REQUEST_MESSAGE,
                                                   .param1 = (float)message_id});
}

void outbox_request_parameter(outbox *out, const char *name) {
    mavlink_param_request_read_t request = {
        .target_system = out->system_id, .target_component = FCU, .param_index = -1};
    put_text(request.param_id, sizeof request.param_id, name);
    SEND(out, param_request_read, &request);
}

static void say(outbox *out, MAV_SEVERITY severity, const char *text) {
    fprintf(stderr, "rvc-nmpc: %s\n", text);
    mavlink_statustext_t status = {.severity = (uint8_t)severity};
    put_text(status.text, sizeof status.text, text);
    for (outbox *each = out; each; each = each->also)
        SEND(each, statustext, &status);
}

void outbox_report_error(outbox *out, const char *text) {
    say(out, MAV_SEVERITY_CRITICAL, text);
}

void outbox_inform(outbox *out, const char *format, ...) {
    char text[LONGEST_TEXT];
    va_list values;
    va_start(values, format);
    vsnprintf(text, sizeof text, format, values);
    va_end(values);
    say(out, MAV_SEVERITY_INFO, text);
}

static bool is_due(outbox *out, const char *format) {
    int at = 0;
    while (at + 1 < REMEMBERED_WARNINGS && out->warned[at].format &&
           out->warned[at].format != format)
        at++;
    if (out->warned[at].format == format && out->now_s < out->warned[at].again_at_s)
        return false;
    out->warned[at].format = format;
    out->warned[at].again_at_s = out->now_s + WARN_EVERY_S;
    return true;
}

void outbox_warn(outbox *out, const char *format, ...) {
    if (!is_due(out, format))
        return;
    char text[LONGEST_TEXT];
    va_list values;
    va_start(values, format);
    vsnprintf(text, sizeof text, format, values);
    va_end(values);
    say(out, MAV_SEVERITY_WARNING, text);
}

void outbox_named_value(outbox *out, uint64_t stamp_us, const char *name, float value) {
    mavlink_named_value_float_t named = {.time_boot_ms = (uint32_t)(stamp_us / 1000),
                                         .value = value};
    put_text(named.name, sizeof named.name, name);
    SEND(out, named_value_float, &named);
}

void outbox_own_report(outbox *out, const mavlink_utm_global_position_t *report) {
    SEND(out, utm_global_position, report);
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
    SEND(out, debug_float_array, &telemetry);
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
    SEND(out, set_attitude_target, &target);
}
