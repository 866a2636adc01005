/* The innermost loops of a modelled FCU: from a command to the thrust of each rotor. */
#ifndef RATE_LOOPS_H
#define RATE_LOOPS_H

#include "vehicle.h"

enum { FIRST_ORDER, PX4, ARDUPILOT };

/* Up to `rate_loop_memory`, these are the tuples of rate_loops.py, which says what they mean. */
typedef struct {
    double p, i, d, feed_forward, most_i;
    double target_hz, error_hz, d_hz;
    double angle_p, most_accel;
} axis_gains;

typedef struct {
    double kind, period_ms, gyro_hz, thrust_curve, hover, lift_for_attitude, yaw_headroom,
        input_time;
    axis_gains axes[3];
} rate_loop_tuning;

typedef struct {
    double gyro[2]; /* the two states of its low-pass filter */
    double shaped, target, error, slope, integral;
    double samples[3]; /* of the gyro, unfiltered, the newest first */
} axis_memory;

typedef struct {
    double gyro_lag[3];                    /* the rates that it reports, less the true rates */
    double target_gap[3], target_rates[3]; /* and ArduPilot's attitude target, from the body */
    axis_memory axes[3];
    double target_attitude[4]; /* all zeros until it begins to fly */
    double shares[4];          /* of full thrust, which hold until its next period */
    double waited_ms, tilt_is_limited, yaw_is_limited;
} rate_loop_memory;

typedef struct rate_loop {
    rate_loop_tuning tuning;
    double noise_state; /* a whole number from 1 to below 2^31 - 1 */
    rate_loop_memory memory;
} rate_loop;

/* Inverts force = (1 - k) t + k t^2, both as shares. */
static inline double thrust_for(double force, double k) {
    return force > 0 ? 2 * force / (1 - k + sqrt((1 - k) * (1 - k) + 4 * k * force)) : 0;
}

void rate_loop_step(rate_loop *loop, const airframe *frame, const vehicle *v, double thrusts[4]);

/* ArduPilot's attitude loop, which stands between every command and its rate loop. */
void attitude_target_step(rate_loop *loop, const vehicle *v, double rates[3]);

#endif
