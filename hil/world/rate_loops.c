/* Three rate loops with their mixers: an ideal one, PX4's and ArduPilot's.
 * The last two work in shares of a rotor's full thrust, as their gains do. */

#include "rate_loops.h"

#include <string.h>

#define ROOT_HALF 0.7071067811865476

/* It knows the vehicle, and has no filter or delay. When rotors saturate it gives up yaw first,
 * then collective thrust, and roll and pitch last, as those keep the vehicle upright. */
static void first_order(const airframe *frame, const vehicle *v, double thrusts[4]) {
    const double *w = v->x + RATES, low = frame->rotor_min, high = frame->rotor_max;
    double torque[3], tilt[4], widest = 0;

    gyroscopic_torque(frame, w, torque);
    for (int a = 0; a < 3; a++)
        torque[a] += frame->inertia[a] * frame->rate_bandwidth * (v->held.rates[a] - w[a]);

    for (int r = 0; r < 4; r++) {
        tilt[r] = (ROTOR_SIGN[r][0] * torque[0] + ROTOR_SIGN[r][1] * torque[1]) / frame->lever / 4;
        widest = tilt[r] > widest ? tilt[r] : widest; /* opposite rotors mirror each other */
    }
    const double scale = 2 * widest > high - low ? (high - low) / (2 * widest) : 1;
    const double mean = clamp(v->held.collective / 4, low + scale * widest, high - scale * widest);

    double yaw = torque[2] / frame->yaw_torque / 4;
    for (int r = 0; r < 4; r++) {
        const double sign = ROTOR_SIGN[r][2];
        thrusts[r] = mean + scale * tilt[r];
        yaw = sign * clamp(sign * yaw, low - thrusts[r], high - thrusts[r]);
    }
    for (int r = 0; r < 4; r++)
        thrusts[r] += ROTOR_SIGN[r][2] * yaw;
}

/* Without it, a flight in one plane would stay there, and never show that it is unstable. */
static double gyro_noise(rate_loop *loop) {
    const double modulus = 2147483647, widest_radps = 0.005;
    loop->noise_state = fmod(48271 * loop->noise_state, modulus);
    return widest_radps * (2 * loop->noise_state / modulus - 1);
}

/* A second-order Butterworth filter. */
static double filtered_gyro(double state[2], double rate, double cutoff_hz, double dt) {
    if (cutoff_hz <= 0 || cutoff_hz * dt >= 0.5)
        return rate;
    const double k = tan(PI * cutoff_hz * dt), scale = 1 / (1 + k / ROOT_HALF + k * k);
    const double in = k * k * scale * rate, out = in + state[0];
    state[0] = 2 * in - 2 * (k * k - 1) * scale * out + state[1];
    state[1] = in - (1 - k / ROOT_HALF + k * k) * scale * out;
    return out;
}

/* A rate is two or three periods old when it has been through the estimator and is sent. */
static double as_px4_reports(double samples[3], double rate) {
    const double reported = (samples[1] + samples[2]) / 2;
    samples[2] = samples[1], samples[1] = samples[0], samples[0] = rate;
    return reported;
}

/* A first-order filter, which 0 Hz turns off. */
static double smoothed(double was, double is, double cutoff_hz, double dt) {
    return cutoff_hz > 0 ? was + (is - was) * dt / (dt + 1 / (2 * PI * cutoff_hz)) : is;
}

/* ArduPilot's D term acts on the error, and PX4's on the gyro alone. */
static double pid(const rate_loop_tuning *tuning, int axis, axis_memory *m, double wanted,
                  double rate, int is_limited) {
    const axis_gains *g = &tuning->axes[axis];
    const double dt = tuning->period_ms * STEP_S, target_was = m->target, error_was = m->error;
    m->target = smoothed(m->target, wanted, g->target_hz, dt);
    m->error = smoothed(m->error, m->target - rate, g->error_hz, dt);
    const double change = m->error - error_was - (tuning->kind == PX4 ? m->target - target_was : 0);
    m->slope = smoothed(m->slope, change / dt, g->d_hz, dt);
    if (!is_limited || m->integral * m->error < 0)
        m->integral = clamp(m->integral + g->i * m->error * dt, -g->most_i, g->most_i);
    return g->p * m->error + m->integral + g->d * m->slope + g->feed_forward * m->target;
}

/* It raises the mean thrust only part of the way to hover to make room, and keeps some for yaw. */
static void mix_as_ardupilot(rate_loop *loop, double thrust, const double torque[3]) {
    const rate_loop_tuning *tuning = &loop->tuning;
    const double most_mean = thrust + tuning->lift_for_attitude * fmax(tuning->hover - thrust, 0);
    double *shares = loop->memory.shares, yaw_room = 1, low = 0, high = 0;

    for (int r = 0; r < 4; r++) {
        shares[r] = (ROTOR_SIGN[r][0] * torque[0] + ROTOR_SIGN[r][1] * torque[1]) / 2;
        const double level = fmin(most_mean, 0.5) + shares[r];
        yaw_room = fmin(yaw_room, 2 * (ROTOR_SIGN[r][2] * torque[2] > 0 ? 1 - level : level));
    }
    yaw_room = fmax(yaw_room, tuning->yaw_headroom);
    for (int r = 0; r < 4; r++) {
        shares[r] += ROTOR_SIGN[r][2] * clamp(torque[2], -yaw_room, yaw_room) / 2;
        low = fmin(low, shares[r]), high = fmax(high, shares[r]);
    }
    const double scale = fmin(1 / fmax(high - low, 1), -low > most_mean ? most_mean / -low : 1);
    const double mean = scale < 1 ? -scale * low : clamp(thrust, -low, 1 - high);
    for (int r = 0; r < 4; r++)
        shares[r] = mean + scale * shares[r];
    loop->memory.tilt_is_limited = scale < 1;
    loop->memory.yaw_is_limited = scale < 1 || fabs(torque[2]) > yaw_room;
}

