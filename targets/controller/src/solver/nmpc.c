#include "solver/nmpc.h"

#include <string.h>

#include "solver/ocp.h"

static const double SETTLING_M = 0.5, SETTLING_MPS = 0.5, NEAR_MPS = 1, TIGHTER = 100;

static void set_option(const nmpc *n, const char *name, void *value) {
    ocp_nlp_solver_opts_set(n->solver->nlp_config, n->solver->nlp_opts, name, value);
}

/* The generated reset function allocates, so the guess is rewritten here: coast, rotors at hover.
 */
static void start_afresh(nmpc *n, ocp_state now) {
    double zeros[2 * (STATES + INPUTS + ROWS + SOFT_ROWS)] = {0};
    ocp_input hover = {ZERO, GRAVITY_MPS2};
    for (int node = 0; node <= HORIZON_NODES; node++) {
        ocp_state guess = {.position = add_scaled(now.position, now.velocity, n->grid.time_s[node]),
                           .velocity = now.velocity,
                           .attitude = now.attitude,
                           .thrust = GRAVITY_MPS2};
        n->predicted.velocity[node] = now.velocity;
        set_guess(n, node, "x", &guess);
        set_guess(n, node, "sl", zeros);
        set_guess(n, node, "su", zeros);
        set_guess(n, node, "lam", zeros);
        if (GUESS_HAS_T)
            set_guess(n, node, "t", zeros);
        if (node < HORIZON_NODES) {
            set_guess(n, node, "u", &hover);
            set_guess(n, node, "pi", zeros);
        }
    }
}

/* Whether the last solution flips over, or the vehicle has. Iterating would not unwind it. */
static bool is_wound_up(const nmpc *n, quat attitude, quat heading) {
    ocp_state first, last;
    get_solution(n, 0, "x", &first);
    get_solution(n, HORIZON_NODES, "x", &last);
    return quat_dot(first.attitude, attitude) < 0 || quat_dot(last.attitude, heading) < 0;
}

/* acados reports success for some solutions that are NaN or have diverged. */
static bool read_prediction(nmpc *n) {
    prediction fresh;
    for (int node = 0; node <= HORIZON_NODES; node++) {
        ocp_state state;
        get_solution(n, node, "x", &state);
        if (!(norm(state.velocity) < 1e3 && quat_dot(state.attitude, state.attitude) < 25))
            return false;
        fresh.velocity[node] = state.velocity;
    }
    n->predicted = fresh;
    return true;
}

static void follow_rate_loop(nmpc *n) {
    const rate_loop *loop = &n->config->vehicle.rate_loop;
    if (memcmp(loop, &n->limited_for, sizeof *loop) == 0)
        return;
    n->limited_for = *loop;
    for (int node = 0; node < HORIZON_NODES; node++)
        ocp_set_input_limits(n, node);
}

/* A loose solution stands off each half-space, by enough to miss a goal that lies beside one. */
static bool settles_beside_a_limit(const ocp_state *now, const reference *target,
                                   const velocity_limits *limits) {
    const double to_go_m = norm(sub(target->nodes[HORIZON_NODES].position, now->position));
    if (to_go_m > SETTLING_M || norm(now->velocity) > SETTLING_MPS)
        return false;
    for (int slot = 0; slot < limits->used[1]; slot++)
        if (limits->slots[1][slot].offset > -NEAR_MPS)
            return true;
    return false;
}

static void set_tolerance(nmpc *n, double tolerance) {
    if (tolerance == n->tolerance)
        return;
    n->tolerance = tolerance;
    set_option(n, "qp_tol_stat", &tolerance);
    set_option(n, "qp_tol_eq", &tolerance);
    set_option(n, "qp_tol_ineq", &tolerance);
    set_option(n, "qp_tol_comp", &tolerance);
}

bool nmpc_solve(nmpc *n, const vehicle_state *state, const disturbance *disturbed,
                const reference *target, const velocity_limits *limits, command *out) {
    ocp_state now = {.position = state->position,
                     .velocity = state->velocity,
                     .attitude = state->attitude,
                     .rates = state->rates,
                     .angular_accel = state->angular_accel,
                     .thrust = state->thrust_mps2};
    /* Of q and -q, the one that turns upright the short way. */
    now.attitude = quat_nearest(now.attitude, target->heading);
    if (!n->warm || is_wound_up(n, now.attitude, target->heading))
        start_afresh(n, now);
    follow_rate_loop(n);
    set_tolerance(n, n->config->nmpc.tolerance /
                         (settles_beside_a_limit(&now, target, limits) ? TIGHTER : 1));
    set_guess(n, 0, "x", &now);
    set_limit(n, 0, "lbx", &now);
    set_limit(n, 0, "ubx", &now);
    for (int node = 0; node <= HORIZON_NODES; node++) {
        ocp_set_cost(n, node, disturbed, target);
        ocp_set_state_limits(n, node, disturbed, limits);
    }

    const int status = quadrotor_acados_solve(n->solver);
    ocp_nlp_get(STATISTICS_OF(n->solver), "qp_iter", &n->iterations);
    ocp_input first;
    get_solution(n, 0, "u", &first);
    n->warm = status == 0 && isfinite(norm(first.rates) + first.thrust) && read_prediction(n);
    if (n->warm)
        *out = (command){first.rates, first.thrust};
    return n->warm;
}

bool nmpc_create(nmpc *n, const settings *config) {
    *n = (nmpc){.solver = quadrotor_acados_create_capsule(), .config = config};
    if (!n->solver || quadrotor_acados_create(n->solver) != 0)
        return false;

    nmpc_settings s = config->nmpc;
    for (int k = 0; k < HORIZON_NODES; k++)
        n->grid.time_s[k + 1] = n->grid.time_s[k] + s.first_step_s * pow(s.step_growth, k);
    for (int node = 0; node <= HORIZON_NODES; node++) {
        double slack_weights[SOFT_ROWS];
        for (int slot = 0; slot < SOFT_ROWS; slot++)
            slack_weights[slot] = s.slack_weight * exp(-n->grid.time_s[node] / s.slack_fade_s);
        ocp_nlp_cost_model_set(n->solver->nlp_config, n->solver->nlp_dims, n->solver->nlp_in, node,
                               "Zl", slack_weights);
    }
    set_option(n, "qp_iter_max", &s.max_iterations);
    set_option(n, "qp_mu0", &s.barrier);
    return true;
}

void nmpc_destroy(nmpc *n) {
    quadrotor_acados_free(n->solver);
    quadrotor_acados_free_capsule(n->solver);
}
