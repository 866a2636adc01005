/* The control law: one state in, one command out. It knows nothing of MAVLink. */
#ifndef CONTROL_LAW_H
#define CONTROL_LAW_H

#include "control/estimator.h"
#include "control/neighbours.h"
#include "solver/nmpc.h"

typedef enum { TICK_OK, TICK_SOLVER_FAILED, TICK_BAD_STATE } tick_status;

typedef struct {
    command output; /* finite and within the vehicle's limits, whatever the status */
    tick_status status;
    float plan_us, constraints_us, solve_us;
    int iterations, active_constraints, neighbours_known;
} tick_result;

typedef struct {
    const settings *config;
    nmpc solver;
    estimator estimate;
    neighbours others;

    bool started, has_goal;
    bool velocity_jumped; /* since the last tick, by a reset of the FCU's estimate */
    vec3 goal;            /* until one is given, where the vehicle was when it was taken on */
    quat heading;
    double time_s, started_at_s, measured_at_s;
} control_law;

bool control_law_create(control_law *law, const settings *config);
void control_law_destroy(control_law *law);

/* These ignore values that are not finite or not physically possible. */
void control_law_set_goal(control_law *law, vec3 goal);
void control_law_add_report(control_law *law, uint8_t id, neighbour_report report);

/* now_s must increase from tick to tick. `measured` is NULL when the state could not be read. */
tick_result control_law_tick(control_law *law, const vehicle_state *measured, double now_s);

/* A tick in which someone else flies. It keeps track of neighbours and forgets all else, so the
 * next control_law_tick starts from where the vehicle is then. The command only brakes. */
tick_result control_law_stand_by(control_law *law, const vehicle_state *measured, double now_s);

/* Whether a state is finite and physically possible. */
bool control_law_can_use(const vehicle_state *s);

/* For when nothing is known: stop turning, and carry the vehicle's weight. */
command control_law_fallback_command(const control_law *law);

command control_law_within_limits(command c, const vehicle *v);

#endif
