/* How near two vehicles come if they go on as they mean to, and not at their present velocities. */
#ifndef PATHS_H
#define PATHS_H

#include "maths/pmm.h"

enum { PATH_STEPS = 4 };

/* Where a vehicle will be after each of some equal steps, and now. */
typedef struct {
    vec3 points[PATH_STEPS + 1];
} path;

path path_of_plan(const pmm_plan *plan, double length_s);

/* One that brakes is taken to do so until it stops. Any other acceleration soon ends. */
path path_of_neighbour(motion now, vec3 accel, double length_s);

/* The least distance between the two at one instant. Each step is a straight line. */
double paths_closest_m(const path *a, const path *b);

#endif
