/* The generated solver's data, by node. Private to nmpc.c, ocp_cost.c and ocp_limits.c. */
#ifndef OCP_H
#define OCP_H

#include "solver/nmpc.h"

#include <acados_solver_quadrotor.h>
#include <ocp_layout.h>

enum { ROTORS = 4, ROWS = HORIZON_SLOTS + ROTORS, STATES = QUADROTOR_NX, INPUTS = QUADROTOR_NU };

_Static_assert(QUADROTOR_N == HORIZON_NODES && QUADROTOR_NG == ROWS,
               "horizon.h and problem.py disagree");

static inline void set_limit(const nmpc *n, int node, const char *field, void *value) {
    ocp_nlp_constraints_model_set(n->solver->nlp_config, n->solver->nlp_dims, n->solver->nlp_in,
                                  node, field, value);
}

static inline void set_guess(const nmpc *n, int node, const char *field, void *value) {
    ocp_nlp_out_set(n->solver->nlp_config, n->solver->nlp_dims, n->solver->nlp_out, node, field,
                    value);
}

static inline void get_solution(const nmpc *n, int node, const char *field, void *value) {
    ocp_nlp_out_get(n->solver->nlp_config, n->solver->nlp_dims, n->solver->nlp_out, node, field,
                    value);
}

/* Once, at start-up. */
void ocp_set_input_limits(const nmpc *n, int node);

/* Every tick. */
void ocp_set_state_limits(const nmpc *n, int node, const velocity_limits *limits);
void ocp_set_cost(const nmpc *n, int node, const disturbance *disturbed, const reference *target);

#endif
