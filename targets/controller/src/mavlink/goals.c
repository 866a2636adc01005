#include "mavlink/goals.h"

#include "mavlink/axes.h"

static const double FARTHEST_LOCAL_M = 1e6, FARTHEST_GLOBAL_M = 2e4;
enum {
    NO_POSITION = POSITION_TARGET_TYPEMASK_X_IGNORE | POSITION_TARGET_TYPEMASK_Y_IGNORE |
        POSITION_TARGET_TYPEMASK_Z_IGNORE,
    ONLY_POSITION = 0xFFF & ~(NO_POSITION | POSITION_TARGET_TYPEMASK_FORCE_SET),
};

static bool has_position(unsigned mask, outbox *out) {
    if (mask & NO_POSITION)
        outbox_warn(out, "Goal ignored: type_mask %u has no full position.", mask);
    else if ((mask & ONLY_POSITION) != ONLY_POSITION)
        outbox_warn(out, "Only the position of a goal is used (mask %u).", mask);
    return !(mask & NO_POSITION);
}

static bool is_placed(const shared_frame *shared, outbox *out) {
    if (!shared_frame_is_complete(shared))
        outbox_warn(out, "Goal ignored: no %s from the FCU yet.",
                    shared->has_origin ? "shared time" : "global position");
    return shared_frame_is_complete(shared);
}

/* Written so that NaN fails. */
static bool is_within(vec3 goal, double farthest_m, outbox *out) {
    if (norm(goal) < farthest_m)
        return true;
    outbox_warn(out, "Goal ignored: it is %.3g m from the origin.", norm(goal));
    return false;
}

static bool read_local(const mavlink_message_t *message, outbox *out, vec3 *goal) {
    mavlink_set_position_target_local_ned_t m;
    mavlink_msg_set_position_target_local_ned_decode(message, &m);
    if (m.coordinate_frame != MAV_FRAME_LOCAL_NED) {
        outbox_warn(out, "Goal ignored: frame %d is not LOCAL_NED (1).", m.coordinate_frame);
        return false;
    }
    *goal = world_from_ned(m.x, m.y, m.z);
    return has_position(m.type_mask, out) && is_within(*goal, FARTHEST_LOCAL_M, out);
}

static bool read_global(const mavlink_message_t *message, shared_frame *shared, double ground_m,
                        outbox *out, vec3 *goal) {
    mavlink_set_position_target_global_int_t m;
    mavlink_msg_set_position_target_global_int_decode(message, &m);
    const int frame = m.coordinate_frame;
    const bool from_ground =
        frame == MAV_FRAME_GLOBAL_RELATIVE_ALT || frame == MAV_FRAME_GLOBAL_RELATIVE_ALT_INT;
    if (!from_ground && frame != MAV_FRAME_GLOBAL && frame != MAV_FRAME_GLOBAL_INT) {
        outbox_warn(out, "Goal ignored: global frame %d is not 0, 3, 5 or 6.", frame);
        return false;
    }
    if (from_ground && isnan(ground_m)) {
        outbox_warn(out, "Goal ignored: the take-off height is unknown.     "
                         "The controller was started in the air. Give an altitude above the sea.");
        return false;
    }
    shared->needs_origin = true;
    if (!has_position(m.type_mask, out) || !is_placed(shared, out))
        return false;
    *goal = globe_offset_m(shared->origin, (global_point){m.lat_int / 1e7, m.lon_int / 1e7, m.alt});
    if (from_ground)
        goal->z = ground_m + m.alt;
    return is_within(*goal, FARTHEST_GLOBAL_M, out);
}

bool goal_read(const mavlink_message_t *message, shared_frame *shared, double ground_m, outbox *out,
               vec3 *goal) {
    const bool is_local = message->msgid == MAVLINK_MSG_ID_SET_POSITION_TARGET_LOCAL_NED;
    const bool is_read = is_local ? read_local(message, out, goal)
                                  : read_global(message, shared, ground_m, out, goal);
    return is_read && is_placed(shared, out);
}
