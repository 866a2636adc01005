/* Takes the jumps out of the FCU's estimate. Goals, obstacles and neighbours then stay where they
 * were, since the vehicle did not move. */
#ifndef RESETS_H
#define RESETS_H

#include <stdbool.h>
#include <stdint.h>

#include "settings/vehicle.h"

typedef struct {
    vec3 moved_m;
    double turned_rad;
    bool velocity_jumped;
} jump;

typedef struct {
    vec3 shift_m;       /* the sum of the jumps in position */
    double carried_rad; /* and of those in heading */
    double turn_rad;    /* the part of that which flight has not shown to be a correction */

    bool has_last;
    vehicle_state last; /* as the FCU gave it */
    double last_s;
    uint8_t announced;
    int samples;
    double position_noise, velocity_noise, heading_noise; /* mean squares of the surprises */
    vec3 usual_lean, usual_accel;
} resets;

/* Changes `state` to what it would be without the jumps, and returns the one that it found, if any.
 * `announced` is the FCU's count of them. One that it does not count is found by its size. */
jump resets_remove(resets *r, vehicle_state *state, uint8_t announced, double now_s);

/* Goes back to the FCU's own coordinates. */
void resets_forget(resets *r);

#endif
