/* Hamilton quaternions that take body axes to world axes. */
#ifndef QUAT_H
#define QUAT_H

#include "maths/vec3.h"

typedef struct {
    double w, x, y, z;
} quat;

static inline quat quat_multiply(quat a, quat b) {
    return (quat){
        a.w * b.w - a.x * b.x - a.y * b.y - a.z * b.z,
        a.w * b.x + a.x * b.w + a.y * b.z - a.z * b.y,
        a.w * b.y - a.x * b.z + a.y * b.w + a.z * b.x,
        a.w * b.z + a.x * b.y - a.y * b.x + a.z * b.w,
    };
}

static inline quat quat_inverse(quat q) {
    return (quat){q.w, -q.x, -q.y, -q.z};
}

static inline double quat_dot(quat a, quat b) {
    return a.w * b.w + a.x * b.x + a.y * b.y + a.z * b.z;
}

static inline quat quat_scale(quat q, double k) {
    return (quat){q.w * k, q.x * k, q.y * k, q.z * k};
}

static inline quat quat_blend(quat a, quat b, double k) {
    return (quat){a.w + k * (b.w - a.w), a.x + k * (b.x - a.x), a.y + k * (b.y - a.y),
                  a.z + k * (b.z - a.z)};
}

/* q at unit length, or `otherwise` if it is too short to have a direction. */
static inline quat quat_unit_or(quat q, quat otherwise) {
    const double length = sqrt(quat_dot(q, q));
    return length > 1e-9 ? quat_scale(q, 1 / length) : otherwise;
}

/* q and -q are one attitude: this is whichever lies nearer to `other`. */
static inline quat quat_nearest(quat q, quat other) {
    return quat_dot(q, other) < 0 ? quat_scale(q, -1) : q;
}

static inline vec3 rotate(quat q, vec3 v) {
    const vec3 axis = {q.x, q.y, q.z};
    const vec3 twice = scale(cross(axis, v), 2);
    return add(add_scaled(v, twice, q.w), cross(axis, twice));
}

/* The shortest rotation that takes UP to a unit vector. */
static inline quat quat_tilt_to(vec3 direction) {
    return quat_unit_or((quat){1 + direction.z, -direction.y, direction.x, 0}, (quat){0, 1, 0, 0});
}

/* The level attitude that q is a pure tilt of. */
static inline quat quat_heading(quat q) {
    return quat_unit_or((quat){q.w, 0, 0, q.z}, (quat){1, 0, 0, 0});
}

#endif
