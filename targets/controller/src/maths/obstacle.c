#include "maths/obstacle.h"

static vec3 flatten(vec3 v) {
    return (vec3){v.x, v.y, 0};
}

double obstacle_distance_m(const obstacle *thing, vec3 position) {
    const vec3 away = sub(position, thing->point);
    if (thing->kind == OBSTACLE_PLANE)
        return dot(away, thing->normal);
    return norm(thing->kind == OBSTACLE_CYLINDER ? flatten(away) : away) - thing->radius_m;
}

velocity_constraint obstacle_constraint(motion self, const obstacle *thing,
                                        const rvc_settings *settings) {
    if (thing->kind == OBSTACLE_PLANE) {
        const double gap_m =
            obstacle_distance_m(thing, self.position) - settings->combined_radius_m;
        const double tau = gap_m > 0 ? settings->horizon_s : settings->escape_s;
        return (velocity_constraint){thing->normal, -gap_m / tau, INFINITY};
    }
    motion centre = {thing->point, ZERO};
    if (thing->kind == OBSTACLE_CYLINDER) {
        centre.position.z = self.position.z;
        self.velocity = flatten(self.velocity);
    }
    rvc_settings around = *settings;
    around.combined_radius_m += thing->radius_m;
    return rvc_constraint(self, centre, &around);
}
