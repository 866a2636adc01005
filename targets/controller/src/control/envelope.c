#include "control/envelope.h"

#include "settings/bounds.h"

/* The plan keeps some thrust pointing up, so that it never asks for inverted flight. */
static const double SINK_MPS2 = 0.8 * GRAVITY_MPS2;

/* At full thrust the rotors have nothing left to steer with, and the FCU then takes it from the
 * thrust. So much of theirs is kept back, unless that is much of what there is to spare. */
static const double STEERING_SHARE = 0.2, MOST_OF_SPARE = 0.5;

static double plannable_thrust_mps2(const vehicle *v, double thrust_gain) {
    const double rotors_mps2 = thrust_gain * 4 * v->rotor_max_n / v->mass_kg;
    const double kept_mps2 =
        min(STEERING_SHARE * rotors_mps2, MOST_OF_SPARE * max(rotors_mps2 - GRAVITY_MPS2, 0));
    return min(thrust_gain * vehicle_max_thrust_mps2(v), rotors_mps2 - kept_mps2);
}

static pmm_limits held_limits(const settings *config, double thrust_gain) {
    const flight_bounds bounds = bounds_for_solver(config);
    const double thrust_mps2 = plannable_thrust_mps2(&config->vehicle, thrust_gain);
    return (pmm_limits){
        .speed_mps = config->limits.speed_mps,
        .accel_mps2 = bounds.accel_mps2,
        .thrust_mps2 = max(thrust_mps2, 1.05 * GRAVITY_MPS2),
        .sink_mps2 = SINK_MPS2,
        .gravity_mps2 = GRAVITY_MPS2,
        .braking_share = config->plan.braking_share,
        .least_steepness = bounds.tilt_rad < QUARTER_TURN ? 1 / tan(bounds.tilt_rad) : 0,
    };
}

pmm_limits envelope_for_plan(const settings *config, double thrust_gain) {
    pmm_limits limits = held_limits(config, thrust_gain);
    const double wished_mps2 = config->limits.accel_mps2;
    /* The plan keeps a share back for corrections, unless a limit on the plan alone leaves that. */
    const double most_mps2 =
        min(min(limits.thrust_mps2, limits.accel_mps2), GRAVITY_MPS2 / limits.least_steepness);
    limits.braking_share = min(limits.braking_share * most_mps2 / min(wished_mps2, most_mps2), 1);
    limits.accel_mps2 = min(limits.accel_mps2, wished_mps2);
    return limits;
}

double envelope_braking_mps2(const settings *config, double thrust_gain, vec3 direction) {
    const pmm_limits limits = held_limits(config, thrust_gain);
    return 1 / pmm_time_to_change_s(scale(direction, -1), &limits);
}
