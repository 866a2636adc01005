#include "control/avoidance.h"

#include "control/encounter.h"
#include "control/envelope.h"

/* A goal close to a surface may be reached, but never closer than this. */
static const double LEAST_CLEARANCE_M = 0.3;
/* A neighbour can give way. Walls and the speed limit cannot, so they take this priority. */
static const double FIRM = 2;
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

static void avoid_neighbour(ranking *r, const outlook *view, int id) {
    const neighbour *n = &r->now->others->by_id[id];
    const bool cooperates = id <= r->config->avoidance.fleet_size && n->last.gives_way;
    encounter e;
    if (encounter_with(view, n, cooperates, &e))
        offer(r, e.constraint, e.drift_mps2, e.age_s, 1);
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
    const outlook view = encounter_outlook(now, &config->avoidance, r.horizon_s);
    for (int i = 0; i < now->others->count; i++)
        avoid_neighbour(&r, &view, now->others->known_ids[i]);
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
