/* One real-time iteration of the problem in problem.py per tick. Only this block sees acados. */
#ifndef NMPC_H
#define NMPC_H

#include <stdbool.h>

#include "settings/settings.h"
#include "solver/horizon.h"

typedef struct {
    struct quadrotor_solver_capsule *solver;
    const settings *config;
    rate_loop limited_for; /* the one that the limits on the command were last set for */
    time_grid grid;
    prediction predicted;
    bool warm; /* the solver holds a solution worth starting from */
    int iterations;
    double tolerance; /* that the solver has now */
} nmpc;

/* All of the solver's memory is allocated here. */
bool nmpc_create(nmpc *n, const settings *config);
void nmpc_destroy(nmpc *n);

/* On failure `out` is untouched, and the next call starts afresh. */
bool nmpc_solve(nmpc *n, const vehicle_state *state, const disturbance *disturbed,
                const reference *target, const velocity_limits *limits, command *out);

#endif
