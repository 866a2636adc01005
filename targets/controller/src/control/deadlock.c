#include "control/deadlock.h"

#include <stddef.h>

/* A vehicle held one radius from its goal waits this long. Most deadlocks end by themselves. */
static const double WAIT_S = 2;
static const double RETREAT_S = 1.5, CONTACT_M = 0.5;
/* One that has been silent for longer will not take its turn. */
static const double LONGEST_SILENCE_S = 2;
/* Between mirror images, the one behind the other along this line gives way first. */
static const vec3 PRECEDENCE = {0.4, 0.25, 0.15};

/* A neighbour that is next to the vehicle and too near to its goal. */
static const motion *blocker(vec3 position, vec3 goal, const neighbours *others, double apart_m,
                             double now_s) {
    for (int i = 0; i < others->count; i++) {
        const neighbour *n = &others->by_id[others->known_ids[i]];
        const motion *other = &n->other;
        if (now_s - n->time_s < LONGEST_SILENCE_S && norm(sub(other->position, goal)) < apart_m &&
            norm(sub(other->position, position)) < apart_m + CONTACT_M)
            return other;
    }
    return NULL;
}

vec3 deadlock_target(deadlock *s, vec3 position, vec3 goal, const neighbours *others,
                     double radius_m, double now_s) {
    const double step_s = min(now_s - s->time_s, 0.1);
    s->time_s = now_s;
    if (now_s < s->retreat_until_s)
        return s->retreat;
    const motion *other = blocker(position, goal, others, 2 * radius_m, now_s);
    if (!other) {
        s->blocked_m2s *= 1 - step_s;
        return goal;
    }
    const vec3 away = unit_or(sub(position, other->position), UP);
    s->blocked_m2s += step_s * dot(sub(goal, position), sub(goal, position));
    if (s->blocked_m2s > WAIT_S * radius_m * radius_m * (1 + dot(away, PRECEDENCE))) {
        s->blocked_m2s = 0;
        s->retreat = add_scaled(position, away, 2 * radius_m);
        s->retreat_until_s = now_s + RETREAT_S;
    }
    return goal;
}
