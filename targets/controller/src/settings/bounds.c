#include "settings/bounds.h"

static const double GUARD_SHARE = 0.98, SOLVER_SHARE = 0.98;
/* An error of the FCU's attitude does not shrink with the limit. */
static const double ATTITUDE_ERROR_DEG = 0.5;

/* The plan takes turning to be instant, and the NMPC sees little more than half a second. So it
 * tilts no further than the FCU lets it swing to the other side in this time. */
static const double SWING_S = 0.7;

static double reversible_tilt_rad(const rate_loop *loop) {
    const double tilt_rad = min(loop->slew_radps2.x, loop->slew_radps2.y) * SWING_S * SWING_S / 8;
    return tilt_rad < 2 * QUARTER_TURN ? tilt_rad : INFINITY;
}

flight_bounds bounds_for_guard(const settings *config) {
    const double tilt_deg = config->limits.tilt_deg;
    const double aim_rad = (GUARD_SHARE * tilt_deg - ATTITUDE_ERROR_DEG) * QUARTER_TURN / 90;
    return (flight_bounds){
        min(tilt_deg < 180 ? aim_rad : INFINITY, reversible_tilt_rad(&config->vehicle.rate_loop)),
        config->limits.hold_accel ? GUARD_SHARE * config->limits.accel_mps2 : INFINITY,
    };
}

flight_bounds bounds_for_solver(const settings *config) {
    const flight_bounds guarded = bounds_for_guard(config);
    return (flight_bounds){SOLVER_SHARE * guarded.tilt_rad, SOLVER_SHARE * guarded.accel_mps2};
}
