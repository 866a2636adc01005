#include "control/avoidance.h"

#include "control/envelope.h"
#include "control/silence.h"

/* Past this age a shared view is too old to describe where this vehicle is. */
static const double COMMON_VIEW_LASTS_S = 0.8;
/* The margin for a report's age stops growing here. */
static const double OLDEST_MARGIN_S = 0.5;
/* Nor does a silence lengthen the horizon by more than this. */
static const double OLDEST_HORIZON_S = 1;
/* A goal close to a surface may be reached, but never closer than this. */
static const double LEAST_CLEARANCE_M = 0.3;
/* A neighbour can give way. Walls and the speed limit cannot, so they take this priority. */
static const double FIRM = 2;
/* How many standard deviations of a neighbour's noise are allowed for. */
static const double SIGMAS = 2;
static const double PLANE_HORIZON_S = 0.7;
static const double TOUCHING_MPS = 0.05;

typedef struct {
    const situation *now;
    const settings *config;
    velocity_limits *limits;
    double horizon_s;
    double room[HORIZON_NODES + 1][HORIZON_SLOTS]; /* ascending */
} ranking;

/* Keeps the half-spaces that leave the expected velocity the least room. */
static void offer_at(ranking *r, int node, half_space limit) {
    const double room = dot(limit.normal, r->now->expected->velocity[node]) - limit.offset;
    int slot = r->limits->used[node];
    if (slot < HORIZON_SLOTS)
        r->limits->used[node]++;
    else if (!(room < r->room[node][--slot]))
        return;
    for (; slot > 0 && room < r->room[node][slot - 1]; slot--) {
        r->room[node][slot] = r->room[node][slot - 1];
        r->limits->slots[node][slot] = r->limits->slots[node][slot - 1];
    }
    r->room[node][slot] = room;
    r->limits->slots[node][slot] = limit;
}

/* Offers a constraint up to the first node past its validity. Its offset moves at `drift_mps2`. */
static void offer(ranking *r, velocity_constraint c, double drift_mps2, double age_s,
                  double priority) {
    const avoidance_settings *a = &r->config->avoidance;
    const double *time_s = r->now->grid->time_s;
    const double until_s = a->time_validity ? max(c.valid_for_s, a->least_validity_s) : INFINITY;
    for (int k = 1; k <= HORIZON_NODES && time_s[k - 1] <= until_s; k++) {
        const double offset = c.offset + drift_mps2 * min(time_s[k] + age_s, a->lead_s);
        offer_at(r, k, (half_space){scale(c.normal, priority), offset * priority});
    }
}

/* A shared habit of passing on the right turns a crowd into a roundabout instead of a jam.
 * It fades as the two get close: by then, changing sides would take them through each other. */
static double keep_right_mps(motion self, motion other, double radius_m,
                             const avoidance_settings *a) {
    const vec3 p = sub(other.position, self.position);
    const double distance = max(norm(p), radius_m);
    const double closing_mps = max(dot(p, sub(self.velocity, other.velocity)) / distance, 0);
    const double time_to_change_sides =
        clamp(distance / (closing_mps * a->commit_s + 1e-9) - 1, 0, 1);
    const double cone_width_mps = closing_mps * radius_m / distance;
    return a->keep_right_mps + a->keep_right * time_to_change_sides * cone_width_mps;
}

/* A vehicle with gentle limits must look as far ahead as it takes to stop. */
static double horizon_s(const settings *config) {
    const double level_mps2 = envelope_braking_mps2(config, 1, (vec3){1, 0, 0});
    const double accel_mps2 = min(config->limits.accel_mps2, level_mps2);
    const double stopping_s = config->limits.speed_mps / accel_mps2;
    return max(config->avoidance.horizon_s, stopping_s + config->avoidance.slower_by_s);
}

/* Closing a gap at no more than gap / this leaves room to stop at half of the braking. */
static double plane_horizon_s(const obstacle *plane, const situation *now, const settings *config) {
    const double braking_mps2 =
        envelope_braking_mps2(config, min(now->thrust_gain, 1), scale(plane->normal, -1));
    const double gap_m = max(obstacle_distance_m(plane, now->self.position), 0);
    return max(sqrt(gap_m / braking_mps2), PLANE_HORIZON_S);
}

