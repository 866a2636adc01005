#include "control/silence.h"

static const double COAST_S = 1, BRAKING_MPS2 = 5;
static const double MARGIN_GROWTH_MPS = 0.5, WIDEST_MARGIN_M = 1;
/* The solver stands a little off a half-space, so a goal on the very edge could not be held. */
static const double ROOM_AT_GOAL_M = 0.6;
/* A place that was reckoned over more than this is no likelier than many others. */
static const double LONGEST_RECKONING_M = 5;

/* How long it has been silent beyond the coast. A slow radio's delay is not silence. */
static double overdue_s(const neighbour *n, double now_s) {
    return max(now_s - n->time_s - n->latency_s - COAST_S, 0);
}

motion silence_expected(const neighbour *n, double now_s) {
    const double late_s = overdue_s(n, now_s);
    const motion coasted = coast(n->other, now_s - n->time_s - late_s);
    if (late_s == 0)
        return coasted;
    const double braking_s = min(late_s, norm(coasted.velocity) / BRAKING_MPS2);
    const vec3 velocity =
        add_scaled(coasted.velocity, unit_or(coasted.velocity, ZERO), -BRAKING_MPS2 * braking_s);
    return (motion){add_scaled(coasted.position, add(coasted.velocity, velocity), braking_s / 2),
                    velocity};
}

double silence_radius_m(const neighbour *n, double now_s, vec3 goal, double apart_m) {
    const double late_s = overdue_s(n, now_s);
    if (late_s == 0)
        return apart_m;
    const vec3 expected = silence_expected(n, now_s).position;
    const bool doubtful =
        n->out_of_range || norm(sub(expected, n->other.position)) > LONGEST_RECKONING_M;
    const double widened_m = apart_m + min(MARGIN_GROWTH_MPS * late_s, WIDEST_MARGIN_M);
    return clamp(norm(sub(goal, expected)) - ROOM_AT_GOAL_M, doubtful ? 0 : apart_m, widened_m);
}
