#include "mavlink/shared_frame.h"

#include <time.h>

static const double ASK_WHILE_LACKING_S = 0.1, ASK_AGAIN_S = 1, PATIENCE_S = 3;
/* An FCU with no fix gives 0, or the time since it booted. */
static const uint64_t YEAR_2020_US = UINT64_C(1577836800) * 1000000;
static const double OLDEST_TIME_S = 1;
/* The board's clock is read a little after each state was stamped, by an amount that jitters. */
static const double BOARD_CLOCK_GAIN = 0.02, BOARD_CLOCK_STEP_S = 0.1;

void shared_frame_receive(shared_frame *s, const mavlink_message_t *message,
                          const fcu_status *fcu) {
    if (message->msgid == MAVLINK_MSG_ID_SYSTEM_TIME) {
        mavlink_msg_system_time_decode(message, &s->heard_time);
        return;
    }
    mavlink_gps_global_origin_t m;
    mavlink_msg_gps_global_origin_decode(message, &m);
    const global_point origin = {m.latitude / 1e7, m.longitude / 1e7, m.altitude / 1e3};
    /* An origin that moves in flight comes with a jump of position, and that is taken out. */
    if ((m.latitude || m.longitude) && fabs(origin.latitude_deg) < 90 &&
        (!s->has_origin || fcu->disarmed)) {
        s->origin = origin;
        s->has_origin = true;
    }
}

static void follow_fcu_clock(shared_frame *s, uint64_t stamp_us, double now_s) {
    const mavlink_system_time_t heard = s->heard_time;
    const double age_s = (int32_t)((uint32_t)(stamp_us / 1000) - heard.time_boot_ms) / 1e3;
    s->heard_time = (mavlink_system_time_t){0};
    if (heard.time_unix_usec < YEAR_2020_US || fabs(age_s) > OLDEST_TIME_S)
        return;
    s->unix_at_zero_s = (double)heard.time_unix_usec / 1e6 + age_s - now_s;
    s->has_time = true;
}

static void follow_board_clock(shared_frame *s, double now_s) {
    struct timespec now;
    timespec_get(&now, TIME_UTC);
    const double error_s =
        (double)now.tv_sec + (double)now.tv_nsec / 1e9 - now_s - s->unix_at_zero_s;
    s->unix_at_zero_s += fabs(error_s) > BOARD_CLOCK_STEP_S ? error_s : BOARD_CLOCK_GAIN * error_s;
    s->has_time = true;
}

static void complain(const shared_frame *s, outbox *out) {
    if (s->needs_origin && !s->has_origin)
        outbox_warn(out, "No global position from the FCU: taking no goals. "
                         "Wait for a fix, or give the FCU an origin with SET_GPS_GLOBAL_ORIGIN.");
    if (s->needs_time && !s->has_time)
        outbox_warn(out, "No shared time from the FCU: taking no goals.     "
                         "Wait for a fix, or run chrony on the boards and set radio.clock=board.");
}

void shared_frame_update(shared_frame *s, uint64_t stamp_us, double now_s, const settings *config,
                         outbox *out) {
    if (config->radio.uses_board_clock)
        follow_board_clock(s, now_s);
    else
        follow_fcu_clock(s, stamp_us, now_s);

    const bool is_complete = shared_frame_is_complete(s);
    if (is_complete || s->lacking_since_s == 0)
        s->lacking_since_s = now_s;
    if (now_s - s->lacking_since_s > PATIENCE_S)
        complain(s, out);
    if (!s->needs_origin || now_s < s->ask_at_s)
        return;
    const bool is_urgent = !is_complete && now_s - s->lacking_since_s <= PATIENCE_S;
    s->ask_at_s = now_s + (is_urgent ? ASK_WHILE_LACKING_S : ASK_AGAIN_S);
    outbox_request_message(out, MAVLINK_MSG_ID_GPS_GLOBAL_ORIGIN);
    if (s->needs_time && !config->radio.uses_board_clock)
        outbox_request_message(out, MAVLINK_MSG_ID_SYSTEM_TIME);
}

bool shared_frame_is_complete(const shared_frame *s) {
    return (s->has_origin || !s->needs_origin) && (s->has_time || !s->needs_time);
}

void shared_frame_place_obstacles(const shared_frame *s, const settings *given, settings *flown) {
    if (!s->has_origin || isnan(given->origin.latitude_deg))
        return;
    const vec3 field_m = globe_offset_m(s->origin, given->origin);
    for (int i = 0; i < MAX_OBSTACLES; i++)
        flown->obstacles[i].point = add(given->obstacles[i].point, field_m);
}
