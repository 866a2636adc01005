/* The vehicle: what it is, what it is doing and what it is told. */
#ifndef VEHICLE_H
#define VEHICLE_H

#include "maths/quat.h"

/* The FCU's, by body axis. */
typedef struct {
    vec3 bandwidth_ps;
    vec3 slew_radps2; /* how fast a commanded rate may change; INFINITY for no limit */
} rate_loop;

typedef struct {
    double mass_kg;
    vec3 inertia_kgm2;
    double arm_m, yaw_torque_m;
    double rotor_min_n, rotor_max_n, rotor_lag_s;
    double collective_min_n, collective_max_n;
    vec3 max_rates_radps;
    vec3 drag_nspm;
    double rate_bandwidth_ps;
    rate_loop rate_loop; /* as rate_bandwidth_ps says, until the FCU's parameters say better */
} vehicle;

typedef struct {
    vec3 position, velocity;
    quat attitude;
    vec3 rates;
    /* What the rotors now produce. The FCU reports neither, so they are estimated. */
    vec3 angular_accel;
    double thrust_mps2;
} vehicle_state;

typedef struct {
    vec3 rates;
    double thrust_mps2; /* collective thrust over the nominal mass */
} command;

/* How the real vehicle departs from the nominal one. */
typedef struct {
    vec3 accel_mps2;    /* wind and other steady forces */
    double thrust_gain; /* acceleration obtained over acceleration expected */
} disturbance;

static inline double vehicle_min_thrust_mps2(const vehicle *v) {
    return max(v->collective_min_n, 4 * v->rotor_min_n) / v->mass_kg;
}

static inline double vehicle_max_thrust_mps2(const vehicle *v) {
    return min(v->collective_max_n, 4 * v->rotor_max_n) / v->mass_kg;
}

/* By how long a turn in roll or pitch trails its command. */
static inline double vehicle_turn_lag_s(const vehicle *v) {
    const vec3 bandwidth_ps = v->rate_loop.bandwidth_ps;
    return 1 / min(bandwidth_ps.x, bandwidth_ps.y) + v->rotor_lag_s / 2;
}

static inline vec3 vehicle_acceleration(const vehicle_state *s, const disturbance *d,
                                        const vehicle *v) {
    const vec3 airflow = scale(rotate(quat_inverse(s->attitude), s->velocity), 1 / v->mass_kg);
    const vec3 in_body = {-v->drag_nspm.x * airflow.x, -v->drag_nspm.y * airflow.y,
                          -v->drag_nspm.z * airflow.z + d->thrust_gain * s->thrust_mps2};
    return add_scaled(add(rotate(s->attitude, in_body), d->accel_mps2), UP, -GRAVITY_MPS2);
}

#endif
