#include "control/guard.h"

#include "control/motion_model.h"
#include "settings/bounds.h"

static const double STEP_S = 0.01;
/* A command is judged as if held this long. One tick would make the guard switch hard. */
enum { HELD_STEPS = 3, LEAST_STEPS = 17, MOST_STEPS = 80, BISECTIONS = 5 };
/* Levelling off is well damped at this gain over the rate loop's lag. */
static const double LEVELLING = 0.35;

typedef struct {
    const guarded_tick *tick;
    const vehicle *vehicle;
    flight_bounds bounds;
    double lagging, levelling_ps, slew_radps2;
    int steps;
} guard;

/* The acceleration that the vehicle would have with its rotors stopped. */
static vec3 unpowered(const guard *g, vehicle_state s) {
    s.thrust_mps2 = 0;
    return vehicle_acceleration(&s, &g->tick->disturbed, g->vehicle);
}

/* The thrust nearest to `wanted` that keeps within `most_mps2` by the time the rotors reach it. */
static double thrust_within(const guard *g, vehicle_state s, double wanted, double most_mps2) {
    s.attitude = model_turn(s.attitude, s.rates, g->vehicle->rotor_lag_s);
    const vec3 rest = unpowered(g, s);
    const double along = -dot(rest, rotate(s.attitude, UP)), gain = g->tick->disturbed.thrust_gain;
    const double room = sqrt(max(most_mps2 * most_mps2 - dot(rest, rest) + along * along, 0));
    return clamp(clamp(wanted, (along - room) / gain, (along + room) / gain),
                 vehicle_min_thrust_mps2(g->vehicle), vehicle_max_thrust_mps2(g->vehicle));
}

/* Turns the thrust to where it is furthest from the limits. The yaw rate is left as `wanted`. */
static command level_off(const guard *g, const vehicle_state *s, command wanted) {
    vec3 safest = UP;
    if (isfinite(g->bounds.accel_mps2)) {
        const vec3 balancing = unit_or(scale(unpowered(g, *s), -1), UP);
        const double lean = sin(min(g->bounds.tilt_rad / 2, QUARTER_TURN / 2));
        safest = limit_norm((vec3){balancing.x, balancing.y, 0}, lean);
        safest.z = sqrt(1 - dot(safest, safest));
        wanted.thrust_mps2 = thrust_within(g, *s, wanted.thrust_mps2, 0);
    }
    const quat turn = quat_tilt_to(rotate(quat_inverse(s->attitude), safest));
    const vec3 angles = {2 * turn.x, 2 * turn.y, 0}, most = g->vehicle->max_rates_radps;
    const double stoppable_radps = sqrt(g->slew_radps2 * (norm(angles) + 1e-9) / 2);
    const vec3 rates =
        limit_norm(scale(angles, g->levelling_ps), min(min(most.x, most.y), stoppable_radps));
    wanted.rates = (vec3){rates.x, rates.y, wanted.rates.z};
    return wanted;
}

/* The largest share of a limit that is reached by giving `first`, and then levelling off. */
static double peak(const guard *g, command first) {
    const disturbance *d = &g->tick->disturbed;
    vehicle_state s = g->tick->state;
    command held = g->tick->last;
    double upright = 1, accel_mps2 = 0;
    for (int i = 0; i < g->steps; i++) {
        const command next = i < HELD_STEPS ? first : level_off(g, &s, first);
        held = model_slew(held, next, STEP_S, g->vehicle);
        s = model_step(s, held, STEP_S, g->lagging, d, g->vehicle);
        upright = min(upright, rotate(s.attitude, UP).z);
        if (isfinite(g->bounds.accel_mps2))
            accel_mps2 = max(accel_mps2, norm(vehicle_acceleration(&s, d, g->vehicle)));
    }
    return max(acos(max(upright, -1)) / g->bounds.tilt_rad, accel_mps2 / g->bounds.accel_mps2);
}

static command between(command a, command b, double k) {
    return (command){blend(a.rates, b.rates, k),
                     a.thrust_mps2 + k * (b.thrust_mps2 - a.thrust_mps2)};
}

static command nearest_safe(const guard *g, command wanted) {
    wanted.thrust_mps2 = thrust_within(g, g->tick->state, wanted.thrust_mps2, g->bounds.accel_mps2);
    if (peak(g, wanted) <= 1)
        return wanted;
    const command safe = level_off(g, &g->tick->state, wanted);
    double enough = 1, too_little = 0;
    for (int i = 0; i < BISECTIONS; i++) {
        const double k = (enough + too_little) / 2;
        if (peak(g, between(wanted, safe, k)) <= 1)
            enough = k;
        else
            too_little = k;
    }
    return between(wanted, safe, enough);
}

command guard_command(command wanted, const guarded_tick *tick, const settings *config) {
    const vehicle *v = &config->vehicle;
    const flight_bounds bounds = bounds_for_guard(config);
    if (isfinite(bounds.tilt_rad) || isfinite(bounds.accel_mps2)) {
        const rate_loop *loop = &v->rate_loop;
        const double lag_s = vehicle_turn_lag_s(v);
        const double slew_radps2 = min(loop->slew_radps2.x, loop->slew_radps2.y);
        const double stopping_s = 2 * lag_s + norm(tick->last.rates) / slew_radps2;
        const guard g = {
            .tick = tick,
            .vehicle = v,
            .bounds = bounds,
            .lagging = 1 - exp(-STEP_S / v->rotor_lag_s),
            .levelling_ps = LEVELLING / lag_s,
            .slew_radps2 = slew_radps2,
            .steps = (int)clamp(stopping_s / STEP_S, LEAST_STEPS, MOST_STEPS) + HELD_STEPS,
        };
        wanted = nearest_safe(&g, wanted);
    }
    return model_slew(tick->last, wanted, tick->period_s, v);
}
