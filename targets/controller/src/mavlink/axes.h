/* The one place where MAVLink's axes (north-east-down, forward-right-down) meet ours. */
#ifndef AXES_H
#define AXES_H

#include "maths/quat.h"

static inline vec3 world_from_ned(double north, double east, double down) {
    return (vec3){east, north, -down};
}

static inline vec3 body_from_frd(double forward, double right, double down) {
    return (vec3){forward, -right, -down};
}

static inline vec3 frd_from_body(vec3 body) {
    return (vec3){body.x, -body.y, -body.z};
}

static inline quat attitude_from_ned(quat frd_to_ned) {
    const quat ned_to_world = {0, sqrt(0.5), sqrt(0.5), 0};
    const quat body_to_frd = {0, 1, 0, 0};
    return quat_multiply(ned_to_world, quat_multiply(frd_to_ned, body_to_frd));
}

#endif
