/* Reciprocal velocity constraints: one half-space of safe velocities per thing to avoid. */
#ifndef RVC_H
#define RVC_H

#include "maths/vec3.h"

typedef struct {
    double combined_radius_m;
    double horizon_s;      /* collisions later than this are ignored */
    double escape_s;       /* an overlap is to be undone in this time */
    double share;          /* of the avoidance: half if the other does the rest, otherwise 1 */
    double keep_right_mps; /* the side is chosen as if already moving right this fast */
} rvc_settings;

/* Velocities v with dot(normal, v) >= offset are safe until valid_for_s. */
typedef struct {
    vec3 normal;
    double offset;
    double valid_for_s;
} velocity_constraint;

velocity_constraint rvc_constraint(motion self, motion other, const rvc_settings *settings);

/* A unit vector across e that flips when the two vehicles swap, so that both pick one side. */
vec3 rvc_right_of(vec3 e);

#endif
