/* The rows of the problem: hard limits on the command and the rotors, soft ones on velocity. */
#include "solver/ocp.h"

#include <stddef.h>

enum {
    VELOCITY_AT = offsetof(ocp_state, velocity) / sizeof(double),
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
    return scale(row, v->rate_bandwidth_ps / 4);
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
    for (int rotor = 0; rotor < ROTORS; rotor++) {
        put_row(on_input, ROWS, HORIZON_SLOTS + rotor, 0, mixer_row(v, rotor));
        on_input[HORIZON_SLOTS + rotor + ROWS * (INPUTS - 1)] = v->mass_kg / 4;
    }
    set_limit(n, node, "lbu", &low);
    set_limit(n, node, "ubu", &high);
    set_limit(n, node, "D", on_input);
}

void ocp_set_state_limits(const nmpc *n, int node, const velocity_limits *limits) {
    const vehicle *v = &n->config->vehicle;
    const int rows = node < HORIZON_NODES ? ROWS : HORIZON_SLOTS;
    double on_state[ROWS * STATES] = {0}, low[ROWS], high[ROWS];
    for (int slot = 0; slot < HORIZON_SLOTS; slot++) {
        const half_space limit =
            slot < limits->used[node] ? limits->slots[node][slot] : (half_space){ZERO, -FAR_MPS};
        put_row(on_state, rows, slot, VELOCITY_AT, limit.normal);
        low[slot] = limit.offset;
        high[slot] = max(limit.offset, dot(limit.normal, n->predicted.velocity[node])) + FAR_MPS;
    }
    for (int row = HORIZON_SLOTS; row < rows; row++) {
        put_row(on_state, rows, row, RATES_AT, scale(mixer_row(v, row - HORIZON_SLOTS), -1));
        low[row] = v->rotor_min_n;
        high[row] = v->rotor_max_n;
    }
    set_limit(n, node, "C", on_state);
    set_limit(n, node, "lg", low);
    set_limit(n, node, "ug", high);
}
