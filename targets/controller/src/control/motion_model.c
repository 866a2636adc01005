#include "control/motion_model.h"

static const double SUBSTEP_S = 0.0051;

vec3 model_spin_up(vec3 angular_accel, vec3 rates, command held, double lagging, const vehicle *v) {
    return blend(angular_accel, times(sub(held.rates, rates), v->rate_loop.bandwidth_ps), lagging);
}

quat model_turn(quat attitude, vec3 rates, double time_s) {
    const vec3 half = scale(rates, time_s / 2);
    return quat_unit_or(quat_multiply(attitude, (quat){1, half.x, half.y, half.z}), attitude);
}

/* The lag is on rotor speed, where it really is. Putting it on thrust, as model.py does, would bias
 * the estimate of the thrust gain. */
vehicle_state model_step(vehicle_state was, command held, double h, double lagging,
                         const disturbance *d, const vehicle *v) {
    vehicle_state s = was;
    const vec3 midway = add_scaled(was.rates, was.angular_accel, h / 2);
    s.angular_accel = model_spin_up(was.angular_accel, midway, held, lagging, v);
    const double speed = (1 - lagging) * sqrt(was.thrust_mps2) + lagging * sqrt(held.thrust_mps2);
    s.thrust_mps2 = speed * speed;
    s.rates = add_scaled(was.rates, add(was.angular_accel, s.angular_accel), h / 2);
    s.attitude = model_turn(was.attitude, midway, h);
    s.velocity = add_scaled(
        was.velocity, add(vehicle_acceleration(&was, d, v), vehicle_acceleration(&s, d, v)), h / 2);
    s.position = add_scaled(was.position, add(was.velocity, s.velocity), h / 2);
    return s;
}

vehicle_state model_advance(vehicle_state s, command held, double time_s, const disturbance *d,
                            const vehicle *v) {
    const int steps = 1 + (int)(time_s / SUBSTEP_S);
    const double h = time_s / steps;
    const double lagging = 1 - exp(-h / v->rotor_lag_s);
    for (int i = 0; i < steps; i++)
        s = model_step(s, held, h, lagging, d, v);
    return s;
}

command model_slew(command last, command wanted, double step_s, const vehicle *v) {
    const vec3 most = scale(v->rate_loop.slew_radps2, step_s);
    wanted.rates = clamp_each(wanted.rates, sub(last.rates, most), add(last.rates, most));
    return wanted;
}