/* The margin vanishes at rest, so that goals two radii apart can be held. */
static double margin_m(motion self, motion other, const neighbour *n, double age_s,
                       const avoidance_settings *a) {
    const double moving = min(norm(sub(self.velocity, other.velocity)) / a->margin_speed_mps, 1);
    const double for_age_m = a->age_margin_mps * min(age_s, OLDEST_MARGIN_S);
    const double for_noise_m = SIGMAS * sqrt(n->position_variance);
    return moving * (a->margin_m + for_age_m + for_noise_m);
}

static void avoid_neighbour(ranking *r, const neighbour *n, bool cooperates) {
    const avoidance_settings *a = &r->config->avoidance;
    const double age_s = r->now->now_s - n->time_s;
    const bool fresh = age_s < COMMON_VIEW_LASTS_S;
    const bool reciprocal = cooperates && fresh;
    const bool common_view = reciprocal && a->common_view;
    const motion other = silence_expected(n, r->now->now_s);
    const motion self = common_view ? coast(n->self, age_s) : r->now->self;

    const double apart_m = silence_radius_m(n, r->now->now_s, r->now->goal, 2 * a->radius_m);
    if (apart_m == 0)
        return;
    const double radius_m = apart_m + margin_m(self, other, n, age_s, a);
    const rvc_settings pair = {
        .combined_radius_m = radius_m,
        .horizon_s = r->horizon_s + min(age_s, OLDEST_HORIZON_S),
        .escape_s = a->escape_s,
        .share = reciprocal ? 0.5 : 1,
        .keep_right_mps =
            keep_right_mps(self, other, radius_m, a) + SIGMAS * sqrt(n->velocity_variance),
    };
    const velocity_constraint c = rvc_constraint(self, other, &pair);

    /* Accelerating together brings a pair no closer, so the boundary between them moves along. */
    const vec3 shared_accel = fresh ? blend(n->self_accel, n->other_accel, pair.share) : ZERO;
    offer(r, c, a->lead_gain * dot(c.normal, shared_accel), age_s, 1);
}

static void avoid_obstacle(ranking *r, const obstacle *thing) {
    const avoidance_settings *a = &r->config->avoidance;
    const motion self = r->now->self;
    const double at_goal_m = max(obstacle_distance_m(thing, r->now->goal), LEAST_CLEARANCE_M);
    const rvc_settings alone = {
        .combined_radius_m = min(a->radius_m, at_goal_m),
        .horizon_s = thing->kind == OBSTACLE_PLANE ? plane_horizon_s(thing, r->now, r->config)
                                                   : r->horizon_s,
        .escape_s = a->escape_s,
        .share = 1,
        .keep_right_mps = a->keep_right_mps,
    };
    offer(r, obstacle_constraint(self, thing, &alone), 0, 0, FIRM);
}

/* The speed limit is a ball; each node gets the plane that touches it where the vehicle heads. */
static void limit_speed(ranking *r) {
    for (int k = 1; k <= HORIZON_NODES; k++) {
        const vec3 ahead = unit_or(r->now->expected->velocity[k], UP);
        const double speed_mps = r->config->limits.speed_mps;
        offer_at(r, k, (half_space){scale(ahead, -FIRM), -speed_mps * FIRM});
    }
}

void avoidance_limits(const situation *now, const settings *config, velocity_limits *out) {
    *out = (velocity_limits){0};
    ranking r = {.now = now, .config = config, .limits = out, .horizon_s = horizon_s(config)};
    limit_speed(&r);
    if (!config->avoidance.enabled)
        return;
    for (int i = 0; i < MAX_OBSTACLES; i++)
        if (config->obstacles[i].kind != OBSTACLE_NONE)
            avoid_obstacle(&r, &config->obstacles[i]);
    for (int i = 0; i < now->others->count; i++) {
        const int id = now->others->known_ids[i];
        const neighbour *n = &now->others->by_id[id];
        avoid_neighbour(&r, n, id <= config->avoidance.fleet_size && n->last.gives_way);
    }
}

int avoidance_active(const velocity_limits *limits, const prediction *predicted) {
    int most = 0;
    for (int k = 1; k <= HORIZON_NODES; k++) {
        int active = 0;
        for (int slot = 0; slot < limits->used[k]; slot++) {
            const half_space limit = limits->slots[k][slot];
            active += dot(limit.normal, predicted->velocity[k]) < limit.offset + TOUCHING_MPS;
        }
        most = active > most ? active : most;
    }
    return most;
}
