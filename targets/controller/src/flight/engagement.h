/* Decides whether the controller flies the vehicle, and where to. */
#ifndef ENGAGEMENT_H
#define ENGAGEMENT_H

#include "flight/landing.h"
#include "flight/take_off.h"

/* Ground stations are told these numbers. */
typedef enum {
    PHASE_NOT_READY,
    PHASE_STANDING_BY,
    PHASE_TAKING_OFF,
    PHASE_FLYING,
    PHASE_LANDING,
} flight_phase;

typedef struct {
    const fcu_status *fcu;
    bool may_command;   /* the FCU's parameters allow it */
    bool knows_frame;   /* it has what it needs of a shared origin and time */
    const motion *self; /* NULL if the state cannot be used */
    double now_s;
} circumstances;

typedef struct {
    flight_phase phase;
    bool has_goal, goal_is_new;
    vec3 goal;
    double goal_heard_s;
    double ground_m;       /* where it last stood; NaN if it never did */
    bool rose_in_our_mode; /* so the FCU may be flying a take-off */
    take_off rising;
    landing sinking;
} engagement;

engagement engagement_create(void);

/* It counts as heard at the next update. */
void engagement_set_goal(engagement *e, vec3 goal);

/* Once a tick. */
void engagement_update(engagement *e, const circumstances *now, outbox *out);

/* After an update: takes MAV_CMD_NAV_TAKEOFF or MAV_CMD_NAV_LAND, or says why not. */
MAV_RESULT engagement_obey(engagement *e, uint16_t order_id, const circumstances *now,
                           const settings *config, outbox *out);

bool engagement_is_flying(const engagement *e);

/* Where to fly, or NULL to stay where the vehicle was taken on. */
const vec3 *engagement_target(const engagement *e);

/* GNSS can be metres out in height. The ground is no higher than where the vehicle has stood. */
void engagement_lower_the_ground(const engagement *e, settings *flown);

#endif
