#include "maths/paths.h"

static const double ACCEL_LASTS_S = 0.1;

path path_of_plan(const pmm_plan *plan, double length_s) {
    path out;
    for (int k = 0; k <= PATH_STEPS; k++)
        out.points[k] = pmm_sample(plan, length_s * k / (double)PATH_STEPS).position;
    return out;
}

path path_of_neighbour(motion now, vec3 accel, double length_s) {
    const double braking = -dot(accel, now.velocity);
    const double lasts_s = braking > 0 ? dot(now.velocity, now.velocity) / braking : ACCEL_LASTS_S;
    const vec3 change = braking > 0 ? scale(now.velocity, -1) : scale(accel, lasts_s);
    path out;
    for (int k = 0; k <= PATH_STEPS; k++) {
        const double time_s = length_s * k / (double)PATH_STEPS, during_s = min(time_s, lasts_s);
        const double gained_s = during_s / lasts_s * (time_s - during_s / 2);
        out.points[k] = add_scaled(coast(now, time_s).position, change, gained_s);
    }
    return out;
}

double paths_closest_m(const path *a, const path *b) {
    double least_m2 = INFINITY;
    for (int k = 0; k < PATH_STEPS; k++) {
        const vec3 from = sub(b->points[k], a->points[k]);
        const vec3 step = sub(sub(b->points[k + 1], a->points[k + 1]), from);
        const double along = clamp(-dot(from, step) / (dot(step, step) + 1e-12), 0, 1);
        const vec3 nearest = add_scaled(from, step, along);
        least_m2 = min(least_m2, dot(nearest, nearest));
    }
    return sqrt(least_m2);
}
