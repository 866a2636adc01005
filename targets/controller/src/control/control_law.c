#include "control/control_law.h"

#include <string.h>

#include "control/avoidance.h"
#include "control/crowd.h"
#include "control/detour.h"
#include "control/downwash.h"
#include "control/envelope.h"
#include "control/guard.h"
#include "control/queue.h"
#include "control/reference.h"
#include "control/stopwatch.h"

static const double MAX_POSITION_M = 1e6, MAX_SPEED_MPS = 300, MAX_RATE_RADPS = 100;
static const double DEAD_RECKONING_S = 1;
/* A rig holds the vehicle still until its first goal, for less than this. That is not wind. */
static const double LONGEST_HOLD_S = 1;
/* The rotors need this much thrust to turn the vehicle briskly. With less they count as idle. */
static const double TURNING_THRUST_MPS2 = GRAVITY_MPS2 / 2;
/* Keeps a command at a limit inside it after rounding to the wire's float32. */
static const double INSIDE = 1 - 1e-6;

/* Written so that NaN fails. */
static bool is_plausible(motion m) {
    return norm(m.position) < MAX_POSITION_M && norm(m.velocity) < MAX_SPEED_MPS;
}

bool control_law_can_use(const vehicle_state *s) {
    return s && is_plausible((motion){s->position, s->velocity}) &&
           norm(s->rates) < MAX_RATE_RADPS && fabs(quat_dot(s->attitude, s->attitude) - 1) < 0.2;
}

command control_law_within_limits(command c, const vehicle *v) {
    const vec3 most = scale(v->max_rates_radps, INSIDE);
    return (command){
        {clamp(c.rates.x, -most.x, most.x), clamp(c.rates.y, -most.y, most.y),
         clamp(c.rates.z, -most.z, most.z)},
        clamp(c.thrust_mps2, vehicle_min_thrust_mps2(v) / INSIDE,
              vehicle_max_thrust_mps2(v) * INSIDE),
    };
}

/* Without the solver: turn upright, leaning against the velocity, and stop climbing or falling. */
static command recover(const vehicle_state *s, const disturbance *d) {
    const double braking_ps = 2, turning_ps = 8;
    const vec3 braking = limit_norm(scale(s->velocity, -braking_ps), 0.7 * GRAVITY_MPS2);
    const vec3 wanted = rotate(quat_inverse(s->attitude), add_scaled(braking, UP, GRAVITY_MPS2));
    const quat turn = quat_tilt_to(unit_or(wanted, UP));
    return (command){scale((vec3){turn.x, turn.y, 0}, 2 * turning_ps),
                     max(wanted.z, TURNING_THRUST_MPS2) / d->thrust_gain};
}

/* Turning upright takes thrust, which at first points the wrong way. If that costs more than the
 * turn gains within the horizon, the solver leaves the rotors idle, all the way to the ground. */
static bool falls_inverted(const vehicle_state *s, command solved, const disturbance *d) {
    const bool idle = solved.thrust_mps2 * d->thrust_gain < TURNING_THRUST_MPS2;
    return idle && rotate(s->attitude, UP).z < 0 && s->velocity.z < 0;
}

static double pace_of(const control_law *law, vec3 position) {
    const avoidance_settings *a = &law->config->avoidance;
    return a->enabled ? crowd_pace(position, law->goal, &law->others, a->radius_m, law->time_s) : 1;
}

/* The goal, or where to head for now because of the others. */
static vec3 target_of(const control_law *law, motion self, double pace) {
    const avoidance_settings *a = &law->config->avoidance;
    if (!a->enabled)
        return law->goal;
    vec3 target = queue_target(self.position, law->goal, &law->others, law->time_s, law->config);
    target = crowd_target(self.position, target, pace, a->radius_m);
    return detour_target(self, target, &law->others, law->time_s, law->config);
}

