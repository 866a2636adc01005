/* The rows of the problem: hard limits on the command and the rotors, soft ones on the state. */
#include "solver/ocp.h"

#include <stddef.h>

enum {
    VELOCITY_AT = offsetof(ocp_state, velocity) / sizeof(double),
    ATTITUDE_AT = offsetof(ocp_state, attitude) / sizeof(double),
    THRUST_AT = offsetof(ocp_state, thrust) / sizeof(double),
    BOUND_ROW = HORIZON_SLOTS,
    RATES_AT = offsetof(ocp_state, rates) / sizeof(double),
};

/* HPIPM's rows have two sides. The unused one is put this far away. */
static const double FAR_MPS = 100;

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
    const bound_row bound = ocp_nearest_bound(n, node, disturbed);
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
