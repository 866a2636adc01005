/* The limits that must hold in flight. Each stage aims a little inside the one after it: the solver
 * inside the guard, so that the guard seldom acts, and the guard inside the setting, since neither
 * its model nor the FCU's estimate is exact. */
#ifndef BOUNDS_H
#define BOUNDS_H

#include "settings/settings.h"

#define QUARTER_TURN 1.5707963267948966

/* Each is INFINITY where there is no limit. */
typedef struct {
    double tilt_rad, accel_mps2;
} flight_bounds;

flight_bounds bounds_for_guard(const settings *config);
flight_bounds bounds_for_solver(const settings *config);

#endif
