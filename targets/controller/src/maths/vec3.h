/* Vectors. The world is x east, y north, z up; the body is x forward, y left, z up. */
#ifndef VEC3_H
#define VEC3_H

#include <math.h>

#define GRAVITY_MPS2 9.80665

typedef struct {
    double x, y, z;
} vec3;

typedef struct {
    vec3 position, velocity;
} motion;

static const vec3 ZERO = {0, 0, 0};
static const vec3 UP = {0, 0, 1};

/* Unlike fmin and fmax, these compile to one instruction. A NaN in `a` gives `b`. */
static inline double min(double a, double b) {
    return a < b ? a : b;
}

static inline double max(double a, double b) {
    return a > b ? a : b;
}

static inline double clamp(double value, double low, double high) {
    return min(max(value, low), high);
}

static inline vec3 add(vec3 a, vec3 b) {
    return (vec3){a.x + b.x, a.y + b.y, a.z + b.z};
}

static inline vec3 sub(vec3 a, vec3 b) {
    return (vec3){a.x - b.x, a.y - b.y, a.z - b.z};
}

static inline vec3 scale(vec3 a, double k) {
    return (vec3){a.x * k, a.y * k, a.z * k};
}

/* Axis by axis. */
static inline vec3 times(vec3 a, vec3 b) {
    return (vec3){a.x * b.x, a.y * b.y, a.z * b.z};
}

static inline vec3 clamp_each(vec3 a, vec3 low, vec3 high) {
    return (vec3){clamp(a.x, low.x, high.x), clamp(a.y, low.y, high.y), clamp(a.z, low.z, high.z)};
}

/* a + k b */
static inline vec3 add_scaled(vec3 a, vec3 b, double k) {
    return add(a, scale(b, k));
}

/* From a at k = 0 to b at k = 1. */
static inline vec3 blend(vec3 a, vec3 b, double k) {
    return add_scaled(a, sub(b, a), k);
}

static inline double dot(vec3 a, vec3 b) {
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

static inline vec3 cross(vec3 a, vec3 b) {
    return (vec3){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

static inline double norm(vec3 a) {
    return sqrt(dot(a, a));
}

/* The direction of a, or `otherwise` if it is too short to have one. */
static inline vec3 unit_or(vec3 a, vec3 otherwise) {
    const double length = norm(a);
    return length > 1e-9 ? scale(a, 1 / length) : otherwise;
}

static inline vec3 limit_norm(vec3 a, double limit) {
    const double length = norm(a);
    return length > limit ? scale(a, limit / length) : a;
}

static inline motion coast(motion from, double time_s) {
    return (motion){add_scaled(from.position, from.velocity, time_s), from.velocity};
}

#endif
