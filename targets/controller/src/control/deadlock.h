/* Two vehicles whose goals lie too close together would block each other for ever. The one that is
 * further from its goal gives way first, and steps back for a moment. */
#ifndef DEADLOCK_H
#define DEADLOCK_H

#include "control/neighbours.h"

typedef struct {
    double blocked_m2s; /* squared distance from the goal, integrated over the time spent blocked */
    double time_s, retreat_until_s;
    vec3 retreat;
} deadlock;

/* Where to head for now: the goal, or a place out of a neighbour's way. */
vec3 deadlock_target(deadlock *s, vec3 position, vec3 goal, const neighbours *others,
                     double radius_m, double now_s);

#endif