static tick_result steer(control_law *law) {
    const settings *config = law->config;
    const disturbance *disturbed = &law->estimate.disturbed;
    tick_result result = {0};
    int64_t mark_ns = monotonic_ns();

    const motion self = {law->estimate.state.position, law->estimate.state.velocity};
    neighbours_update(&law->others, self, 2 * config->avoidance.radius_m, law->time_s);
    law->estimate.expects_torque =
        downwash_is_likely(self, &law->others, law->time_s, config->vehicle.arm_m);
    result.constraints_us = lap_us(&mark_ns);

    const double pace = pace_of(law, self.position);
    const vec3 goal = target_of(law, self, pace);
    const vehicle_state ahead = estimator_ahead(&law->estimate, &config->vehicle);
    const pmm_limits allowed =
        crowd_limits(envelope_for_plan(config, disturbed->thrust_gain), pace, norm(self.velocity));
    const pmm_plan plan =
        pmm_solve((motion){ahead.position, ahead.velocity}, (motion){goal, ZERO}, &allowed);
    const reference target =
        reference_for(&plan, goal, law->heading, disturbed, &law->solver.grid, config);
    result.plan_us = lap_us(&mark_ns);

    const situation now = {.self = self,
                           .goal = law->goal,
                           .plan = &plan,
                           .pace = pace,
                           .now_s = law->time_s,
                           .others = &law->others,
                           .expected = &law->solver.predicted,
                           .grid = &law->solver.grid,
                           .thrust_gain = disturbed->thrust_gain};
    velocity_limits limits;
    avoidance_limits(&now, config, &limits);
    result.constraints_us += lap_us(&mark_ns);

    if (!nmpc_solve(&law->solver, &ahead, disturbed, &target, &limits, &result.output))
        result.status = TICK_SOLVER_FAILED;
    if (result.status == TICK_SOLVER_FAILED || falls_inverted(&ahead, result.output, disturbed))
        result.output = recover(&ahead, disturbed);
    const guarded_tick tick = {ahead, estimator_latest_disturbance(&law->estimate),
                               law->estimate.sent[0], law->estimate.period_s};
    result.output =
        guard_command(control_law_within_limits(result.output, &config->vehicle), &tick, config);
    result.solve_us = lap_us(&mark_ns);

    result.iterations = law->solver.iterations;
    result.active_constraints = avoidance_active(&limits, &law->solver.predicted);
    result.neighbours_known = law->others.count;
    return result;
}

static void observe(control_law *law, vehicle_state seen, double now_s) {
    seen.attitude = quat_unit_or(seen.attitude, seen.attitude);
    if (!law->started) {
        law->started_at_s = now_s;
        law->heading = quat_heading(seen.attitude);
        law->goal = law->has_goal ? law->goal : seen.position;
    }
    if (!law->started || now_s - law->measured_at_s > DEAD_RECKONING_S) {
        estimator_start(&law->estimate, &seen);
        law->solver.warm = false;
    } else {
        const bool flies = law->has_goal || now_s - law->started_at_s > LONGEST_HOLD_S;
        estimator_update(&law->estimate, &seen, now_s - law->time_s, flies && !law->velocity_jumped,
                         &law->config->vehicle);
    }
    law->velocity_jumped = false;
    law->started = true;
    law->measured_at_s = now_s;
}

tick_result control_law_tick(control_law *law, const vehicle_state *measured, double now_s) {
    const bool usable = control_law_can_use(measured);
    if (usable)
        observe(law, *measured, now_s);
    else if (law->started && now_s - law->measured_at_s <= DEAD_RECKONING_S)
        estimator_update(&law->estimate, NULL, now_s - law->time_s, false, &law->config->vehicle);
    else
        return (tick_result){.output = control_law_fallback_command(law), .status = TICK_BAD_STATE};
    law->time_s = now_s;

    tick_result result = steer(law);
    if (!usable)
        result.status = TICK_BAD_STATE;
    result.output = control_law_within_limits(result.output, &law->config->vehicle);
    estimator_record(&law->estimate, result.output);
    result.output.rates = sub(result.output.rates, law->estimate.rate_bias);
    result.output = control_law_within_limits(result.output, &law->config->vehicle);
    return result;
}

tick_result control_law_stand_by(control_law *law, const vehicle_state *measured, double now_s) {
    law->started = law->has_goal = false;
    if (!control_law_can_use(measured))
        return (tick_result){.output = control_law_fallback_command(law), .status = TICK_BAD_STATE};
    neighbours_update(&law->others, (motion){measured->position, measured->velocity},
                      2 * law->config->avoidance.radius_m, now_s);
    const command braking = recover(measured, &(disturbance){.thrust_gain = 1});
    return (tick_result){.output = control_law_within_limits(braking, &law->config->vehicle),
                         .neighbours_known = law->others.count};
}

command control_law_fallback_command(const control_law *law) {
    const double gain = law->started ? law->estimate.disturbed.thrust_gain : 1;
    return control_law_within_limits((command){ZERO, GRAVITY_MPS2 / gain}, &law->config->vehicle);
}

void control_law_set_goal(control_law *law, vec3 goal) {
    if (!is_plausible((motion){goal, ZERO}))
        return;
    law->goal = goal;
    law->has_goal = true;
}

void control_law_add_report(control_law *law, uint8_t id, neighbour_report report) {
    if (is_plausible(report.state))
        neighbours_add_report(&law->others, id, report);
}

bool control_law_create(control_law *law, const settings *config) {
    memset(law, 0, sizeof *law);
    law->config = config;
    return nmpc_create(&law->solver, config);
}

void control_law_destroy(control_law *law) {
    nmpc_destroy(&law->solver);
}