/* It lowers the mean thrust to make room, and raises it only in air mode. Yaw gets what is left. */
static void mix_as_px4(rate_loop *loop, double thrust, const double torque[3]) {
    const double yaw_margin = 0.15, widest = ROOT_HALF * (fabs(torque[0]) + fabs(torque[1]));
    const double lifted = loop->tuning.lift_for_attitude > 0 ? fmax(thrust, widest) : thrust;
    const double mean = fmin(lifted, fmax(1 - widest, 0.5));
    const double scale = widest > mean ? mean / widest : 1;
    double *shares = loop->memory.shares, yaw = torque[2], over = 0;

    for (int r = 0; r < 4; r++) {
        const double *sign = ROTOR_SIGN[r];
        shares[r] = mean + scale * ROOT_HALF * (sign[0] * torque[0] + sign[1] * torque[1]);
        yaw = sign[2] * clamp(sign[2] * yaw, -shares[r], 1 + yaw_margin - shares[r]);
    }
    for (int r = 0; r < 4; r++)
        over = fmax(over, (shares[r] += ROTOR_SIGN[r][2] * yaw) - 1);
    for (int r = 0; r < 4; r++)
        shares[r] -= over;
    loop->memory.tilt_is_limited = scale < 1;
    loop->memory.yaw_is_limited = yaw != torque[2];
}

static void run_period(rate_loop *loop, const airframe *frame, const vehicle *v, double gyro[3]) {
    const rate_loop_tuning *tuning = &loop->tuning;
    rate_loop_memory *m = &loop->memory;
    const double force = fmin(v->held.collective / (4 * frame->rotor_max), 1);
    double wanted[3], torque[3];

    memcpy(wanted, v->held.rates, sizeof wanted);
    if (tuning->kind == ARDUPILOT)
        attitude_target_step(loop, v, wanted);
    for (int a = 0; a < 3; a++) {
        const double is_limited = a < 2 ? m->tilt_is_limited : m->yaw_is_limited;
        double reported = gyro[a];
        if (tuning->kind == PX4) {
            reported = as_px4_reports(m->axes[a].samples, gyro[a]);
            gyro[a] = filtered_gyro(m->axes[a].gyro, gyro[a], tuning->gyro_hz,
                                    tuning->period_ms * STEP_S);
        }
        m->gyro_lag[a] = reported - v->x[RATES + a];
        torque[a] = pid(tuning, a, &m->axes[a], wanted[a], gyro[a], is_limited != 0);
        torque[a] = clamp(torque[a], -1, 1);
    }
    (tuning->kind == PX4 ? mix_as_px4
                         : mix_as_ardupilot)(loop, thrust_for(force, tuning->thrust_curve), torque);
}

static void as_autopilot(rate_loop *loop, const airframe *frame, const vehicle *v,
                         double thrusts[4]) {
    const rate_loop_tuning *tuning = &loop->tuning;
    rate_loop_memory *m = &loop->memory;
    const double *q = m->target_attitude, k = tuning->thrust_curve;
    double gyro[3];

    if (v->x[POSITION + 2] <= 0 || q[0] * q[0] + q[1] * q[1] + q[2] * q[2] + q[3] * q[3] == 0) {
        *m = (rate_loop_memory){.waited_ms = tuning->period_ms};
        memcpy(m->target_attitude, v->x + ATTITUDE, sizeof m->target_attitude);
    }
    for (int a = 0; a < 3; a++)
        gyro[a] = v->x[RATES + a] + gyro_noise(loop);
    for (int a = 0; a < 3 && tuning->kind == ARDUPILOT; a++) /* It filters every sample. */
        gyro[a] = filtered_gyro(m->axes[a].gyro, gyro[a], tuning->gyro_hz, STEP_S);
    if (m->waited_ms >= tuning->period_ms) {
        m->waited_ms -= tuning->period_ms;
        run_period(loop, frame, v, gyro);
    }
    m->waited_ms += 1;
    for (int r = 0; r < 4; r++) {
        const double share = clamp(m->shares[r], 0, 1);
        thrusts[r] = frame->rotor_max * share * (1 - k + k * share);
    }
}

void rate_loop_step(rate_loop *loop, const airframe *frame, const vehicle *v, double thrusts[4]) {
    if (loop->tuning.kind == FIRST_ORDER)
        first_order(frame, v, thrusts);
    else
        as_autopilot(loop, frame, v, thrusts);
    for (int r = 0; r < 4 && v->held.collective < 0; r++)
        thrusts[r] = OFF;
}
