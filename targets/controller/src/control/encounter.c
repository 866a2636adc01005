#include "control/encounter.h"

#include "control/silence.h"

/* Past this age a shared view is too old to describe where this vehicle is. */
static const double COMMON_VIEW_LASTS_S = 0.8;
/* The margin for a report's age stops growing here. */
static const double OLDEST_MARGIN_S = 0.5;
/* Nor does a silence lengthen the horizon by more than this. */
static const double OLDEST_HORIZON_S = 1;
/* How many standard deviations of a neighbour's noise are allowed for. */
static const double SIGMAS = 2;
/* One that yields takes over this much of the other's half of the work. */
static const double TAKEN_OVER = 0.8;
/* Reports with this much noise, once filtered, tell too little of who goes first or stays clear. */
static const double DOUBTFUL_M = 0.3, DOUBTFUL_MPS = 0.6;
/* Nor does either go first once they are this far into each other's room, as a share of it. */
static const double INTRUSION = 0.2;
/* A vehicle is arriving once its plan ends within a horizon, and not at all from this many. */
static const double ARRIVING_HORIZONS = 1.4;
/* Paths are compared for this much of the horizon, and are clear if they leave this gap. */
static const double PATH_SHARE = 0.55;
static const double CLEAR_GAP_M = 0.15;
/* The one that goes first may press on up to this relative speed, and not at all from twice it. */
static const double PRESSING_MPS = 2;
/* What is left of the horizon for one that presses on, or whose path is clear. */
static const double LEAST_HORIZONS = 0.22;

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

/* The margin vanishes at rest, so that goals two radii apart can be held. */
static double margin_m(motion self, motion other, const neighbour *n, double age_s,
                       const avoidance_settings *a) {
    const double moving = min(norm(sub(self.velocity, other.velocity)) / a->margin_speed_mps, 1);
    const double for_age_m = a->age_margin_mps * min(age_s, OLDEST_MARGIN_S);
    const double for_noise_m = SIGMAS * sqrt(n->position_variance);
    return moving * (moving * a->margin_m + for_age_m + for_noise_m);
}

/* From 0 to 1: how far the two can count on seeing the encounter alike. */
static double trust_in(const neighbour *n) {
    const double doubt = n->position_variance / (DOUBTFUL_M * DOUBTFUL_M) +
                         n->velocity_variance / (DOUBTFUL_MPS * DOUBTFUL_MPS);
    return max(1 - doubt, 0);
}

/* A half-space takes both vehicles to fly straight on, so one that is about to stop would dodge
 * dangers that it will never meet. From 0 to 1: how surely the two paths stay clear. */
static double paths_are_clear(const outlook *view, motion other, vec3 accel, double radius_m) {
    if (view->arriving == 0)
        return 0;
    const path theirs = path_of_neighbour(other, accel, PATH_SHARE * view->horizon_s);
    const double gap_m = paths_closest_m(&view->planned, &theirs) - radius_m;
    return view->arriving * clamp(gap_m / CLEAR_GAP_M, 0, 1);
}

outlook encounter_outlook(const situation *now, const avoidance_settings *a, double horizon_s) {
    const double horizons = pmm_duration_s(now->plan) / horizon_s;
    const double arriving = clamp((ARRIVING_HORIZONS - horizons) / (ARRIVING_HORIZONS - 1), 0, 1);
    return (outlook){now, a, horizon_s, arriving, path_of_plan(now->plan, PATH_SHARE * horizon_s)};
}

bool encounter_with(const outlook *view, const neighbour *n, bool cooperates, encounter *out) {
    const situation *now = view->now;
    const avoidance_settings *a = view->settings;
    const double age_s = now->now_s - n->time_s;
    const bool fresh = age_s < COMMON_VIEW_LASTS_S;
    const bool reciprocal = cooperates && fresh;
    const bool common_view = reciprocal && a->common_view;
    const motion other = silence_expected(n, now->now_s);
    const motion self = common_view ? coast(n->self, age_s) : now->self;

    const double apart_m = silence_radius_m(n, now->now_s, now->goal, 2 * a->radius_m);
    if (apart_m == 0)
        return false;
    const double radius_m = apart_m + margin_m(self, other, n, age_s, a);
    const double trust = reciprocal ? trust_in(n) : 0;
    const double clear = trust * paths_are_clear(view, other, n->other_accel, radius_m);
    const double intrusion = 1 - norm(sub(other.position, self.position)) / apart_m;
    /* In a crowd the right of way fades, as it would break up the roundabout. */
    const double yielding =
        max(trust * now->pace * n->order.yielding, clamp(intrusion / INTRUSION, 0, 1) - 1);
    const double pressing =
        -yielding * clamp(2 - norm(sub(self.velocity, other.velocity)) / PRESSING_MPS, 0, 1);
    const double horizons = 1 - (1 - LEAST_HORIZONS) * max(clear, pressing);
    /* Keeping right and the moving boundary are for equals that must pass each other. */
    const double passing = (1 - clear) * (1 - fabs(yielding));
    const rvc_settings pair = {
        .combined_radius_m = radius_m,
        .horizon_s = horizons * view->horizon_s + min(age_s, OLDEST_HORIZON_S),
        .escape_s = a->escape_s,
        .share = reciprocal ? 0.5 : 1,
        .keep_right_mps = passing * keep_right_mps(self, other, radius_m, a) +
                          SIGMAS * sqrt(n->velocity_variance),
    };
    velocity_constraint c = rvc_constraint(self, other, &pair);
    /* The right of way shifts only the work. Any room to spare is still halved. */
    c.offset += TAKEN_OVER * yielding * max(c.offset - dot(c.normal, self.velocity), 0);

    /* Accelerating together brings a pair no closer, so the boundary between them moves along. */
    const vec3 shared_accel = fresh ? blend(n->self_accel, n->other_accel, pair.share) : ZERO;
    *out = (encounter){c, passing * a->lead_gain * dot(c.normal, shared_accel), age_s};
    return true;
}
