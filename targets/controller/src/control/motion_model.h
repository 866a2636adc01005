/* The model of model.py in short steps, for looking a little way ahead outside the solver. */
#ifndef MOTION_MODEL_H
#define MOTION_MODEL_H

#include "settings/vehicle.h"

/* The FCU's rate loop asks for an angular acceleration, which the rotors reach with a lag. */
vec3 model_spin_up(vec3 angular_accel, vec3 rates, command held, double lagging, const vehicle *v);

/* The attitude after a short time at those body rates. */
quat model_turn(quat attitude, vec3 rates, double time_s);

/* One trapezoidal step, of at most about 10 ms. `lagging` is 1 - exp(-step_s / rotor lag). */
vehicle_state model_step(vehicle_state s, command held, double step_s, double lagging,
                         const disturbance *d, const vehicle *v);

vehicle_state model_advance(vehicle_state s, command held, double time_s, const disturbance *d,
                            const vehicle *v);

/* As much of `wanted` as the FCU lets the rates change from `last` in `step_s`. */
command model_slew(command last, command wanted, double step_s, const vehicle *v);

#endif
