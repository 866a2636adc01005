#include "control/estimator.h"

#include <string.h>

#include "control/motion_model.h"

static const double LONGEST_STEP_S = 0.3;
/* The disturbance observer is critically damped at this frequency. */
static const double OBSERVER_RADPS = 6;
static const double MAX_DISTURBANCE_MPS2 = 20;
/* Above this thrust, an error along it is put down more to the thrust gain than to wind. With
 * little thrust to spare it is lower, as such a vehicle must know in good time how hard it can
 * brake. */
static const double TELLING_THRUST_MPS2 = 25, TELLING_SHARE_OF_SPARE = 0.75;
static const double RATE_CORRECTION_PS = 20;
static const double BIAS_LEARNING_PS = 15, BIAS_FADING_PS = 3, MAX_BIAS_RADPS = 1.5;
static const double DELAY_MEMORY_S = 3;
/* Another delay is adopted when it fits this much better; hover tells too little to count. */
static const double DELAY_HYSTERESIS = 0.8, DELAY_EVIDENCE = 0.01;

/* Runs the rate loop once per candidate delay, and picks the one that best explains the gyros.
 * Yaw is left out: it is the first thing that a saturated mixer gives up. */
static void learn_delay(estimator *e, vec3 rates, double step_s, const vehicle *v) {
    const vec3 change = sub(rates, e->state.rates);
    const vec3 midway = blend(rates, e->state.rates, 0.5);
    const double lagging = 1 - exp(-step_s / v->rotor_lag_s);
    int best = 0;
    for (int i = 0; i < DELAY_CANDIDATES; i++) {
        const vec3 was = e->candidates[i].angular_accel;
        const vec3 is = model_spin_up(was, midway, e->sent[i], lagging, v);
        const vec3 miss = add_scaled(change, add(was, is), -step_s / 2);
        e->candidates[i].angular_accel = is;
        e->candidates[i].misfit *= 1 - step_s / DELAY_MEMORY_S;
        e->candidates[i].misfit += miss.x * miss.x + miss.y * miss.y;
        if (e->candidates[i].misfit < e->candidates[best].misfit)
            best = i;
    }
    if (e->candidates[best].misfit + DELAY_EVIDENCE <
        DELAY_HYSTERESIS * e->candidates[e->delay_ticks].misfit)
        e->delay_ticks = best;
}

static void learn_disturbance(estimator *e, vec3 surprise_mps, double step_s, const vehicle *v) {
    const double pole = 1 - exp(-OBSERVER_RADPS * step_s);
    const vec3 error = add(e->velocity_error, limit_norm(surprise_mps, 1));
    const vec3 correction = scale(error, pole * pole / step_s);
    e->velocity_error = scale(error, (1 - pole) * (1 - pole));

    const vec3 thrust = scale(rotate(e->state.attitude, UP), e->state.thrust_mps2);
    const double spare_mps2 = vehicle_max_thrust_mps2(v) - GRAVITY_MPS2;
    const double telling = min(TELLING_THRUST_MPS2, TELLING_SHARE_OF_SPARE * spare_mps2);
    const double gain_step = dot(correction, thrust) / (dot(thrust, thrust) + telling * telling);
    disturbance *d = &e->disturbed;
    d->thrust_gain = clamp(d->thrust_gain + gain_step, 0.5, 1.6);
    d->accel_mps2 = limit_norm(add(d->accel_mps2, add_scaled(correction, thrust, -gain_step)),
                               MAX_DISTURBANCE_MPS2);
}

/* Learnt at all times, it would take a saturated mixer for a torque. */
static void learn_rate_bias(estimator *e, vec3 surprise_radps, double step_s, const vehicle *v) {
    if (!e->expects_torque) {
        e->rate_bias = scale(e->rate_bias, exp(-BIAS_FADING_PS * step_s));
        return;
    }
    const vec3 bandwidth_ps = v->rate_loop.bandwidth_ps;
    const vec3 error = {surprise_radps.x / bandwidth_ps.x, surprise_radps.y / bandwidth_ps.y, 0};
    const double gain = BIAS_LEARNING_PS * (1 + RATE_CORRECTION_PS * v->rotor_lag_s);
    e->rate_bias = limit_norm(add_scaled(e->rate_bias, error, gain), MAX_BIAS_RADPS);
}

void estimator_start(estimator *e, const vehicle_state *measured) {
    *e = (estimator){.state = *measured, .disturbed.thrust_gain = 1, .period_s = 0.01};
    e->state.angular_accel = ZERO;
    e->state.thrust_mps2 = GRAVITY_MPS2;
    for (int i = 0; i < DELAY_CANDIDATES; i++)
        e->sent[i] = (command){ZERO, GRAVITY_MPS2};
}

void estimator_update(estimator *e, const vehicle_state *measured, double step_s, bool airborne,
                      const vehicle *v) {
    step_s = clamp(step_s, 1e-4, LONGEST_STEP_S);
    const bool regular = step_s < 2.5 * e->period_s;
    e->period_s += 0.1 * (min(step_s, 0.02) - e->period_s);
    const command held = e->sent[regular ? e->delay_ticks : 0];
    vehicle_state next = model_advance(e->state, held, step_s, &e->disturbed, v);
    if (measured) {
        if (airborne && regular) {
            learn_delay(e, measured->rates, step_s, v);
            learn_disturbance(e, sub(measured->velocity, next.velocity), step_s, v);
            learn_rate_bias(e, sub(measured->rates, next.rates), step_s, v);
            next.angular_accel = add_scaled(next.angular_accel, sub(measured->rates, next.rates),
                                            RATE_CORRECTION_PS);
        }
        next.position = measured->position;
        next.velocity = measured->velocity;
        next.attitude = measured->attitude;
        next.rates = measured->rates;
    }
    e->state = next;
}

vehicle_state estimator_ahead(const estimator *e, const vehicle *v) {
    vehicle_state s = e->state;
    for (int i = e->delay_ticks - 1; i >= 0; i--)
        s = model_advance(s, e->sent[i], e->period_s, &e->disturbed, v);
    return s;
}

disturbance estimator_latest_disturbance(const estimator *e) {
    return (disturbance){add_scaled(e->disturbed.accel_mps2, e->velocity_error, 2 * OBSERVER_RADPS),
                         e->disturbed.thrust_gain};
}

void estimator_record(estimator *e, command sent) {
    memmove(&e->sent[1], &e->sent[0], sizeof e->sent - sizeof e->sent[0]);
    e->sent[0] = sent;
}
