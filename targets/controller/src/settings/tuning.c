#include "settings/tuning.h"

/* Of the a300, rounded up. */
static const double TUNED_TILT_S = 0.302, TUNED_ARM_M = 0.15;
/* Its share of thrust beyond a hover, rounded down. */
static const double TUNED_SPARE = 0.77;
static const double SLOWEST = 5;

/* By a radian: the lags of its rate loop and rotors, gathering rate, and the turn itself. */
static double time_to_tilt_s(const vehicle *v) {
    const double torque_nm = sqrt(2) * v->arm_m * (v->rotor_max_n - v->rotor_min_n);
    const double gathering_s = sqrt(max(v->inertia_kgm2.x, v->inertia_kgm2.y) / torque_nm);
    return 1 / v->rate_bandwidth_ps + v->rotor_lag_s + gathering_s +
           1 / min(v->max_rates_radps.x, v->max_rates_radps.y);
}

/* The same tilts, taken `slow` times as slowly, give that much more velocity and its square more
 * distance. The weights undo this, so that the solver sees the problem that it was tuned for. */
static void slow_the_solver(nmpc_settings *n, double slow) {
    const double slow2 = slow * slow;
    n->first_step_s *= slow;
    n->position_weight /= slow2 * slow2;
    n->velocity_weight /= slow2;
    n->rate_weight *= slow2;
    n->rate_damping *= slow2;
    n->slack_weight *= slow / slow2;
    n->slack_fade_s *= slow;
    n->tolerance /= slow2;
}

/* The plan brakes with a share of the spare thrust. With less of that, the same reserve is more of
 * it. A vehicle that runs out while it brakes has none to hold its heading with, and strays. */
static double braking_share(double tuned, const vehicle *v) {
    const double spare = max(1 - GRAVITY_MPS2 / vehicle_max_thrust_mps2(v), 0.01);
    const double more = max(TUNED_SPARE / spare - 1, 0);
    return max(tuned - more * (1 - tuned), tuned / 2);
}

void tuning_fit_to_vehicle(settings *config) {
    config->plan.braking_share = braking_share(config->plan.braking_share, &config->vehicle);
    const double slow = clamp(time_to_tilt_s(&config->vehicle) / TUNED_TILT_S, 1, SLOWEST);
    slow_the_solver(&config->nmpc, slow);
    avoidance_settings *a = &config->avoidance;
    a->horizon_s *= slow;
    a->escape_s *= slow;
    a->least_validity_s *= slow;
    a->commit_s *= slow;
    a->lead_s *= slow;
    a->slower_by_s = (slow - 1) * TUNED_TILT_S;
    a->margin_m *= max(config->vehicle.arm_m / TUNED_ARM_M, 1);
}
