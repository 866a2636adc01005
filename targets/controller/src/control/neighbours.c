#include "control/neighbours.h"

/* A report that seems older than this comes from another clock, not from a slow radio. */
static const double LONGEST_LATENCY_S = 1.5;
/* How closely two distances must agree to be taken for the range of the radio. */
static const double RANGE_TOLERANCE = 0.25;
/* How far a neighbour's velocity wanders in a second, squared: sets how hard noise is filtered. */
static const double AGILITY_M2PS3 = 30;
/* The acceleration is smoothed for this long, or so long for each m/s of noise on the velocity. */
static const double ACCEL_SMOOTHING_S = 0.03, SMOOTHING_S_PER_MPS = 0.6;
/* Were it remembered for longer, a manoeuvre that is over would still move the half-spaces. */
static const double ACCEL_MEMORY_S = 0.45;
enum { NOISE_WINDOW = 50 };

static bool is_superseded(double stamp_s, double newest_s) {
    return stamp_s <= newest_s && stamp_s > newest_s - LONGEST_LATENCY_S;
}

void neighbours_add_report(neighbours *all, uint8_t id, neighbour_report report) {
    if (all->is_waiting[id] && is_superseded(report.stamp_s, all->waiting[id].stamp_s))
        return;
    all->waiting[id] = report;
    all->is_waiting[id] = true;
}

static motion own_motion_at(const neighbours *all, double time_s) {
    const uint64_t newest = all->ticks - 1;
    const uint64_t oldest = all->ticks > OWN_HISTORY ? all->ticks - OWN_HISTORY : 0;
    uint64_t i = newest;
    while (i > oldest && all->history[i % OWN_HISTORY].time_s > time_s)
        i--;
    const motion before = all->history[i % OWN_HISTORY].state;
    const double since_s = time_s - all->history[i % OWN_HISTORY].time_s;
    if (i == newest || since_s <= 0)
        return coast(before, since_s);
    const motion after = all->history[(i + 1) % OWN_HISTORY].state;
    const double k = since_s / (since_s + all->history[(i + 1) % OWN_HISTORY].time_s - time_s);
    return (motion){blend(before.position, after.position, k),
                    blend(before.velocity, after.velocity, k)};
}

/* Clocks are taken to be common until a stamp proves otherwise. */
static double on_own_clock(neighbour *n, double stamp_s, double now_s) {
    if (fabs(now_s - stamp_s - n->skew_s) > LONGEST_LATENCY_S) {
        const bool common = fabs(now_s - stamp_s) <= LONGEST_LATENCY_S;
        n->skew_s = common ? 0 : now_s - stamp_s - n->latency_s;
    }
    n->skew_s = min(n->skew_s, now_s - stamp_s);
    n->latency_s = now_s - stamp_s - n->skew_s;
    return stamp_s + n->skew_s;
}

/* Noise is told from manoeuvres in two ways: it moves the position without the velocity, and it
 * makes successive changes of velocity oppose each other. */
static void measure_noise(neighbour *n, motion heard, double step_s) {
    const motion last = n->last.state;
    const vec3 expected = add_scaled(last.position, add(last.velocity, heard.velocity), step_s / 2);
    const vec3 jump = sub(heard.position, expected);
    const vec3 change = sub(heard.velocity, last.velocity);
    if (n->reports < NOISE_WINDOW)
        n->reports++;
    n->position_noise += (dot(jump, jump) / 6 - n->position_noise) / n->reports;
    n->velocity_noise += (-dot(change, n->last_change) / 3 - n->velocity_noise) / n->reports;
    n->last_change = change;
}

/* Scalar Kalman filters. With clean reports both gains are 1, and the report is taken as it is. */
static void follow(neighbour *n, motion heard, motion self, double step_s) {
    const motion before = n->other;
    const double velocity_prior = n->velocity_variance + AGILITY_M2PS3 * step_s;
    const double velocity_gain = velocity_prior / (velocity_prior + max(n->velocity_noise, 0));
    n->other.velocity = blend(before.velocity, heard.velocity, velocity_gain);
    n->velocity_variance = (1 - velocity_gain) * velocity_prior;

    const vec3 travel = scale(add(before.velocity, n->other.velocity), step_s / 2);
    const double position_prior = n->position_variance + 4 * velocity_prior * step_s * step_s;
    const double position_gain = position_prior / (position_prior + n->position_noise);
    n->other.position = blend(add(before.position, travel), heard.position, position_gain);
    n->position_variance = (1 - position_gain) * position_prior;

    const double for_noise_s = SMOOTHING_S_PER_MPS * sqrt(max(n->velocity_noise, 0));
    const double smoothing_s =
        max(ACCEL_SMOOTHING_S, min(for_noise_s, ACCEL_MEMORY_S * velocity_gain));
    const double accel_gain = velocity_gain * step_s / (step_s + smoothing_s);
    const vec3 other_accel = scale(sub(n->other.velocity, before.velocity), 1 / step_s);
    const vec3 self_accel = scale(sub(self.velocity, n->self.velocity), 1 / step_s);
    n->other_accel = blend(n->other_accel, other_accel, accel_gain);
    n->self_accel = blend(n->self_accel, self_accel, accel_gain);
}

/* One that falls silent while parting, at the distance where one last came into hearing, has
 * probably only left the radio's range. */
static void judge_range(neighbours *all, neighbour *n, bool is_back, double now_s) {
    const vec3 p = sub(n->other.position, n->self.position);
    const bool parting = dot(p, sub(n->other.velocity, n->self.velocity)) > 0;
    if (is_back && !parting && now_s - all->listening_since_s > LONGEST_LATENCY_S)
        all->range_m = norm(p);
    n->out_of_range = parting && fabs(norm(p) - all->range_m) < RANGE_TOLERANCE * all->range_m;
}

static void take_report(neighbours *all, neighbour *n, neighbour_report report, double apart_m,
                        double now_s) {
    if (n->known && is_superseded(report.stamp_s, n->last.stamp_s))
        return;
    const double time_s = on_own_clock(n, report.stamp_s, now_s);
    const motion self = own_motion_at(all, time_s);
    const double step_s = report.stamp_s - n->last.stamp_s;
    const bool follows_on = n->known && step_s > 0 && step_s < LONGEST_LATENCY_S;
    if (follows_on) {
        measure_noise(n, report.state, step_s);
        follow(n, report.state, self, step_s);
        right_of_way_update(&n->order, self, n->other, apart_m, step_s);
    } else {
        n->other = report.state;
        n->other_accel = n->self_accel = n->last_change = ZERO;
        n->order = (right_of_way){0};
    }
    n->known = true;
    n->time_s = time_s;
    n->self = self;
    n->last = report;
    judge_range(all, n, !follows_on, now_s);
}

void neighbours_update(neighbours *all, motion self, double apart_m, double now_s) {
    all->history[all->ticks % OWN_HISTORY].state = self;
    all->history[all->ticks % OWN_HISTORY].time_s = now_s;
    if (all->ticks++ == 0)
        all->listening_since_s = now_s;

    for (int id = 0; id < NEIGHBOUR_IDS; id++) {
        if (!all->is_waiting[id])
            continue;
        all->is_waiting[id] = false;
        if (!all->by_id[id].known)
            all->known_ids[all->count++] = (uint8_t)id;
        take_report(all, &all->by_id[id], all->waiting[id], apart_m, now_s);
    }
}

void neighbours_forget_all(neighbours *all) {
    all->range_m = 0;
    while (all->count > 0)
        all->by_id[all->known_ids[--all->count]] = (neighbour){0};
}
