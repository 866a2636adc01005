/* The parameters of the problem: the model's numbers, and what each node is drawn towards. */
#include "solver/ocp.h"

#include "settings/bounds.h"

/* Of a commanded rate, from one node to the next, in a hard manoeuvre. */
static const double USUAL_CHANGE_RADPS = 1.5;

typedef struct {
    ocp_dynamics dynamics;
    ocp_target target;
    ocp_weights weights;
} ocp_parameters;

_Static_assert(sizeof(ocp_parameters) == QUADROTOR_NP * sizeof(double), "parameters are padded");

/* A limit on tilt is a circle, of which the solver sees only a tangent. It would slide along that
 * from side to side. A limit on acceleration that is below gravity is one on tilt too. */
static double bound_curvature(const nmpc *n, quat attitude) {
    const flight_bounds most = bounds_for_solver(n->config);
    const double by_accel =
        most.accel_mps2 < GRAVITY_MPS2 ? asin(most.accel_mps2 / GRAVITY_MPS2) : INFINITY;
    const double most_rad = min(most.tilt_rad, by_accel);
    if (!isfinite(most_rad))
        return 0;
    const double radius = sin(most_rad / 2),
                 lean2 = attitude.x * attitude.x + attitude.y * attitude.y;
    return min(lean2 / (radius * radius), 1) / (2 * radius);
}

/* Gauss-Newton sees only the first-order effect of tilting the thrust, so it overshoots from side
 * to side when thrust matters most. This is the curvature that it leaves out. */
static double attitude_damping(const nmpc *n, int node, const ocp_state *guess) {
    const nmpc_settings *w = &n->config->nmpc;
    ocp_state costate = {0};
    if (node > 0)
        get_solution(n, node - 1, "pi", &costate);
    const double worth_of_thrust = max(-dot(costate.velocity, rotate(guess->attitude, UP)), 0);
    const double worth_of_tilt = norm(cross(costate.velocity, rotate(guess->attitude, UP)));
    const double worth = worth_of_thrust + bound_curvature(n, guess->attitude) * worth_of_tilt;
    return w->attitude_damping + w->curvature * worth * guess->thrust;
}

/* With the rotors idle and turned away, or pointing down, no small turn helps, and the solver would
 * stay there. From 0 to 1: how far the guess is in that trap. */
static double righting_need(const ocp_state *guess, quat wanted, quat heading, double thrust_gain) {
    const double idle = clamp(1 - thrust_gain * guess->thrust / GRAVITY_MPS2, 0, 1);
    const double turned_away = clamp(8 * (0.97 - quat_dot(guess->attitude, wanted)), 0, 1);
    const double inverted = 4 * (sqrt(0.5) - quat_dot(guess->attitude, heading));
    return clamp(max(idle * turned_away, inverted), 0, 1);
}

/* Half of the time that the FCU takes to ramp to a new command. */
static double ramp_lag_s(double h, double slew_radps2) {
    return min(h, USUAL_CHANGE_RADPS / slew_radps2) / 2;
}

/* A command that must ramp to its value acts like one that lags by a part of the step. */
static vec3 bandwidth_over(double h, const rate_loop *loop) {
    const vec3 b = loop->bandwidth_ps, slew = loop->slew_radps2;
    return (vec3){b.x / (1 + b.x * ramp_lag_s(h, slew.x)), b.y / (1 + b.y * ramp_lag_s(h, slew.y)),
                  b.z / (1 + b.z * ramp_lag_s(h, slew.z))};
}

void ocp_set_cost(const nmpc *n, int node, const disturbance *disturbed, const reference *target) {
    const vehicle *v = &n->config->vehicle;
    const nmpc_settings *w = &n->config->nmpc;
    const reference_node *wanted = &target->nodes[node];
    ocp_state guess;
    ocp_input held = {0};
    get_solution(n, node, "x", &guess);
    if (node < HORIZON_NODES)
        get_solution(n, node, "u", &held);

    /* Damping is a second pull, towards the last solution. Two pulls sum to one between them. */
    const double damping = attitude_damping(n, node, &guess);
    const double righting =
        w->righting_weight *
        righting_need(&guess, wanted->attitude, target->heading, disturbed->thrust_gain);
    const double attitude_weight = w->attitude_weight + righting + damping;
    const quat attitude = quat_blend(wanted->attitude, guess.attitude, damping / attitude_weight);
    const double rate_weight = w->rate_weight + w->rate_damping;

    const double h = step_s(n, node);
    const double tail = node == HORIZON_NODES ? w->terminal_weight : 1;
    ocp_parameters p = {
        .dynamics = {.step_s = h,
                     .rotor_lag_s = v->rotor_lag_s,
                     .rate_bandwidth_ps = bandwidth_over(h, &v->rate_loop),
                     .drag_ps = scale(v->drag_nspm, 1 / v->mass_kg),
                     .thrust_gain = disturbed->thrust_gain,
                     .disturbance = disturbed->accel_mps2},
        .target = {.position = wanted->position,
                   .velocity = wanted->velocity,
                   .attitude = attitude,
                   .rates = scale(held.rates, w->rate_damping / rate_weight),
                   .thrust = wanted->thrust_mps2,
                   .heading = target->heading},
        .weights = {.position = h * tail * w->position_weight,
                    .velocity = h * tail * w->velocity_weight,
                    .attitude = h * attitude_weight,
                    .heading = h * w->heading_weight,
                    .rates = h * rate_weight,
                    .thrust = h * w->thrust_weight},
    };
    quadrotor_acados_update_params(n->solver, node, (double *)&p, QUADROTOR_NP);
}
