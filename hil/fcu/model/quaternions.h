/* As in world/state.py. They hold in either convention of axes. */
#pragma once

#include <math.h>

/* The turn `b`, and then the turn `a` about the world's axes. `out` may be either. */
static inline void product(const double a[4], const double b[4], double out[4]) {
    const double w = a[0], x = a[1], y = a[2], z = a[3], s = b[0], i = b[1], j = b[2], k = b[3];
    out[0] = w * s - x * i - y * j - z * k;
    out[1] = w * i + x * s + y * k - z * j;
    out[2] = w * j - x * k + y * s + z * i;
    out[3] = w * k + x * j - y * i + z * s;
}

static inline double heading_of(const double q[4]) {
    return atan2(2 * (q[1] * q[2] + q[0] * q[3]), 1 - 2 * (q[2] * q[2] + q[3] * q[3]));
}
