/* The generated solver's data, by node. Private to nmpc.c and ocp_*.c. */
#ifndef OCP_H
#define OCP_H

#include "solver/nmpc.h"

#define ZERO ACADOS_ZERO /* acados 0.6 has a ZERO of its own */
#include <acados_solver_quadrotor.h>
#undef ZERO
#include <ocp_layout.h>

enum { SOFT_ROWS = HORIZON_SLOTS + 1, ROTORS = 4, ROWS = SOFT_ROWS + ROTORS };
enum { STATES = QUADROTOR_NX, INPUTS = QUADROTOR_NU };

_Static_assert(QUADROTOR_N == HORIZON_NODES && QUADROTOR_NG == ROWS,
               "horizon.h and problem.py disagree");

/* acados states no version. Of 0.2.2 and 0.6, only the later one has global parameters. */
#ifdef QUADROTOR_NP_GLOBAL
#define LIMITS_OF(solver) (solver)->nlp_in, (solver)->nlp_out
#define GUESS_OF(solver) (solver)->nlp_out, (solver)->nlp_in
#define STATISTICS_OF(solver) (solver)->nlp_solver
enum { GUESS_HAS_T = false };
#else
#define LIMITS_OF(solver) (solver)->nlp_in
#define GUESS_OF(solver) (solver)->nlp_out
#define STATISTICS_OF(solver) (solver)->nlp_config, (solver)->nlp_solver
enum { GUESS_HAS_T = true };
#endif

static inline void set_limit(const nmpc *n, int node, const char *field, void *value) {
    ocp_nlp_constraints_model_set(n->solver->nlp_config, n->solver->nlp_dims, LIMITS_OF(n->solver),
                                  node, field, value);
}

static inline void set_guess(const nmpc *n, int node, const char *field, void *value) {
    ocp_nlp_out_set(n->solver->nlp_config, n->solver->nlp_dims, GUESS_OF(n->solver), node, field,
                    value);
}

static inline void get_solution(const nmpc *n, int node, const char *field, void *value) {
    ocp_nlp_out_get(n->solver->nlp_config, n->solver->nlp_dims, n->solver->nlp_out, node, field,
                    value);
}

/* The step after a node; for the last node, the step before it. */
static inline double step_s(const nmpc *n, int node) {
    const int from = node < HORIZON_NODES ? node : node - 1;
    return n->grid.time_s[from + 1] - n->grid.time_s[from];
}

/* A soft row, linear about the last solution: its terms sum to at least `low`. That solution
 * leaves `room`. */
typedef struct {
    quat on_attitude;
    double on_thrust, low, room;
    vec3 on_rates;
} bound_row;

/* Of tilt and acceleration, the one that the last solution comes closer to breaking. */
bound_row ocp_nearest_bound(const nmpc *n, int node, const disturbance *disturbed);

/* At start-up, and when the vehicle's rate loop changes. */
void ocp_set_input_limits(const nmpc *n, int node);

/* Every tick. */
void ocp_set_state_limits(const nmpc *n, int node, const disturbance *disturbed,
                          const velocity_limits *limits);
void ocp_set_cost(const nmpc *n, int node, const disturbance *disturbed, const reference *target);

#endif
