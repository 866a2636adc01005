/* The soft row of each node that holds tilt and acceleration. */
#include "solver/ocp.h"

#include "settings/bounds.h"

/* The lengths of the soft rows, which weigh a violation against one of a half-space in m/s. */
static const double TILT_FIRMNESS = 60;
static const double ACCEL_FIRMNESS = 15;
static const bound_row UNBOUND = {.low = -100, .room = 100};

/* The x and y of an attitude lie in a disc of radius sin(tilt / 2). This is its tangent. */
static bound_row tilt_row(const ocp_state *guess, double most_rad) {
    const vec3 lean = {guess->attitude.x, guess->attitude.y, 0};
    const vec3 inward = scale(unit_or(lean, ZERO), -TILT_FIRMNESS);
    const double low = -TILT_FIRMNESS * sin(most_rad / 2);
    return (bound_row){
        .on_attitude = {0, inward.x, inward.y, 0}, .low = low, .room = dot(inward, lean) - low};
}

static bound_row accel_row(const ocp_state *guess, double most_mps2, const disturbance *d,
                           const vehicle *v) {
    const quat q = guess->attitude;
    const vehicle_state s = {
        .velocity = guess->velocity, .attitude = q, .thrust_mps2 = guess->thrust};
    const vec3 accel = vehicle_acceleration(&s, d, v);
    const vec3 in = scale(unit_or(accel, ZERO), -ACCEL_FIRMNESS / most_mps2);
    const quat of_axis = {in.x * q.y - in.y * q.x, in.x * q.z - in.y * q.w - 2 * in.z * q.x,
                          in.x * q.w + in.y * q.z - 2 * in.z * q.y, in.x * q.x + in.y * q.y};
    bound_row row = {.on_attitude = quat_scale(of_axis, 2 * d->thrust_gain * guess->thrust),
                     .on_thrust = d->thrust_gain * dot(in, rotate(q, UP)),
                     .room = ACCEL_FIRMNESS + dot(in, accel)};
    row.low = quat_dot(row.on_attitude, q) + row.on_thrust * guess->thrust - row.room;
    return row;
}

/* Makes a row hold for the attitude at which the turn can be stopped. Otherwise the solver plans to
 * swing past the limit between two nodes, and keeps putting that off. */
static bound_row with_overshoot(bound_row row, const ocp_state *guess, const vehicle *v) {
    const quat in_body = quat_multiply(quat_inverse(guess->attitude), row.on_attitude);
    row.on_rates = scale((vec3){in_body.x, in_body.y, in_body.z}, vehicle_turn_lag_s(v) / 2);
    row.room += dot(row.on_rates, guess->rates);
    return row;
}

bound_row ocp_nearest_bound(const nmpc *n, int node, const disturbance *disturbed) {
    const flight_bounds most = bounds_for_solver(n->config);
    if (node == 0 || !(isfinite(most.tilt_rad) || isfinite(most.accel_mps2)))
        return UNBOUND;
    ocp_state guess;
    get_solution(n, node, "x", &guess);
    const bound_row tilt = isfinite(most.tilt_rad) ? tilt_row(&guess, most.tilt_rad) : UNBOUND;
    const bound_row accel = isfinite(most.accel_mps2)
                                ? accel_row(&guess, most.accel_mps2, disturbed, &n->config->vehicle)
                                : UNBOUND;
    const bound_row first = with_overshoot(tilt, &guess, &n->config->vehicle);
    const bound_row second = with_overshoot(accel, &guess, &n->config->vehicle);
    return first.room < second.room ? first : second;
}
