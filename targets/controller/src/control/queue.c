#include "control/queue.h"

/* One that has been silent for longer will not take its turn. */
static const double LONGEST_SILENCE_S = 2;
/* It makes room where the other will be in this time. */
static const double ANTICIPATION_S = 0.36;
/* It waits this much further off than it must, and so leaves the other room to move. The room
 * grows from nothing with the clash, so goals that are two radii apart can both be held. */
static const double ROOM_M = 1;
static const double ROOM_PER_CLASH = 3;
/* Most ways to a goal and from it are level, so it tends to wait above or below. */
static const double STEEPNESS = 2;

/* Moves a point that lies in a ball out of it, along a direction. */
static vec3 out_of_ball(vec3 point, vec3 direction, vec3 centre, double radius_m) {
    const vec3 way = unit_or(direction, UP), from_centre = sub(point, centre);
    const double along_m = dot(from_centre, way);
    const double spare_m2 = radius_m * radius_m - dot(from_centre, from_centre);
    return add_scaled(point, way, sqrt(along_m * along_m + spare_m2) - along_m);
}

static bool is_free(vec3 point, const settings *config) {
    for (const obstacle *o = config->obstacles; o < config->obstacles + MAX_OBSTACLES; o++)
        if (o->kind != OBSTACLE_NONE && obstacle_distance_m(o, point) < config->avoidance.radius_m)
            return false;
    return true;
}

/* On its own side of the other vehicle. With no room above or below it waits level, and with none
 * there either, where it is. */
static vec3 waiting_place(vec3 position, vec3 goal, vec3 centre, double radius_m,
                          const settings *config) {
    const vec3 side = unit_or(sub(position, centre), UP);
    const vec3 ways[] = {add_scaled(side, UP, copysign(STEEPNESS, side.z)), {side.x, side.y, 0}};
    for (size_t i = 0; i < sizeof ways / sizeof *ways; i++) {
        const vec3 place = out_of_ball(goal, ways[i], centre, radius_m);
        if (is_free(place, config))
            return place;
    }
    return position;
}

vec3 queue_target(vec3 position, vec3 goal, const neighbours *others, double now_s,
                  const settings *config) {
    const double apart_m = 2 * config->avoidance.radius_m;
    for (int i = 0; i < others->count; i++) {
        const neighbour *n = &others->by_id[others->known_ids[i]];
        const double age_s = now_s - n->time_s;
        if (n->order.yielding <= 0 || !n->last.gives_way || age_s > LONGEST_SILENCE_S)
            continue;
        const vec3 centre = coast(n->other, ANTICIPATION_S).position;
        const double clash_m = apart_m - norm(sub(goal, centre));
        if (clash_m <= 0)
            continue;
        const double radius_m = apart_m + min(ROOM_PER_CLASH * clash_m, ROOM_M);
        goal =
            blend(goal, waiting_place(position, goal, centre, radius_m, config), n->order.yielding);
    }
    return goal;
}
