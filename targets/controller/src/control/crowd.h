/* A crowd leaves less room to stop or turn than the half-spaces count on, as they look at one
 * neighbour at a time. So the plan slows down before it enters one, and leads round it. */
#ifndef CROWD_H
#define CROWD_H

#include "control/neighbours.h"
#include "maths/pmm.h"

/* The share of its full speed that the room ahead allows: 1 if there is no crowd. */
double crowd_pace(vec3 position, vec3 goal, const neighbours *others, double radius_m,
                  double now_s);

/* The plan's limits at that pace, for a vehicle that flies at `speed_mps`. */
pmm_limits crowd_limits(pmm_limits alone, double pace, double speed_mps);

/* Where to head for now. All bear right, so the roundabout is as wide as the crowd needs. */
vec3 crowd_target(vec3 position, vec3 goal, double pace, double radius_m);

#endif
