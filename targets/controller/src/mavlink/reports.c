#include "mavlink/reports.h"

#include <string.h>

#include "mavlink/axes.h"

enum {
    HAS_PLACE = UTM_DATA_AVAIL_FLAGS_POSITION_AVAILABLE | UTM_DATA_AVAIL_FLAGS_ALTITUDE_AVAILABLE,
    HAS_VELOCITY = UTM_DATA_AVAIL_FLAGS_HORIZONTAL_VELO_AVAILABLE |
        UTM_DATA_AVAIL_FLAGS_VERTICAL_VELO_AVAILABLE,
};
/* States come every 10 ms or so, and a report that is due between two goes with the nearer. */
static const double EARLY_S = 0.005;
/* Beyond these, a stamp is not put down to the radio's delay. */
static const double MOST_AHEAD_S = 0.1, MOST_BEHIND_S = 1.5;

static int32_t rounded(double value, double low, double high) {
    return (int32_t)lround(clamp(value, low, high));
}

static int16_t in_cmps(double speed_mps) {
    return (int16_t)rounded(100 * speed_mps, INT16_MIN, INT16_MAX);
}

void report_self(reporter *r, const shared_frame *shared, motion self, vec3 doubt_m,
                 UTM_FLIGHT_STATE state, double now_s, double rate_hz, outbox *radio) {
    if (!shared->has_origin || !shared->has_time || now_s < r->due_s - EARLY_S)
        return;
    r->due_s = max(r->due_s, now_s - EARLY_S) + 1 / rate_hz;
    const global_point place = globe_point_at(shared->origin, self.position);
    mavlink_utm_global_position_t m = {
        .time = (uint64_t)llround(1e6 * (shared->unix_at_zero_s + now_s)),
        .lat = rounded(1e7 * place.latitude_deg, -9e8, 9e8),
        .lon = rounded(1e7 * place.longitude_deg, -18e8, 18e8),
        .alt = rounded(1e3 * place.altitude_m, INT32_MIN, INT32_MAX),
        .vx = in_cmps(self.velocity.y),
        .vy = in_cmps(self.velocity.x),
        .vz = in_cmps(-self.velocity.z),
        .h_acc = (uint16_t)rounded(1e3 * hypot(doubt_m.x, doubt_m.y), 0, UINT16_MAX),
        .v_acc = (uint16_t)rounded(1e3 * fabs(doubt_m.z), 0, UINT16_MAX),
        .update_rate = (uint16_t)rounded(100 / rate_hz, 1, UINT16_MAX),
        .flight_state = (uint8_t)state,
        .flags = UTM_DATA_AVAIL_FLAGS_TIME_VALID | HAS_PLACE | HAS_VELOCITY,
    };
    if (!r->has_id) {
        memcpy(r->id, &m.time, sizeof m.time);
        memcpy(r->id + sizeof m.time, &m.lat, sizeof m.lat);
        memcpy(r->id + sizeof m.time + sizeof m.lat, &m.lon, sizeof m.lon);
        r->has_id = true;
    }
    memcpy(m.uas_id, r->id, sizeof m.uas_id);
    outbox_own_report(radio, &m);
}

static double stamp_of(const mavlink_utm_global_position_t *m, int sender,
                       const shared_frame *shared, double now_s, outbox *out) {
    if (!(m->flags & UTM_DATA_AVAIL_FLAGS_TIME_VALID) || !shared->has_time)
        return now_s;
    const double stamp_s = (double)m->time / 1e6 - shared->unix_at_zero_s;
    if (stamp_s > now_s + MOST_AHEAD_S || stamp_s < now_s - MOST_BEHIND_S)
        outbox_warn(out, "The clock of vehicle %d is off by %.3g s.", sender, stamp_s - now_s);
    return stamp_s;
}

bool report_read(const reporter *r, const mavlink_message_t *message, shared_frame *shared,
                 double now_s, outbox *out, neighbour_report *report) {
    mavlink_utm_global_position_t m;
    mavlink_msg_utm_global_position_decode(message, &m);
    if (message->sysid == out->system_id) {
        /* PX4 has a report of its own, and a broadcast comes back to its sender. */
        if (message->compid != MAV_COMP_ID_ONBOARD_COMPUTER ||
            memcmp(m.uas_id, r->id, sizeof r->id) == 0)
            return false;
        outbox_warn(out, "Another vehicle has system id %d too.", message->sysid);
    }
    if ((m.flags & HAS_PLACE) != HAS_PLACE) {
        outbox_warn(out, "Vehicle %d reports no position: it is not avoided.", message->sysid);
        return false;
    }
    shared->needs_origin = true;
    if (!shared->has_origin)
        return false;
    const global_point place = {m.lat / 1e7, m.lon / 1e7, m.alt / 1e3};
    const bool has_velocity = (m.flags & HAS_VELOCITY) == HAS_VELOCITY;
    *report = (neighbour_report){
        .state = {globe_offset_m(shared->origin, place),
                  has_velocity ? world_from_ned(m.vx / 100.0, m.vy / 100.0, m.vz / 100.0) : ZERO},
        .stamp_s = stamp_of(&m, message->sysid, shared, now_s, out),
        .gives_way = m.flight_state == UTM_FLIGHT_STATE_AIRBORNE &&
                     message->compid == MAV_COMP_ID_ONBOARD_COMPUTER,
    };
    return true;
}
