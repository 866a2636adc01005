#include "flight/engagement.h"

/* A goal from before the controller has control counts only while it is being repeated. */
static const double GOAL_LASTS_S = 1.5;
static const double CLEAR_OF_GROUND_M = 1.5;
/* A global goal that is repeated moves a little as the origin does. */
static const double SAME_GOAL_M = 0.1;

engagement engagement_create(void) {
    return (engagement){.ground_m = NAN};
}

bool engagement_is_flying(const engagement *e) {
    return e->phase >= PHASE_FLYING;
}

const vec3 *engagement_target(const engagement *e) {
    return e->sinking.is_running ? &e->sinking.target : e->has_goal ? &e->goal : NULL;
}

void engagement_set_goal(engagement *e, vec3 goal) {
    if (e->has_goal && norm(sub(goal, e->goal)) > SAME_GOAL_M)
        e->sinking.is_running = false;
    e->goal = goal;
    e->has_goal = e->goal_is_new = true;
}

static bool may_end_take_off(const engagement *e, const circumstances *now) {
    return e->has_goal && now->self && now->self->position.z - e->ground_m >= CLEAR_OF_GROUND_M;
}

/* Once it flies, only the FCU's mode or arming ends that. A land detector can be wrong. */
static bool has_control(const engagement *e, const circumstances *now) {
    const fcu_status *fcu = now->fcu;
    if (fcu->disarmed || fcu->mode != MODE_COMPANION || !now->may_command)
        return false;
    if (engagement_is_flying(e))
        return true;
    return !fcu->landed && (!e->rose_in_our_mode || may_end_take_off(e, now));
}

static flight_phase stand_by(engagement *e, const circumstances *now, outbox *out) {
    e->sinking.is_running = false;
    if (e->rising.is_running)
        take_off_continue(&e->rising, now->fcu, may_end_take_off(e, now), now->now_s, out);
    if (e->rising.is_running)
        return PHASE_TAKING_OFF;
    return now->may_command && now->knows_frame && now->self ? PHASE_STANDING_BY : PHASE_NOT_READY;
}

static flight_phase fly(engagement *e, const circumstances *now, outbox *out) {
    e->rising.is_running = e->rose_in_our_mode = false;
    if (e->sinking.is_running && now->self)
        landing_continue(&e->sinking, now->fcu, *now->self, now->now_s, out);
    return e->sinking.is_running ? PHASE_LANDING : PHASE_FLYING;
}

void engagement_update(engagement *e, const circumstances *now, outbox *out) {
    static const char *const WORDS[] = {"not ready", "standing by", "taking off", "flying",
                                        "landing"};
    const fcu_status *fcu = now->fcu;
    if (e->goal_is_new)
        e->goal_heard_s = now->now_s;
    e->goal_is_new = false;
    if (!engagement_is_flying(e) && now->now_s - e->goal_heard_s > GOAL_LASTS_S)
        e->has_goal = false;
    if (fcu->landed && now->self && (fcu->disarmed || isnan(e->ground_m)))
        e->ground_m = now->self->position.z;
    e->rose_in_our_mode = fcu->mode == MODE_COMPANION && (e->rose_in_our_mode || fcu->landed);

    const flight_phase was = e->phase;
    e->phase = has_control(e, now) ? fly(e, now, out) : stand_by(e, now, out);
    if (e->phase != was)
        outbox_inform(out, "RVC-NMPC is %s.", WORDS[e->phase]);
}

static const char *objection_to_take_off(const engagement *e, const circumstances *now,
                                         const settings *config) {
    if (!config->flight.may_arm)
        return "flight.may_arm is false";
    if (!now->fcu->heard || !now->fcu->disarmed)
        return "the FCU is not disarmed";
    if (e->phase == PHASE_NOT_READY)
        return "it is not ready";
    return e->has_goal ? NULL : "it has no fresh goal";
}

static bool is_ground(const obstacle *o) {
    return o->kind == OBSTACLE_PLANE && o->normal.z == 1;
}

void engagement_lower_the_ground(const engagement *e, settings *flown) {
    for (obstacle *o = flown->obstacles; o < flown->obstacles + MAX_OBSTACLES; o++)
        if (is_ground(o) && e->ground_m < o->point.z)
            o->point.z = e->ground_m;
}

/* With no take-off to go by, the ground is the first obstacle that faces straight up. */
static double ground_height_m(const engagement *e, const settings *config) {
    for (int i = 0; i < MAX_OBSTACLES && isnan(e->ground_m); i++)
        if (is_ground(&config->obstacles[i]))
            return config->obstacles[i].point.z;
    return isnan(e->ground_m) ? 0 : e->ground_m;
}

MAV_RESULT engagement_obey(engagement *e, uint16_t order_id, const circumstances *now,
                           const settings *config, outbox *out) {
    if (order_id == MAV_CMD_NAV_TAKEOFF) {
        if (e->rising.is_running)
            return MAV_RESULT_ACCEPTED;
        const char *objection = objection_to_take_off(e, now, config);
        if (objection)
            outbox_warn(out, "No take-off: %s.", objection);
        else
            take_off_begin(&e->rising, now->now_s);
        return objection ? MAV_RESULT_TEMPORARILY_REJECTED : MAV_RESULT_ACCEPTED;
    }
    if (!engagement_is_flying(e) || !now->self) {
        const bool is_done = now->fcu->landed || now->fcu->mode == MODE_LAND;
        return is_done && !e->rising.is_running ? MAV_RESULT_ACCEPTED
                                                : MAV_RESULT_TEMPORARILY_REJECTED;
    }
    if (!e->sinking.is_running)
        landing_begin(&e->sinking, e->has_goal ? e->goal : now->self->position, now->self->position,
                      ground_height_m(e, config), now->now_s);
    return MAV_RESULT_ACCEPTED;
}
