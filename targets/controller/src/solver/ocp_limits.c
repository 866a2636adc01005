/* The rows of the problem: hard limits on the command and the rotors, soft ones on velocity. */
#include "solver/ocp.h"

#include <stddef.h>

#include "settings/bounds.h"

enum {
    VELOCITY_AT = offsetof(ocp_state, velocity) / sizeof(double),
    ATTITUDE_AT = offsetof(ocp_state, attitude) / sizeof(double),
    THRUST_AT = offsetof(ocp_state, thrust) / sizeof(double),
    BOUND_ROW = HORIZON_SLOTS,
    RATES_AT = offsetof(ocp_state, rates) / sizeof(double),
};

/* HPIPM's rows have two sides. The unused one is put this far away. */
static const double FAR_MPS = 100;
/* The lengths of the soft rows, which weigh a violation against one of a half-space in m/s. */
static const double TILT_FIRMNESS = 60;
static const double ACCEL_FIRMNESS = 15;

/* The force that the FCU's mixer asks of a rotor per rad/s of rate error, for an X layout. */
static vec3 mixer_row(const vehicle *v, int rotor) {
    static const vec3 SIGNS[ROTORS] = {{1, -1, -1}, {1, 1, 1}, {-1, 1, -1}, {-1, -1, 1}};
    const double lever_m = v->arm_m * sqrt(0.5);
    const vec3 row = {SIGNS[rotor].x * v->inertia_kgm2.x / lever_m,
                      SIGNS[rotor].y * v->inertia_kgm2.y / lever_m,
                      SIGNS[rotor].z * v->inertia_kgm2.z / v->yaw_torque_m};
    return times(row, scale(v->rate_loop.bandwidth_ps, 0.25));
}

/* A hard row: low <= dot(on_rate_error, commanded - present rates) + on_thrust * thrust <= high. */
typedef struct {
    vec3 on_rate_error;
    double on_thrust, low, high;
} command_row;

/* What a rotor needs on top of its share of the thrust, to turn as hard as the FCU allows. */
static double turning_force_n(const vehicle *v) {
    const vec3 torque = times(v->inertia_kgm2, v->rate_loop.slew_radps2);
    return max(torque.x, torque.y) / (4 * v->arm_m * sqrt(0.5));
}

/* Whether the FCU's limit on the change of rates binds well before the rotors do. Its rows then
 * take the place of theirs, so the problem stays the same size. */
static bool is_slew_limited(const vehicle *v) {
    return turning_force_n(v) < (v->rotor_max_n - v->rotor_min_n) / 4;
}

static command_row hard_row(const nmpc *n, int node, int index) {
    static const vec3 AXES[ROTORS] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
    const vehicle *v = &n->config->vehicle;
    if (!is_slew_limited(v))
        return (command_row){mixer_row(v, index), v->mass_kg / 4, v->rotor_min_n, v->rotor_max_n};
    if (index == 3) {
        const double spare_n =
            min(turning_force_n(v), (v->rotor_max_n - v->mass_kg * GRAVITY_MPS2 / 4) / 4);
        return (command_row){ZERO, v->mass_kg / 4, v->rotor_min_n + spare_n,
                             v->rotor_max_n - spare_n};
    }
    const vec3 slew = v->rate_loop.slew_radps2;
    const double most = min(step_s(n, node) * (double[]){slew.x, slew.y, slew.z}[index], FAR_MPS);
    return (command_row){AXES[index], 0, -most, most};
}

/* A soft row, linear about the last solution: dot(slope, state) >= low. */
typedef struct {
    quat on_attitude;
    double on_thrust, low, room;
    vec3 on_rates;
} bound_row;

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
    const vec3 bandwidth_ps = v->rate_loop.bandwidth_ps;
    const double lag_s = 1 / min(bandwidth_ps.x, bandwidth_ps.y) + v->rotor_lag_s / 2;
    const quat in_body = quat_multiply(quat_inverse(guess->attitude), row.on_attitude);
    row.on_rates = scale((vec3){in_body.x, in_body.y, in_body.z}, lag_s / 2);
    row.room += dot(row.on_rates, guess->rates);
    return row;
}

/* Of tilt and acceleration, the one that the last solution comes closer to breaking. */
static bound_row nearest_bound(const nmpc *n, int node, const disturbance *disturbed) {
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

/* Writes three neighbouring entries of one row of a column-major matrix. */
static void put_row(double *matrix, int rows, int row, int column, vec3 entries) {
    matrix[row + rows * column] = entries.x;
    matrix[row + rows * (column + 1)] = entries.y;
    matrix[row + rows * (column + 2)] = entries.z;
}

void ocp_set_input_limits(const nmpc *n, int node) {
    const vehicle *v = &n->config->vehicle;
    ocp_input low = {scale(v->max_rates_radps, -1), vehicle_min_thrust_mps2(v)};
    ocp_input high = {v->max_rates_radps, vehicle_max_thrust_mps2(v)};
    double on_input[ROWS * INPUTS] = {0};
    for (int row = SOFT_ROWS; row < ROWS; row++) {
        const command_row hard = hard_row(n, node, row - SOFT_ROWS);
        put_row(on_input, ROWS, row, 0, hard.on_rate_error);
        on_input[row + ROWS * (INPUTS - 1)] = hard.on_thrust;
    }
    set_limit(n, node, "lbu", &low);
    set_limit(n, node, "ubu", &high);
    set_limit(n, node, "D", on_input);
}

void ocp_set_state_limits(const nmpc *n, int node, const disturbance *disturbed,
                          const velocity_limits *limits) {
    const int rows = node < HORIZON_NODES ? ROWS : SOFT_ROWS;
    double on_state[ROWS * STATES] = {0}, low[ROWS], high[ROWS];
    for (int slot = 0; slot < HORIZON_SLOTS; slot++) {
        const half_space limit =
            slot < limits->used[node] ? limits->slots[node][slot] : (half_space){ZERO, -FAR_MPS};
        put_row(on_state, rows, slot, VELOCITY_AT, limit.normal);
        low[slot] = limit.offset;
        high[slot] = max(limit.offset, dot(limit.normal, n->predicted.velocity[node])) + FAR_MPS;
    }
    const bound_row bound = nearest_bound(n, node, disturbed);
    const quat q = bound.on_attitude;
    on_state[BOUND_ROW + rows * ATTITUDE_AT] = q.w;
    put_row(on_state, rows, BOUND_ROW, ATTITUDE_AT + 1, (vec3){q.x, q.y, q.z});
    put_row(on_state, rows, BOUND_ROW, RATES_AT, bound.on_rates);
    on_state[BOUND_ROW + rows * THRUST_AT] = bound.on_thrust;
    low[BOUND_ROW] = bound.low;
    high[BOUND_ROW] = bound.low + max(bound.room, 0) + FAR_MPS;
    for (int row = SOFT_ROWS; row < rows; row++) {
        const command_row hard = hard_row(n, node, row - SOFT_ROWS);
        put_row(on_state, rows, row, RATES_AT, scale(hard.on_rate_error, -1));
        low[row] = hard.low;
        high[row] = hard.high;
    }
    set_limit(n, node, "C", on_state);
    set_limit(n, node, "lg", low);
    set_limit(n, node, "ug", high);
}
