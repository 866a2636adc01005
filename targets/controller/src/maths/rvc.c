#include "maths/rvc.h"

#include <stdbool.h>

vec3 rvc_right_of(vec3 e) {
    const vec3 north = {0, 1, 0};
    const bool vertical = e.x * e.x + e.y * e.y < 1e-4;
    return unit_or(cross(e, vertical ? north : UP), north);
}

/* The time to the closest approach. With no relative motion, that lasts for ever. */
static double closest_approach_s(vec3 p, vec3 v) {
    const double speed2 = dot(v, v);
    if (speed2 < 1e-12)
        return INFINITY;
    return max(dot(p, v) / speed2, 0);
}

/*
 * The velocity obstacle is the cone of relative velocities that lead to a collision, cut off by
 * the sphere of those that collide exactly at the horizon. Any plane that touches it from outside
 * bounds a safe half-space; the one nearest to the present velocity costs least.
 */
velocity_constraint rvc_constraint(motion self, motion other, const rvc_settings *settings) {
    const vec3 p = sub(other.position, self.position);
    const vec3 v = sub(self.velocity, other.velocity);
    const double radius = settings->combined_radius_m;
    const double distance = norm(p);
    const vec3 e = unit_or(p, UP);
    const vec3 right = rvc_right_of(e);

    const bool overlap = distance <= radius;
    const double tau = overlap ? settings->escape_s : settings->horizon_s;
    const double sin_a = overlap ? 1 : radius / distance;
    const vec3 leaning = add_scaled(v, right, settings->keep_right_mps);
    const vec3 w = add_scaled(leaning, p, -1 / tau);

    vec3 normal;
    if (overlap || -dot(w, e) > norm(w) * sin_a) {
        normal = unit_or(w, scale(e, -1));
    } else {
        const vec3 across = unit_or(add_scaled(leaning, e, -dot(leaning, e)), right);
        normal = add_scaled(scale(across, sqrt(1 - sin_a * sin_a)), e, -sin_a);
    }

    /* Both kinds of plane touch the cut-off sphere. Negative is inside the obstacle. */
    const double clearance = dot(normal, v) - (dot(normal, p) + radius) / tau;
    const double offset = dot(normal, self.velocity) - settings->share * clearance;
    return (velocity_constraint){normal, offset, closest_approach_s(p, v)};
}
