/* The controller's nmpc.h, on the problem in stock_problem.py. */
#include "solver/nmpc.h"

#include <acados_solver_quadrotor.h>

#define SOLVER(n) (n)->solver->nlp_config, (n)->solver->nlp_dims

typedef struct {
    vec3 position;
    quat attitude;
    vec3 velocity, rates;
} stock_state;

enum { STATES = 13, VELOCITY_AT = 7 };
static const double STEP_S = 0.05, FAR_MPS = 100;

static void set_node(nmpc *n, int node, const reference *target, const velocity_limits *limits) {
    const vehicle *v = &n->config->vehicle;
    const reference_node *wanted = &target->nodes[node];
    const double rotor_n = wanted->thrust_mps2 * v->mass_kg / 4;
    struct {
        stock_state state;
        double rotors[4];
    } y = {{wanted->position, wanted->attitude, wanted->velocity, ZERO},
           {rotor_n, rotor_n, rotor_n, rotor_n}};
    ocp_nlp_cost_model_set(SOLVER(n), n->solver->nlp_in, node, "yref", &y);

    const int rows = HORIZON_SLOTS + (node < HORIZON_NODES);
    double on_state[(HORIZON_SLOTS + 1) * STATES] = {0};
    double low[HORIZON_SLOTS + 1] = {[HORIZON_SLOTS] = v->collective_min_n};
    for (int slot = 0; slot < HORIZON_SLOTS; slot++) {
        const half_space limit =
            slot < limits->used[node] ? limits->slots[node][slot] : (half_space){ZERO, -FAR_MPS};
        on_state[slot + rows * VELOCITY_AT] = limit.normal.x;
        on_state[slot + rows * (VELOCITY_AT + 1)] = limit.normal.y;
        on_state[slot + rows * (VELOCITY_AT + 2)] = limit.normal.z;
        low[slot] = limit.offset;
    }
    ocp_nlp_constraints_model_set(SOLVER(n), n->solver->nlp_in, node, "C", on_state);
    ocp_nlp_constraints_model_set(SOLVER(n), n->solver->nlp_in, node, "lg", low);
}

bool nmpc_solve(nmpc *n, const vehicle_state *state, const disturbance *disturbed,
                const reference *target, const velocity_limits *limits, command *out) {
    (void)disturbed;
    const double mass_kg = n->config->vehicle.mass_kg, hover_n = mass_kg * GRAVITY_MPS2 / 4;
    stock_state x = {state->position, quat_nearest(state->attitude, target->heading),
                     state->velocity, state->rates};
    double rotors[4] = {hover_n, hover_n, hover_n, hover_n};
    if (!n->warm)
        quadrotor_acados_reset(n->solver, 1);
    for (int node = 0; node <= HORIZON_NODES; node++) {
        set_node(n, node, target, limits);
        if (!n->warm) {
            ocp_nlp_out_set(SOLVER(n), n->solver->nlp_out, node, "x", &x);
            ocp_nlp_out_set(SOLVER(n), n->solver->nlp_out, node, "u", rotors);
        }
    }
    ocp_nlp_constraints_model_set(SOLVER(n), n->solver->nlp_in, 0, "lbx", &x);
    ocp_nlp_constraints_model_set(SOLVER(n), n->solver->nlp_in, 0, "ubx", &x);

    n->warm = quadrotor_acados_solve(n->solver) == 0;
    ocp_nlp_get(n->solver->nlp_config, n->solver->nlp_solver, "qp_iter", &n->iterations);
    if (!n->warm)
        return false;
    for (int node = HORIZON_NODES; node > 0; node--) {
        ocp_nlp_out_get(SOLVER(n), n->solver->nlp_out, node, "x", &x);
        n->predicted.velocity[node] = x.velocity;
    }
    ocp_nlp_out_get(SOLVER(n), n->solver->nlp_out, 0, "u", rotors);
    *out = (command){x.rates, (rotors[0] + rotors[1] + rotors[2] + rotors[3]) / mass_kg};
    return true;
}

bool nmpc_create(nmpc *n, const settings *config) {
    *n = (nmpc){.solver = quadrotor_acados_create_capsule(), .config = config};
    for (int node = 0; node <= HORIZON_NODES; node++)
        n->grid.time_s[node] = node * STEP_S;
    return n->solver && quadrotor_acados_create(n->solver) == 0;
}

void nmpc_destroy(nmpc *n) {
    quadrotor_acados_free(n->solver);
    quadrotor_acados_free_capsule(n->solver);
}
