#include "control/detour.h"

#include "control/silence.h"

/* A detour applies in full up to this gap and this relative speed, and is gone at twice them. */
static const double NEAR_M = 0.75;
static const double SLOW_MPS = 2;
/* It aims this far ahead, and this far outside the two radii. */
static const double STRIDE_M = 2.5;
static const double BERTH_M = 0.15;
/* From within, it leads outwards by this angle for each radius of depth. */
static const double OUTWARDS_RAD = 2;
static const double MOST_OUTWARDS_RAD = 0.8;
/* What the goal's side and the right side count for, against the side that it is moving to. */
static const double GOAL_SIDE_MPS = 0.5;
static const double RIGHT_SIDE_MPS = 0.2;
enum { MOST_BALLS = 8, PASSES = 2 };

typedef struct {
    vec3 towards, relative_velocity;
    double half_angle_rad; /* of the cone of directions to keep out of */
    double weight;
    bool overlaps;
} ball;

typedef struct {
    motion self;
    vec3 goal;
    ball balls[MOST_BALLS];
    int count;
} surroundings;

static void consider(surroundings *s, motion other, double radius_m) {
    const vec3 p = sub(other.position, s->self.position), v = sub(s->self.velocity, other.velocity);
    const double distance_m = norm(p), beside_goal_m = norm(sub(other.position, s->goal));
    const double weight =
        clamp(2 - (distance_m - radius_m) / NEAR_M, 0, 1) * clamp(2 - norm(v) / SLOW_MPS, 0, 1);
    /* A goal on this side of it needs no way round. One within it is for the queue. */
    const bool is_beyond = dot(sub(s->goal, other.position), p) > -radius_m * distance_m / 2;
    const bool overlaps = distance_m < min(radius_m, beside_goal_m) - BERTH_M / 2;
    if (weight == 0 || radius_m == 0 || s->count == MOST_BALLS ||
        !(overlaps || (is_beyond && beside_goal_m > radius_m)))
        return;
    const double depth = 1 - distance_m / min(radius_m + BERTH_M, beside_goal_m);
    const double half_angle_rad =
        depth > 0 ? asin(1) + min(OUTWARDS_RAD * depth, MOST_OUTWARDS_RAD) : asin(1 / (1 - depth));
    s->balls[s->count++] = (ball){unit_or(p, UP), v, half_angle_rad, weight, overlaps};
}

/* Turns a unit vector out of a ball's cone, as far as its weight says. */
static vec3 turn_past(const ball *b, vec3 way) {
    const vec3 e = b->towards, right = rvc_right_of(e);
    const vec3 side =
        add_scaled(add_scaled(b->relative_velocity, way, GOAL_SIDE_MPS), right, RIGHT_SIDE_MPS);
    const vec3 across = unit_or(add_scaled(side, e, -dot(side, e)), right);
    const vec3 tangent =
        add_scaled(scale(e, cos(b->half_angle_rad)), across, sin(b->half_angle_rad));
    return unit_or(blend(way, tangent, b->weight), tangent);
}

vec3 detour_target(motion self, vec3 goal, const neighbours *others, double now_s,
                   const settings *config) {
    const double radius_m = config->avoidance.radius_m;
    surroundings s = {.self = self, .goal = goal};
    for (int i = 0; i < others->count; i++) {
        const neighbour *n = &others->by_id[others->known_ids[i]];
        consider(&s, silence_expected(n, now_s), silence_radius_m(n, now_s, goal, 2 * radius_m));
    }
    for (const obstacle *o = config->obstacles; o < config->obstacles + MAX_OBSTACLES; o++)
        if (o->kind == OBSTACLE_SPHERE)
            consider(&s, (motion){o->point, ZERO}, o->radius_m + radius_m);

    vec3 way = unit_or(sub(goal, self.position), UP);
    double turned = 0;
    for (int i = 0; i < PASSES * s.count; i++) {
        const ball *b = &s.balls[i % s.count];
        if (dot(way, b->towards) > cos(b->half_angle_rad) + 1e-6 && (i < s.count || b->overlaps)) {
            way = turn_past(b, way);
            turned = max(turned, b->weight);
        }
    }
    if (turned == 0)
        return goal;
    /* Hemmed in, it waits for those on the outside to leave. */
    for (const ball *b = s.balls; b < s.balls + s.count; b++)
        if (b->overlaps && b->weight == 1 && dot(way, b->towards) > 0)
            return self.position;
    const double distance_m = norm(sub(goal, self.position));
    return add_scaled(self.position, way, distance_m - turned * max(distance_m - STRIDE_M, 0));
}
