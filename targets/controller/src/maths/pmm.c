/*
 * The velocity runs in a straight line to a cruise velocity, stays there, and runs in a straight
 * line to the end velocity. The limits are convex, so they hold throughout if they hold for these
 * three. Given the phases' lengths, the displacement fixes the cruise velocity, so every candidate
 * ends exactly at the goal. That leaves a search for the shortest duration within the limits.
 */
#include "maths/pmm.h"

#include <stdbool.h>

enum { MAX_GROWTHS = 400, BISECTIONS = 8, MAX_BALANCINGS = 12 };
static const double GROWTH = 1.1;
static const double SHORTEST_S = 0.01;

typedef struct {
    motion start, end;
    vec3 displacement;
    const pmm_limits *limits;
} problem;

double pmm_time_to_change_s(vec3 change, const pmm_limits *limits) {
    const double g = limits->gravity_mps2;
    const double square = dot(change, change);
    const double spare = limits->thrust_mps2 * limits->thrust_mps2 - g * g;
    const double climb = g * change.z;
    const double by_thrust = (climb + sqrt(climb * climb + spare * square)) / spare;
    const double by_accel = sqrt(square) / limits->accel_mps2;
    const double by_sink = -change.z / limits->sink_mps2;
    const double across = sqrt(change.x * change.x + change.y * change.y);
    const double by_tilt =
        limits->least_steepness > 0 ? (limits->least_steepness * across - change.z) / g : 0;
    return max(max(by_thrust, by_tilt), max(by_accel, by_sink));
}

/* The longest time s spent accelerating that keeps the cruise within the speed limit V:
 * |D - s w / 2| <= V (T - s / 2), where w is the mean of the start and end velocities by phase. */
static double accelerating_s(const problem *p, double duration_s, vec3 w) {
    const double speed2 = p->limits->speed_mps * p->limits->speed_mps;
    const vec3 without_coast = add_scaled(p->displacement, w, -duration_s / 2);
    if (dot(without_coast, without_coast) <= speed2 * duration_s * duration_s / 4)
        return duration_s;
    const double a = speed2 - dot(w, w);
    const double b = speed2 * duration_s - dot(p->displacement, w);
    const double c = speed2 * duration_s * duration_s - dot(p->displacement, p->displacement);
    return 2 * c / (b + sqrt(max(b * b - a * c, 0)));
}

/* The plan that gives `split` of its accelerating time to the first phase. Returns whether it
 * is within the limits; `imbalance` is positive when the first phase needs a larger split. */
static bool try_split(const problem *p, double duration_s, double split, pmm_plan *plan,
                      double *imbalance) {
    const vec3 w = blend(p->end.velocity, p->start.velocity, split);
    const double s = accelerating_s(p, duration_s, w);
    const vec3 cruise = scale(add_scaled(p->displacement, w, -s / 2), 1 / (duration_s - s / 2));
    *plan =
        (pmm_plan){p->start, cruise, p->end.velocity, split * s, duration_s - s, (1 - split) * s};

    const double first_s = pmm_time_to_change_s(sub(cruise, p->start.velocity), p->limits);
    const double last_s =
        pmm_time_to_change_s(sub(p->end.velocity, cruise), p->limits) / p->limits->braking_share;
    *imbalance = (1 - split) * first_s - split * last_s;
    return first_s <= plan->first_s && last_s <= plan->last_s;
}

/* Looks for the split that loads both phases equally, by false position (Illinois). */
static bool try_duration(const problem *p, double duration_s, pmm_plan *plan) {
    double a = 0, b = 1, at_a, at_b;
    if (try_split(p, duration_s, a, plan, &at_a) || try_split(p, duration_s, b, plan, &at_b))
        return true;
    const double balanced = 1e-5 * (at_a - at_b);
    for (int i = 0; i < MAX_BALANCINGS && (i == 0 || fabs(at_b) > balanced); i++) {
        const double split = (a * at_b - b * at_a) / (at_b - at_a);
        double at_split;
        if (try_split(p, duration_s, split, plan, &at_split))
            return true;
        if (at_split * at_b < 0) {
            a = b;
            at_a = at_b;
        } else {
            at_a /= 2;
        }
        b = split;
        at_b = at_split;
    }
    return false;
}

pmm_plan pmm_solve(motion start, motion end, const pmm_limits *limits) {
    const problem p = {start, end, sub(end.position, start.position), limits};
    const double cover_s = norm(p.displacement) / limits->speed_mps;
    const double match_s = pmm_time_to_change_s(sub(end.velocity, start.velocity), limits);

    /* Some durations above the shortest are unreachable, so approach it from below. */
    pmm_plan best;
    double too_short_s = max(max(cover_s, match_s), SHORTEST_S);
    double enough_s = too_short_s * GROWTH;
    for (int i = 0; !try_duration(&p, enough_s, &best) && i < MAX_GROWTHS; i++) {
        too_short_s = enough_s;
        enough_s *= GROWTH;
    }
    for (int i = 0; i < BISECTIONS; i++) {
        const double middle_s = (too_short_s + enough_s) / 2;
        pmm_plan plan;
        if (try_duration(&p, middle_s, &plan)) {
            enough_s = middle_s;
            best = plan;
        } else {
            too_short_s = middle_s;
        }
    }
    return best;
}

double pmm_duration_s(const pmm_plan *plan) {
    return plan->first_s + plan->coast_s + plan->last_s;
}

/* The motion `time_s` into a phase that reaches `velocity` after `length_s`, and then coasts. */
static motion ramp(motion from, vec3 velocity, double length_s, double time_s) {
    const double ramp_s = min(time_s, length_s);
    const vec3 reached = blend(from.velocity, velocity, time_s < length_s ? time_s / length_s : 1);
    const vec3 position = add_scaled(from.position, add(from.velocity, reached), ramp_s / 2);
    return coast((motion){position, reached}, time_s - ramp_s);
}

motion pmm_sample(const pmm_plan *plan, double time_s) {
    const double braking_from_s = plan->first_s + plan->coast_s;
    const motion cruising =
        ramp(plan->start, plan->cruise_velocity, plan->first_s, min(time_s, braking_from_s));
    if (time_s <= braking_from_s)
        return cruising;
    return ramp(cruising, plan->end_velocity, plan->last_s, time_s - braking_from_s);
}
