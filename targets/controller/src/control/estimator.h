/* What the FCU does not report: the rotors' output, the disturbance and the command delay. */
#ifndef ESTIMATOR_H
#define ESTIMATOR_H

#include <stdbool.h>

#include "settings/vehicle.h"

/* Delays are counted in ticks, from none up to one less than this. */
enum { DELAY_CANDIDATES = 12 };

typedef struct {
    vehicle_state state;
    disturbance disturbed;
    vec3 velocity_error; /* the part of the measured velocity that the model has not explained */
    vec3 rate_bias;      /* how far a steady torque turns the vehicle beyond its commanded rates */
    bool expects_torque; /* the bias is learnt while this holds, and fades otherwise */
    command sent[DELAY_CANDIDATES]; /* newest first, with the bias in them */
    struct {
        vec3 angular_accel;
        double misfit;
    } candidates[DELAY_CANDIDATES];
    int delay_ticks;
    double period_s;
} estimator;

void estimator_start(estimator *e, const vehicle_state *measured);

/* Moves on by step_s. With no measurement it dead-reckons. It learns only when `airborne`, since
 * whatever holds a vehicle before its flight would be taken for wind. */
void estimator_update(estimator *e, const vehicle_state *measured, double step_s, bool airborne,
                      const vehicle *v);

/* The state at which a command sent now will begin to act. */
vehicle_state estimator_ahead(const estimator *e, const vehicle *v);

/* The disturbance with what has not been learnt yet. It follows a gust sooner, and is noisier. */
disturbance estimator_latest_disturbance(const estimator *e);

void estimator_record(estimator *e, command sent);

#endif
